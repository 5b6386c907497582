package finalize_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

// heavy fits a counter at six decimal places, and twice it does not.
const heavy = 5e12

// lightClique has an edge of weight 1 between every two of the vertices from first to end-1.
func lightClique(first, end int32) []tree.Edge {
	var edges []tree.Edge
	for v := first; v < end; v++ {
		for u := first; u < v; u++ {
			edges = append(edges, tree.Edge{U: u, V: v, Weight: 1})
		}
	}
	return edges
}

// heavyPairs joins vertices 0 and 1, 2 and 3 and so on. Each degree fits a counter, and the total does not.
func heavyPairs(vertices int32) []tree.Edge {
	var edges []tree.Edge
	for u := int32(0); u < vertices; u += 2 {
		edges = append(edges, tree.Edge{U: u, V: u + 1, Weight: heavy})
	}
	return edges
}

func TestATotalWeightPast64BitsIsExactFromAWholeSample(t *testing.T) {
	for _, vertices := range []int32{4, 16, 60} {
		edges := append(heavyPairs(vertices), lightClique(0, vertices)...)
		s := sketched(t, nil, sketch.SampleAuto, edges)
		for _, method := range finishes {
			r := finish(t, s, finalize.Options{Finish: method, Effort: 0.01})
			require.True(t, r.Exact)
			require.Equal(t, s.TotalWeight(), r.TotalWeight)
			require.Equal(t, plain.Cost(r.Tree, ids, edges), r.Cost)
			require.InEpsilon(t, float64(vertices)*heavy, r.Cost, 1e-6, "each pair stays together")
		}
	}
}

func TestATotalWeightPast64BitsIsEstimatedFromAThinnedSample(t *testing.T) {
	const vertices = 60
	edges := append(lightClique(0, vertices), heavyPairs(vertices)...)
	s := sketched(t, nil, 8, edges)

	r := finish(t, s, finalize.Options{Effort: 0.01})
	require.False(t, r.Exact)
	require.Equal(t, s.TotalWeight(), r.TotalWeight)
	require.InEpsilon(t, vertices*heavy, r.Cost, 1e-6)
	require.InEpsilon(t, plain.Cost(r.Tree, ids, edges), r.Cost, 1e-6)
}

// heavyOnceClamped has a degree that fits at vertex 0 only with its edge below zero.
var heavyOnceClamped = []tree.Edge{
	{U: 0, V: 1, Weight: heavy},
	{U: 0, V: 2, Weight: -heavy},
	{U: 0, V: 3, Weight: heavy},
}

func TestADegreeThatOverflowsOnceClampedStillCounts(t *testing.T) {
	o := finalize.Options{Clamp: true, Effort: 0.01}

	whole := finish(t, sketched(t, nil, sketch.SampleAuto, heavyOnceClamped), o)
	require.Equal(t, 2*heavy, whole.TotalWeight)
	require.Equal(t, (2+3)*heavy, whole.Cost)

	thinned := finish(t, sketched(t, nil, 2, append(lightClique(4, 40), heavyOnceClamped...)), o)
	require.False(t, thinned.Exact)
	require.Equal(t, 1, thinned.Clamped)
	require.Equal(t, 2*heavy+float64(len(lightClique(4, 40))), thinned.TotalWeight)
}

func TestCountersWhoseSumOverflowsAreRightOrAnError(t *testing.T) {
	edges := heavyPairs(4)

	builder := tree.NewBuilder(4)
	builder.Join(builder.Join(0, 1), builder.Join(2, 3))
	pairs, err := builder.Tree(tree.Numbered(4))
	require.NoError(t, err)
	r := finish(t, sketched(t, pairs, 0, edges), finalize.Options{})
	require.Equal(t, 2*heavy, r.TotalWeight)
	require.Equal(t, plain.Cost(r.Tree, ids, edges), r.Cost)

	_, err = finalize.Run(t.Context(), sketched(t, oneBlock(4), 0, edges), finalize.Options{})
	require.ErrorIs(t, err, sketch.ErrOverflow)
}
