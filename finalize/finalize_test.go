package finalize_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/internal/gen"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

// ids names the ends of every edge in these tests.
var ids = tree.Numbered(50_000)

func sketched(t *testing.T, plan *tree.Tree, sample int, edges []tree.Edge) *sketch.Sketch {
	t.Helper()
	s, err := sketch.New(plan, sketch.Options{Sample: sample})
	require.NoError(t, err)
	for _, e := range edges {
		if err := s.Add(ids.Name(e.U), ids.Name(e.V), e.Weight); err != nil {
			t.Fatal(err)
		}
	}
	return s
}

func finish(t *testing.T, s *sketch.Sketch, o finalize.Options) *finalize.Result {
	t.Helper()
	r, err := finalize.Run(t.Context(), s, o)
	require.NoError(t, err)
	require.LessOrEqual(t, r.Tree.Widest(), 2)
	return r
}

func oneBlock(n int) *tree.Tree { return plain.PlantedTree("balanced", n, 0).Blocks(n) }

func newick(t *testing.T, r *finalize.Result) string {
	t.Helper()
	var out strings.Builder
	require.NoError(t, r.Tree.WriteNewick(&out))
	return out.String()
}

// requireSparsestCuts checks each node of the finished tree against every cut of the plan's children under it.
func requireSparsestCuts(t *testing.T, plan, finished *tree.Tree, edges []tree.Edge) {
	t.Helper()
	edges = plain.Renumbered(edges, ids, plan.Names())
	for x := int32(finished.Leaves()); x <= finished.Root(); x++ {
		leaves, first := plain.Leaves(finished, x), plain.Leaves(finished, finished.Children(x)[0])
		wide := plain.LCA(plan, slices.Min(leaves), slices.Max(leaves))
		bit, chosen, items := make([]uint, plan.Leaves()), uint(0), 0
		for _, c := range plan.Children(wide) {
			if under := plain.Leaves(plan, c); slices.Contains(leaves, under[0]) {
				for _, v := range under {
					bit[v] = 1 << items
				}
				chosen |= uint(num.Bit(slices.Contains(first, under[0]))) << items
				items++
			}
		}
		sparsity := func(side uint) float64 {
			size, cut := 0, 0.0
			for _, v := range leaves {
				size += num.Bit(bit[v]&side != 0)
			}
			for _, e := range edges {
				if u, v := bit[e.U], bit[e.V]; u != 0 && v != 0 && (u&side == 0) != (v&side == 0) {
					cut += e.Weight
				}
			}
			return cut / float64(min(size, len(leaves)-size))
		}
		least := math.Inf(1)
		for side := uint(1); side < 1<<(items-1); side++ {
			least = min(least, sparsity(side))
		}
		require.Equal(t, least, sparsity(chosen))
	}
}

func TestEverySplitIsASparsestCut(t *testing.T) {
	rng := num.Rand(1, 0)
	for trial := range 150 {
		n := 2 + rng.IntN(40)
		plan := plain.RandomTree(n, 14, rng)
		if trial == 0 {
			n, plan = 19, oneBlock(19)
		}
		edges := plain.RandomEdges(n, 30+rng.IntN(4*n), []int{1, 3, 1_000_000}[trial%3], rng)
		s := sketched(t, plan, 0, edges)
		requireSparsestCuts(t, s.Plan(), finish(t, s, finalize.Options{}).Tree, edges)
	}
}

func TestAmongEquallySparseCutsTheCheaperWins(t *testing.T) {
	// All four cuts of this path have sparsity 1, and only the middle two lead to the least cost.
	path := []tree.Edge{{U: 0, V: 1, Weight: 1}, {U: 1, V: 2, Weight: 2}, {U: 2, V: 3, Weight: 2}, {U: 3, V: 4, Weight: 1}}
	require.Equal(t, plain.LeastCost(5, path), finish(t, sketched(t, oneBlock(5), 0, path), finalize.Options{}).Cost)

	var pairs []tree.Edge
	for u := int32(0); u < 60; u += 2 {
		pairs = append(pairs, tree.Edge{U: u, V: u + 1, Weight: 1})
	}
	require.Equal(t, 2.0*12, finish(t, sketched(t, oneBlock(24), 0, pairs[:12]), finalize.Options{}).Cost)
	require.Equal(t, 2.0*30, finish(t, sketched(t, oneBlock(60), 0, pairs), finalize.Options{}).Cost)
}

