package plain

import (
	"iter"

	"github.com/hcstream/hcstream/internal/gen"
	"github.com/hcstream/hcstream/tree"
)

// PlantedTree returns the tree that `hcstream gen` plants, with the ids 0 to n-1. The shape must exist.
func PlantedTree(shape string, n int, seed uint64) *tree.Tree {
	parents, err := gen.Parents(shape, n, seed)
	if err != nil {
		panic(err)
	}
	planted, err := tree.New(tree.Numbered(n), parents)
	if err != nil {
		panic(err)
	}
	return planted
}

// Edges returns generated updates as weighted edges, for scoring.
func Edges(updates iter.Seq[gen.Update]) []tree.Edge {
	var edges []tree.Edge
	for update := range updates {
		edges = append(edges, tree.Edge{U: update.U, V: update.V, Weight: float64(update.Weight)})
	}
	return edges
}
