package tree_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tools/plain"
)

func TestCutsGiveExactlyKNestedClusters(t *testing.T) {
	rng := num.Rand(5, 0)
	for trial := range 30 {
		tr := plain.RandomTree(1+rng.IntN(40), 2+trial%3, rng)
		heights := make([]float64, tr.Nodes()-tr.Leaves())
		for i := range heights {
			heights[i] = float64(rng.IntN(1 + trial%4)) // many ties, or nothing else
		}
		tr, err := tr.WithHeights(heights)
		require.NoError(t, err)

		requireNestedCuts(t, tr.Leaves(), tr.Cut)
		requireNestedCuts(t, tr.Leaves(), tr.CutByHeight)
	}
}

func requireNestedCuts(t *testing.T, leaves int, cut func(k int) ([]int32, error)) {
	t.Helper()
	coarser := make([]int32, leaves)
	for k := 1; k <= leaves; k++ {
		clusters, err := cut(k)
		require.NoError(t, err)

		distinct := slices.Compact(slices.Sorted(slices.Values(clusters)))
		require.Equal(t, num.Iota(k), distinct)

		for v, cluster := range clusters {
			firstMember := slices.Index(clusters, cluster)
			require.Equal(t, coarser[firstMember], coarser[v])
		}
		coarser = clusters
	}

	_, err := cut(leaves + 1)
	require.ErrorContains(t, err, "ask for 1 to")
}

func TestCutPassesOverVerticesShedAtTheRoot(t *testing.T) {
	tr := parse(t, "(x:6,(y:5.5,((a:1,b:1,c:1,d:1,e:1):4,(f:1,g:1,h:1,i:1,j:1):4):0.5):0.5);")
	clusters, err := tr.Cut(2)
	require.NoError(t, err)
	require.NotEqual(t, clusters[2], clusters[7], "the two groups part first")
	clusters, err = tr.CutByHeight(2)
	require.NoError(t, err)
	require.Equal(t, []int32{0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}, clusters)
}

func TestCutBySizeGivesTheLargestSubtreesUnderTheCap(t *testing.T) {
	clusters, err := parse(t, "(((a,b),c),((d,e),(f,g)));").CutBySize(3)
	require.NoError(t, err)
	require.Equal(t, []int32{0, 0, 0, 1, 1, 2, 2}, clusters)
}

func TestHeightsComeFromDensities(t *testing.T) {
	tr := parse(t, "((((a,b),c),d),e);")
	heights := func(crossing ...float64) (out []float64) {
		with, err := tr.WithDensities(crossing)
		require.NoError(t, err)
		for x := int32(5); x <= with.Root(); x++ {
			out = append(out, with.Height(x))
		}
		return out
	}
	require.InDeltaSlice(t, []float64{1, 1 + math.Log(2), 1 + math.Log(8), 2 + math.Log(8)}, heights(8, 8, 3, 0), 1e-6)
	// The second node is denser than the first, so the two pool to (1+8)/(1+2).
	require.InDeltaSlice(t, []float64{1, 1, 1 + math.Log(3), 1 + math.Log(12)}, heights(1, 8, 3, 1), 1e-6)
	require.Equal(t, []float64{1, 1, 1, 1}, heights(0, 0, 0, 0))
	_, err := tr.WithHeights([]float64{1, 2, 3, math.NaN()})
	require.ErrorContains(t, err, "finite")
}