func TestTheReportedCostIsThatOfTheTree(t *testing.T) {
	rng := num.Rand(2, 0)
	for trial := range 80 {
		n := 1 + rng.IntN(120)
		plan, edges := plain.RandomTree(n, []int{3, 12, 60}[trial%3], rng), plain.RandomEdges(n, rng.IntN(6*n), 9, rng)
		o := finalize.Options{Finish: []finalize.Finish{finalize.Sparsest, finalize.Optimal, finalize.Approx, finalize.Balanced}[trial%4]}
		if o.Finish == finalize.Optimal {
			plan = plain.RandomTree(n, 10, rng)
		}
		r := finish(t, sketched(t, plan, sketch.SampleAuto*(trial/4%2), edges), o)
		require.True(t, r.Exact)
		require.Equal(t, plain.Cost(r.Tree, ids, edges), r.Cost)
		require.Equal(t, r.Tree.MoseleyWang(plain.Renumbered(edges, ids, r.Tree.Names())), r.Revenue())
		if found, total := plan.SharedClades(r.Tree, 1); !r.Repaired {
			require.Equal(t, total, found, "the plan's clades stand")
		}
	}
}

func TestOptimalEqualsASearchOfAllTrees(t *testing.T) {
	rng := num.Rand(3, 0)
	for trial := range 35 {
		n := 2 + trial%7
		edges := plain.RandomEdges(n, 1+rng.IntN(2*n), 9, rng)
		require.Equal(t, plain.LeastCost(n, edges), finish(t, sketched(t, oneBlock(n), 0, edges), finalize.Options{Finish: finalize.Optimal}).Cost)
	}
}

func TestOptimalNeverCostsMoreThanSparsest(t *testing.T) {
	rng, better := num.Rand(4, 0), 0
	for range 40 {
		s := sketched(t, plain.RandomTree(40, 13, rng), 0, plain.RandomEdges(40, 400, 9, rng))
		optimal, sparsest := finish(t, s, finalize.Options{Finish: finalize.Optimal}).Cost, finish(t, s, finalize.Options{}).Cost
		require.LessOrEqual(t, optimal, sparsest)
		better += num.Bit(optimal < sparsest)
	}
	require.Positive(t, better)
}

func TestTheApproximateCutFindsAPlantedTree(t *testing.T) {
	truth := plain.PlantedTree("random", 200, 1)
	edges := plain.Edges(gen.Stream{Updates: 40_000}.Planted(truth))
	s := sketched(t, oneBlock(200), 0, edges)
	require.Less(t, finish(t, s, finalize.Options{Finish: finalize.Approx}).Cost, 1.1*truth.Dasgupta(edges))
	require.Less(t, finish(t, s, finalize.Options{}).Cost, truth.Dasgupta(edges))
}

func TestBalancedLooksAtNoEdge(t *testing.T) {
	rng := num.Rand(5, 0)
	plan := plain.RandomTree(50, 20, rng)
	shape := func() map[string]int32 {
		return plain.Clades(finish(t, sketched(t, plan, 0, plain.RandomEdges(50, 300, 9, rng)), finalize.Options{Finish: finalize.Balanced}).Tree)
	}
	require.Equal(t, shape(), shape())
}

func TestWeightsBelowZeroAreAnErrorOrClamped(t *testing.T) {
	edges := []tree.Edge{{U: 0, V: 1, Weight: 2}, {U: 1, V: 2, Weight: -3}}
	for _, sample := range []int{0, sketch.SampleAuto} {
		s := sketched(t, oneBlock(3), sample, edges)
		_, err := finalize.Run(t.Context(), s, finalize.Options{})
		var negative *finalize.NegativeError
		require.ErrorAs(t, err, &negative)
		require.ElementsMatch(t, []string{"1", "2"}, []string{negative.U, negative.V})
		require.ErrorContains(t, err, "Options.Clamp")
		r := finish(t, s, finalize.Options{Clamp: true})
		require.Equal(t, [3]float64{4, 2, 1}, [3]float64{r.Cost, r.TotalWeight, float64(r.Clamped)})
	}
}

func TestWarnings(t *testing.T) {
	warnings := func(plan *tree.Tree, edges []tree.Edge) string {
		return strings.Join(finish(t, sketched(t, plan, 0, edges), finalize.Options{}).Warnings, "\n")
	}
	truth := plain.PlantedTree("random", 1000, 1)
	edges := plain.Edges(gen.Stream{Updates: 20_000}.Planted(truth))
	require.Empty(t, warnings(truth.Blocks(16), edges))
	require.Contains(t, warnings(plain.PlantedTree("random", 1000, 2).Blocks(16), edges), "Options.Sample = SampleAuto")
	require.Contains(t, warnings(oneBlock(3), []tree.Edge{{U: 0, V: 1, Weight: 1.4e-6}}), "Options.Decimals")
}
