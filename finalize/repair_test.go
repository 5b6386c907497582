package finalize_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/internal/gen"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

func planted(n int, updates int64) (*tree.Tree, []tree.Edge) {
	truth := plain.PlantedTree("random", n, 1)
	return truth, plain.Edges(gen.Stream{Updates: updates, Deletes: 0.2, MaxWeight: 3}.Planted(truth))
}

func TestAPoorOracleOrNoneReachesThePlantedCost(t *testing.T) {
	truth, edges := planted(600, 20_000)
	poorPlan := plain.PlantedTree("random", 600, 9).Blocks(16)
	poorHalfPlan := plain.PlantedTree("caterpillar", 300, 9).Blocks(16)
	for _, plan := range []*tree.Tree{nil, poorPlan, poorHalfPlan} {
		r := finish(t, sketched(t, plan, sketch.SampleAuto, edges), finalize.Options{Effort: 0.25})
		require.True(t, r.Exact && r.Repaired)
		require.Equal(t, 600, r.Tree.Leaves())
		require.Equal(t, plain.Cost(r.Tree, ids, edges), r.Cost)
		require.Less(t, r.Cost, truth.Dasgupta(edges))
	}
}

func TestTheTreeOfAWholeSampleIgnoresOrderShardsAndThreads(t *testing.T) {
	_, edges := planted(500, 10_000)
	want := newick(t, finish(t, sketched(t, nil, sketch.SampleAuto, edges), finalize.Options{Threads: 1, Effort: 0.25}))
	slices.Reverse(edges)
	s := sketched(t, nil, sketch.SampleAuto, edges[:4000])
	require.NoError(t, s.Merge(sketched(t, nil, sketch.SampleAuto, edges[4000:])))
	require.Equal(t, want, newick(t, finish(t, s, finalize.Options{Threads: 5, Effort: 0.25})))
}

func TestAnEstimateIsHonestAboutItsError(t *testing.T) {
	truth, edges := planted(1000, 200_000)
	for _, sample := range []int{6, 24} {
		r := finish(t, sketched(t, nil, sample, edges), finalize.Options{Effort: 0.25})
		cost := plain.Cost(r.Tree, ids, edges)
		require.False(t, r.Exact)
		require.Positive(t, r.CostError)
		require.InDelta(t, cost, r.Cost, 3*r.CostError)
		if sample == 24 {
			require.InEpsilon(t, cost, r.Cost, 0.05)
			require.Less(t, cost, 1.05*truth.Dasgupta(edges))
		}
	}
}

func TestAThinSampleDoesNotDisplaceAGoodPlan(t *testing.T) {
	truth, edges := planted(1000, 200_000)
	r := finish(t, sketched(t, truth.Blocks(16), 2, edges), finalize.Options{Effort: 0.25})
	require.LessOrEqual(t, plain.Cost(r.Tree, ids, edges), r.PlanCost)
}

func TestEffortBuysCost(t *testing.T) {
	s := sketched(t, nil, sketch.SampleAuto, plain.Edges(gen.Stream{Updates: 8000}.PowerLaw(1500)))
	some := finish(t, s, finalize.Options{Effort: 0.25})
	none := finish(t, s, finalize.Options{Effort: finalize.NoEffort})
	require.Less(t, some.Cost, 0.95*none.Cost)
}

func TestNoEffortIsTheLimitOfEverLessEffort(t *testing.T) {
	truth, edges := planted(300, 5000)
	sketches := map[string]*sketch.Sketch{
		"a sample":   sketched(t, nil, sketch.SampleAuto, edges),
		"wide nodes": sketched(t, truth.Blocks(100), 0, edges),
	}
	for name, s := range sketches {
		none := newick(t, finish(t, s, finalize.Options{Effort: finalize.NoEffort}))
		require.Equal(t, newick(t, finish(t, s, finalize.Options{Effort: 1e-12})), none, name)
		require.NotEqual(t, newick(t, finish(t, s, finalize.Options{})), none, name)
	}
}

func TestOtherEffortsBelowZeroAreRefused(t *testing.T) {
	for _, effort := range []float64{-2, -0.5, math.Inf(-1), math.NaN()} {
		require.ErrorContains(t, finalize.Options{Effort: effort}.Check(), "Options.Effort")
	}
}

func TestStarsPathsAndLooseVertices(t *testing.T) {
	const n = 4096
	var star, path []tree.Edge
	for v := int32(1); v < n; v++ {
		star = append(star, tree.Edge{U: 0, V: v, Weight: 1})
		path = append(path, tree.Edge{U: v - 1, V: v, Weight: 1})
	}
	cost := func(edges []tree.Edge) float64 {
		return finish(t, sketched(t, nil, sketch.SampleAuto, edges), finalize.Options{Effort: 0.25}).Cost
	}
	require.InEpsilon(t, n*(n+1)/2-1, cost(star), 0.02, "the best tree of a star is a caterpillar")
	require.InEpsilon(t, n*math.Log2(n), cost(path), 0.03, "the best tree of a path is balanced")
	require.Zero(t, cost([]tree.Edge{{V: 1, Weight: 1}, {V: 1, Weight: -1}}))
	require.Zero(t, cost(nil))
}
