package tree_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

func parse(t *testing.T, text string) *tree.Tree {
	t.Helper()
	parsed, err := tree.ParseNewick([]byte(text))
	require.NoError(t, err, text)
	return parsed
}

func newick(t *testing.T, of *tree.Tree) string {
	t.Helper()
	var out strings.Builder
	require.NoError(t, of.WriteNewick(&out))
	return strings.TrimSuffix(out.String(), "\n")
}

func clades(t *tree.Tree) []string { return slices.Sorted(maps.Keys(plain.Clades(t))) }

func TestNewRefusesWhatIsNoTree(t *testing.T) {
	for name, parent := range map[string][]int32{
		"two roots":          {3, 3, -1, -1},
		"a cycle":            {3, 3, 4, 4, 3},
		"a leaf as a parent": {1, 3, 3, -1},
		"one child":          {3, 4, 4, 4, -1},
		"out of range":       {9, 3, 3, -1},
		"too few nodes":      {2, -1},
	} {
		_, err := tree.New(tree.Numbered(3), parent)
		assert.Error(t, err, name)
	}
}

func TestLCAAndObjectivesAgreeWithTheirDefinitions(t *testing.T) {
	rng := num.Rand(1, 0)
	for range 60 {
		n := 2 + rng.IntN(200)
		tr := plain.RandomTree(n, 2+rng.IntN(6), rng)
		edges := plain.RandomEdges(n, 300, 9, rng)

		total := 0.0
		for _, e := range edges {
			require.Equal(t, plain.LCA(tr, e.U, e.V), tr.LCA(e.U, e.V))
			total += e.Weight
		}

		cost := plain.Cost(tr, tr.Names(), edges)
		require.Equal(t, cost, tr.Dasgupta(edges))
		require.Equal(t, float64(n)*total-cost, tr.MoseleyWang(edges))
	}
}

func TestReshapingKeepsTheCladesThatItShould(t *testing.T) {
	rng := num.Rand(2, 0)
	for range 40 {
		tr := plain.RandomTree(1+rng.IntN(80), 2+rng.IntN(4), rng)
		require.Equal(t, clades(tr), clades(tr.Ordered()))
		require.Subset(t, clades(tr.Binary()), clades(tr))
		require.LessOrEqual(t, tr.Binary().Widest(), 2)

		var want []string
		for clade, x := range plain.Clades(tr) {
			if tr.Size(x) == 1 || x == tr.Root() || tr.Size(tr.Parent(x)) > 8 {
				want = append(want, clade)
			}
		}
		require.ElementsMatch(t, want, clades(tr.Blocks(8)))
	}
}

func TestSharedCladesAgreesWithSetsOfLeaves(t *testing.T) {
	rng := num.Rand(2, 0)
	for range 40 {
		tr := plain.RandomTree(1+rng.IntN(80), 2+rng.IntN(4), rng)
		other := tr.Blocks(5)
		theirs := plain.Clades(other)

		wantFound, wantTotal := 0, 0
		for clade, x := range plain.Clades(tr) {
			if tr.Size(x) <= 2 || x == tr.Root() {
				continue
			}
			wantTotal++
			if _, shared := theirs[clade]; shared {
				wantFound++
			}
		}

		found, total := tr.SharedClades(other.Ordered(), 2)
		require.Equal(t, wantFound, found)
		require.Equal(t, wantTotal, total)
	}
}

func TestBalancedPutsTheLargerHalfSecond(t *testing.T) {
	b := tree.NewBuilder(5)
	b.Balanced(num.Iota(5))
	tr, err := b.Tree(tree.Numbered(5))
	require.NoError(t, err)
	require.Equal(t, "((0,1),(2,(3,4)));", newick(t, tr))
}

func TestNothingRecursesOnACaterpillarOfAMillion(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	deep := plain.PlantedTree("caterpillar", 1_000_000, 1)
	reshaped := parse(t, newick(t, deep)).Blocks(16).Ordered()

	found, total := deep.SharedClades(reshaped, 16)
	require.Equal(t, 1_000_000-17, total)
	require.Equal(t, total, found)

	clusters, err := deep.Cut(3)
	require.NoError(t, err)
	require.EqualValues(t, 2, slices.Max(clusters))
}
