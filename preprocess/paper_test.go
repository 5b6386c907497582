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
	maxSubtrees := 0
	if weak {
		maxSubtrees = 1
	}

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

		isWide := vertices+subtrees > 2
		if vertices > blockSize || isWide && subtrees > maxSubtrees {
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
	t.Parallel()
	for _, builder := range builders {
		weak := builder == preprocess.PaperWeak
		for _, shape := range gen.Shapes {
			for i, blockSize := range []int{4, 8, 16, 24} {
				seed := uint64(i)
				truth := plain.PlantedTree(shape, 70, seed)
				options := preprocess.Options{Builder: builder, BlockSize: blockSize, Seed: seed}
				plan := build(t, truth, oracle.Noise{Accuracy: 1, Seed: seed}, options)

				err := inconsistency(plan.Tree, truth, blockSize, weak)
				assert.NoError(t, err, "%s, %s, blocks of %d", builder, shape, blockSize)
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
	t.Parallel()

	for _, builder := range builders {
		weak := builder == preprocess.PaperWeak
		for _, shape := range gen.Shapes {
			t.Run(fmt.Sprint(builder, "/", shape), func(t *testing.T) {
				t.Parallel()
				truth := plain.PlantedTree(shape, 260, 1)
				plan := build(t, truth, oracle.Noise{Accuracy: 0.9}, preprocess.Options{Builder: builder, BlockSize: 128})
				require.NoError(t, inconsistency(plan.Tree, truth, 128, weak))
			})
		}
	}
}

// at400Vertices checks a builder's plans in the setting of the study in the docs: accuracy 0.9 and blocks of 48.
func at400Vertices(t *testing.T, builder preprocess.Builder, check func(*testing.T, *tree.Tree, *preprocess.Plan)) {
	if testing.Short() {
		t.Skip("large")
	}
	t.Parallel()

	for _, shape := range []string{"balanced", "random"} {
		t.Run(shape, func(t *testing.T) {
			t.Parallel()
			truth := plain.PlantedTree(shape, 400, 1)
			plan := build(t, truth, oracle.Noise{Accuracy: 0.9}, preprocess.Options{Builder: builder, BlockSize: 48})
			check(t, truth, plan)
		})
	}
}

func TestTheStrongBuilderFindsTheClades(t *testing.T) {
	at400Vertices(t, preprocess.PaperStrong, func(t *testing.T, truth *tree.Tree, plan *preprocess.Plan) {
		require.GreaterOrEqual(t, shareOfClades(truth, plan, 48), 0.95)
	})
}

func TestTheWeakBuilderKeepsMostOfTheMoseleyWangRevenue(t *testing.T) {
	at400Vertices(t, preprocess.PaperWeak, func(t *testing.T, truth *tree.Tree, plan *preprocess.Plan) {
		s, err := sketch.New(plan.Tree, sketch.Options{})
		require.NoError(t, err)
		result, err := finalize.Run(t.Context(), s, finalize.Options{Finish: finalize.Balanced})
		require.NoError(t, err)

		edges := plain.Edges(gen.Stream{Updates: 20_000}.Planted(truth))
		revenue := result.Tree.MoseleyWang(plain.Renumbered(edges, truth.Names(), result.Tree.Names()))
		require.Greater(t, revenue, 0.9*truth.MoseleyWang(edges))
	})
}

func TestThePapersBuildersRefuseHoursOfWork(t *testing.T) {
	for _, builder := range builders[1:] {
		_, err := preprocess.Build(t.Context(), scripted{names: tree.Numbered(100_000)}, preprocess.Options{Builder: builder})
		require.ErrorContains(t, err, "Options.Builder = Vote")
	}
}
