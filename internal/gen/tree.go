// Package gen makes planted trees, graphs and vectors for the demo, the tests
// and the benchmarks. A planted tree is one that a graph or a set of vectors is
// drawn to fit. Everything depends only on its seed.
package gen

import (
	"fmt"
	"math/rand/v2"

	"github.com/hcstream/hcstream/internal/num"
)

// Each generator has its own stream of a seed's random numbers.
const (
	treeStream    = 1
	vectorsStream = 2
	deletesStream = 3
)

// Shapes lists the shapes of planted trees.
var Shapes = []string{"balanced", "random", "skewed", "caterpillar"}

// Tree is what the generators need of a planted tree. A *tree.Tree is one.
type Tree interface {
	Leaves() int
	Nodes() int
	Root() int32
	Parent(node int32) int32
	Children(node int32) []int32
	Size(node int32) int
	Starts() []int32
	LCA(u, v int32) int32
}

// Names gives the vertices' ids. A *tree.Names is one.
type Names interface {
	Len() int
	Name(vertex int32) string
	AppendName(dst []byte, vertex int32) []byte
}

// noParent is the parent of the root.
const noParent = -1

// Parents returns the parent array of a binary tree whose n leaves stand in random
// order. A node's first child takes half of its leaves (balanced), a uniform
// share (random), a tenth (skewed) or one leaf (caterpillar). It takes O(n) time.
func Parents(shape string, n int, seed uint64) ([]int32, error) {
	rng := num.Rand(seed, treeStream)
	firstChildSize, err := splitter(shape, rng)
	if err != nil {
		return nil, err
	}
	if n <= 0 {
		return []int32{}, nil
	}

	leaves := num.Iota(n)
	rng.Shuffle(n, func(i, j int) { leaves[i], leaves[j] = leaves[j], leaves[i] })

	type subtree struct {
		leaves []int32
		parent int32
	}
	parents := make([]int32, 2*n-1)
	pending := []subtree{{leaves: leaves, parent: noParent}}

	// Inner nodes are numbered downwards from the root, so that each comes after its children.
	node := int32(len(parents))
	for len(pending) > 0 {
		next := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if len(next.leaves) == 1 {
			parents[next.leaves[0]] = next.parent
			continue
		}

		node--
		parents[node] = next.parent

		size := firstChildSize(len(next.leaves))
		first := subtree{leaves: next.leaves[:size], parent: node}
		second := subtree{leaves: next.leaves[size:], parent: node}
		pending = append(pending, second, first)
	}
	return parents, nil
}

// splitter returns a shape's rule for how many of a node's leaves go to its first child.
func splitter(shape string, rng *rand.Rand) (func(leaves int) int, error) {
	switch shape {
	case "balanced":
		return func(leaves int) int { return leaves / 2 }, nil
	case "random":
		return func(leaves int) int { return 1 + rng.IntN(leaves-1) }, nil
	case "skewed":
		return func(leaves int) int { return max(1, leaves/10) }, nil
	case "caterpillar":
		return func(int) int { return 1 }, nil
	default:
		return nil, fmt.Errorf("unknown shape %q; choose one of %v", shape, Shapes)
	}
}

// The standard deviations in Vectors.
const (
	// shortestStep keeps the leaves of the smallest subtrees apart.
	shortestStep = 0.05
	// noiseSpread is about twice the longest step, so that the noise hides the tree from a plain metric.
	noiseSpread = 2
)

// Vectors returns a vector for each leaf, one after another. The first signal
// coordinates take a random step at each branch, shorter the smaller the
// subtree. The other noise coordinates say nothing about the tree.
func Vectors(t Tree, signal, noise int, seed uint64) []float32 {
	rng := num.Rand(seed, vectorsStream)

	// The root is at the origin, and going down the numbers meets each parent before its children.
	centres := make([]float32, t.Nodes()*signal)
	for node := t.Root() - 1; node >= 0; node-- {
		parent := t.Parent(node)
		step := shortestStep + float32(t.Size(parent))/float32(t.Leaves())

		centre := row(centres, int(node), signal)
		for d, coordinate := range row(centres, int(parent), signal) {
			centre[d] = coordinate + step*normal(rng)
		}
	}

	vectors := make([]float32, 0, t.Leaves()*(signal+noise))
	for leaf := range t.Leaves() {
		vectors = append(vectors, row(centres, leaf, signal)...)
		for range noise {
			vectors = append(vectors, noiseSpread*normal(rng))
		}
	}
	return vectors
}

// row returns row i of a matrix that is stored row by row.
func row(matrix []float32, i, width int) []float32 {
	return matrix[i*width : (i+1)*width]
}

func normal(rng *rand.Rand) float32 { return float32(rng.NormFloat64()) }
