package finalize

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tools/plain"
)

// The pricer visits few places and skips most by bounds. Its twin rebuilds the tree for every place.
func TestThePricerFindsTheBestGraftAndItsTrueGain(t *testing.T) {
	rng := num.Rand(1, 0)
	for range 40 {
		n := 3 + rng.IntN(20)
		mass, start := make([]int32, n), plain.RandomTree(n, 2, rng)
		var links []link
		var merges []merge
		for _, e := range plain.RandomEdges(n, 1+rng.IntN(3*n), 9, rng) {
			links = append(links, link{e.U, e.V, float32(e.Weight)})
		}
		for u := range mass {
			mass[u] = 1 + rng.Int32N(4)
		}
		for x := int32(n); x <= start.Root(); x++ {
			merges = append(merges, merge(start.Children(x)))
		}
		r := newRegrafter(newGraph(mass, links), 0, 1, 0)
		r.rests = make([]rest, 2*n-1)
		r.freeze(r.tree, merges)
		gain := func(x, above int32) float64 {
			moved, _ := r.rebuild([]move{{subtree: x, above: above}})
			return r.tree.cost - r.cost(moved)
		}
		for x := int32(1); int(x) < 2*n-1; x++ {
			best := 0.0
			for above := range int32(2*n - 1) {
				if above < x || above >= x+2*r.tree.nodes[x].count-1 {
					best = max(best, gain(x, above))
				}
			}
			m := (&pricer{frozen: r.tree}).price(x)
			require.Equal(t, best, m.gain)
			if best > 0 {
				require.Equal(t, best, gain(x, m.above))
			}
		}
	}
}
