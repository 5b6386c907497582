package search

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/finalize/internal/bintree"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

func graphOf(t testing.TB, mass []int32, edges []tree.Edge) *Graph {
	t.Helper()
	var links []Link
	for _, e := range edges {
		links = append(links, Link{U: e.U, V: e.V, Weight: float32(e.Weight)})
	}
	g, err := NewGraph(t.Context(), mass, links)
	require.NoError(t, err)
	return g
}

func freeze(t testing.TB, g *Graph, merges []bintree.Merge) *frozen {
	t.Helper()
	f := &frozen{}
	require.NoError(t, f.freeze(t.Context(), g, merges, 1))
	return f
}

const maxRandomItems = 22

// randomGraph has 3 to maxRandomItems items, of masses from 1 to maxMass.
func randomGraph(t *testing.T, maxMass int32, rng *rand.Rand) (*Graph, []tree.Edge) {
	t.Helper()
	mass := make([]int32, 3+rng.IntN(maxRandomItems-2))
	for u := range mass {
		mass[u] = 1 + rng.Int32N(maxMass)
	}
	edges := plain.RandomEdges(len(mass), 1+rng.IntN(3*len(mass)), 9, rng)
	return graphOf(t, mass, edges), edges
}

// trueGain makes a move, and costs the new tree from scratch.
func trueGain(t *testing.T, g *Graph, f *frozen, subtree, target int32) float64 {
	t.Helper()
	backoffs := make([]backoff, len(f.nodes))
	moved, _, err := rebuild(t.Context(), f, backoffs, []move{{subtree: subtree, target: target}})
	require.NoError(t, err)
	return f.cost - freeze(t, g, moved).cost
}

// requireBestGrafts checks the pricer, which visits few places and skips most
// by bounds, against rebuilding the tree for every place.
func requireBestGrafts(t *testing.T, g *Graph, f *frozen) {
	t.Helper()
	nodes := int32(len(f.nodes))
	for subtree := int32(1); subtree < nodes; subtree++ {
		best := 0.0
		for target := range nodes {
			if target < subtree || target > f.lastUnder(subtree) {
				best = max(best, trueGain(t, g, f, subtree, target))
			}
		}

		p := pricer{frozen: f}
		m := p.price(subtree)
		require.Equal(t, best, m.gain)
		if best > 0 {
			require.Equal(t, best, trueGain(t, g, f, subtree, m.target))
		}
	}
}

func TestThePricerFindsTheBestGraftAndItsTrueGain(t *testing.T) {
	rng := num.Rand(1, 0)
	for range 40 {
		g, _ := randomGraph(t, 4, rng)
		start := plain.RandomTree(g.items(), 2, rng)
		requireBestGrafts(t, g, freeze(t, g, bintree.FromTree(start)))
	}
}
