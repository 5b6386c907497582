package search

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/finalize/internal/bintree"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

// costByDefinition is Dasgupta's cost of a tree whose leaves have masses.
func costByDefinition(t *tree.Tree, mass []int32, edges []tree.Edge) float64 {
	cost := 0.0
	for _, e := range edges {
		for _, leaf := range plain.Leaves(t, plain.LCA(t, e.U, e.V)) {
			cost += e.Weight * float64(mass[leaf])
		}
	}
	return cost
}

// A few heavy items stand in for a graph of up to tree.MaxVertices vertices,
// far past the 2^24 that a float32 can count.
func TestCostsAndGainsAreExactUpToTheLimitOnVertices(t *testing.T) {
	rng := num.Rand(2, 0)
	for range 20 {
		g, edges := randomGraph(t, tree.MaxVertices/maxRandomItems, rng)
		start := plain.RandomTree(g.items(), 2, rng)
		f := freeze(t, g, bintree.FromTree(start))

		require.Equal(t, costByDefinition(start, g.mass, edges), f.cost)
		requireBestGrafts(t, g, f)
	}
}
