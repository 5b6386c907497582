package plain

import (
	"iter"
	"math/rand/v2"

	"github.com/hcstream/hcstream/internal/gen"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// RandomTree joins random groups of 2 to widest nodes until one is left. Leaf i has the id i.
func RandomTree(n, widest int, rng *rand.Rand) *tree.Tree {
	builder := tree.NewBuilder(n)
	roots := num.Iota(n)
	for len(roots) > 1 {
		rng.Shuffle(len(roots), func(i, j int) { roots[i], roots[j] = roots[j], roots[i] })
		width := min(2+rng.IntN(widest-1), len(roots))

		joined := builder.Join(roots[:width]...)
		roots = append(roots[width:], joined)
	}

	t, err := builder.Tree(tree.Numbered(n))
	if err != nil {
		panic(err)
	}
	return t
}

// RandomEdges draws edges with whole weights from 1 to maxWeight. Pairs may repeat.
// Fewer than two vertices have no edges.
func RandomEdges(n, count, maxWeight int, rng *rand.Rand) []tree.Edge {
	if n < 2 {
		return nil
	}

	var edges []tree.Edge
	for len(edges) < count {
		u := rng.Int32N(int32(n))
		v := rng.Int32N(int32(n))
		if u == v {
			continue
		}

		weight := 1 + rng.IntN(maxWeight)
		edges = append(edges, tree.Edge{U: u, V: v, Weight: float64(weight)})
	}
	return edges
}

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
