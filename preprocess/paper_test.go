package preprocess_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/internal/gen"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

// inconsistency checks the paper's definition of a strongly or weakly consistent partial tree.
//
// Subtree preservation: under each common ancestor lie exactly the vertices of a
// subtree of the truth. Strong contraction: a super-vertex is itself such a
// subtree. Weak contraction: it is one, less at most one subtree below it.
func inconsistency(plan, truth *tree.Tree, blockSize int, weak bool) error {
	clades := plain.Clades(truth)
	for x := int32(plan.Leaves()); x <= plan.Root(); x++ {
		if _, preserved := clades[plain.Clade(plan, x)]; !preserved {
			return fmt.Errorf("a subtree of %d vertices is not one of the truth", plan.Size(x))
		}
		vertices, subtrees := 0, 0
		for _, c := range plan.Children(x) {
			if plan.Size(c) == 1 {
				vertices++
			} else {
				subtrees++
			}
		}
		if vertices > blockSize || vertices+subtrees > 2 && (subtrees > 1 || subtrees > 0 && !weak) {
			return fmt.Errorf("a super-vertex has %d vertices and %d subtrees below it", vertices, subtrees)
		}
	}
	return nil
}

func TestTheDefinitionsTellTreesApart(t *testing.T) {
	parse := func(text string) *tree.Tree {
		parsed, err := tree.ParseNewick([]byte(text))
		require.NoError(t, err)
		return parsed
	}
	truth := parse("(a,(b,(c,(d,e))));")
	require.NoError(t, inconsistency(parse("(a,(b,(c,d,e)));"), truth, 3, false))
	require.NoError(t, inconsistency(parse("(a,b,(c,d,e));"), truth, 3, true))
	require.Error(t, inconsistency(parse("(a,b,(c,d,e));"), truth, 3, false))
	require.Error(t, inconsistency(parse("((a,b),(c,d,e));"), truth, 3, true))
}

func TestAPerfectOracleGivesConsistentPlans(t *testing.T) {
	for _, builder := range builders {
		for _, shape := range gen.Shapes {
			for seed := range uint64(4) {
				blockSize, truth := []int{4, 8, 16, 24}[seed], plain.PlantedTree(shape, 70, seed)
				plan := build(t, truth, oracle.Noise{Accuracy: 1, Seed: seed}, preprocess.Options{Builder: builder, BlockSize: blockSize, Seed: seed})
				assert.NoError(t, inconsistency(plan.Tree, truth, blockSize, builder == preprocess.PaperWeak), "%s, %s, blocks of %d", builder, shape, blockSize)
			}
		}
	}
}

// The counterpart test allows a witness to split away in 1/6 of its answers, and
// errors alone make that up to 1/10. Blocks must be large for the two to stay apart.
func TestAnAccuracyOfNineTenthsGivesConsistentPlansWithBlocksOf128(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	for _, builder := range builders {
		for _, shape := range gen.Shapes {
			truth := plain.PlantedTree(shape, 260, 1)
			plan := build(t, truth, oracle.Noise{Accuracy: 0.9}, preprocess.Options{Builder: builder, BlockSize: 128})
			assert.NoError(t, inconsistency(plan.Tree, truth, 128, builder == preprocess.PaperWeak), "%s, %s", builder, shape)
		}
	}
}

func TestThePapersBuildersAt400VerticesAndBlocksOf48(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	for _, shape := range []string{"balanced", "random"} {
		truth, noise := plain.PlantedTree(shape, 400, 1), oracle.Noise{Accuracy: 0.9}
		found, total := truth.SharedClades(build(t, truth, noise, preprocess.Options{Builder: preprocess.PaperStrong, BlockSize: 48}).Tree, 48)
		assert.GreaterOrEqual(t, float64(found)/float64(total), 0.95, shape)

		s, err := sketch.New(build(t, truth, noise, preprocess.Options{Builder: preprocess.PaperWeak, BlockSize: 48}).Tree, sketch.Options{})
		require.NoError(t, err)
		result, err := finalize.Run(t.Context(), s, finalize.Options{Finish: finalize.Balanced})
		require.NoError(t, err)
		edges := plain.Edges(gen.Stream{Updates: 20_000}.Planted(truth))
		assert.Greater(t, result.Tree.MoseleyWang(plain.Renumbered(edges, truth.Names(), result.Tree.Names())), 0.9*truth.MoseleyWang(edges), shape)
	}
}

func TestThePapersBuildersRefuseHoursOfWork(t *testing.T) {
	for _, builder := range builders[1:] {
		_, err := preprocess.Build(t.Context(), scripted{names: tree.Numbered(100_000)}, preprocess.Options{Builder: builder})
		require.ErrorContains(t, err, "Options.Builder = Vote")
	}
}
