// Package gen makes planted trees, graphs and vectors for the demo, the tests
// and the benchmarks. Everything depends only on its seed.
package gen

import (
	"fmt"
	"io"
	"math/rand/v2"
	"strconv"

	"github.com/hcstream/hcstream/internal/num"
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

// Names gives the vertices' ids. A Names is one.
type Names interface {
	Len() int
	Name(vertex int32) string
	AppendName(dst []byte, vertex int32) []byte
}

// Parents returns the parent array of a binary tree whose n leaves stand in random
// order. A node's first child takes half of its leaves (balanced), a uniform
// share (random), a tenth (skewed) or one leaf (caterpillar).
func Parents(shape string, n int, seed uint64) ([]int32, error) {
	rng := num.Rand(seed, 1)
	split, ok := map[string]func(int) int{
		"balanced":    func(n int) int { return n / 2 },
		"random":      func(n int) int { return 1 + rng.IntN(n-1) },
		"skewed":      func(n int) int { return max(1, n/10) },
		"caterpillar": func(int) int { return 1 },
	}[shape]
	if !ok {
		return nil, fmt.Errorf("unknown shape %q; choose one of %v", shape, Shapes)
	}
	leaves := num.Iota(n)
	rng.Shuffle(n, func(i, j int) { leaves[i], leaves[j] = leaves[j], leaves[i] })
	parent := num.Fill[int32](max(2*n-1, 0), -1)
	type span struct {
		leaves []int32
		parent int32
	}
	next := int32(len(parent))
	for stack := []span{{leaves, -1}}; n > 0 && len(stack) > 0; {
		s := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if len(s.leaves) == 1 {
			parent[s.leaves[0]] = s.parent
			continue
		}
		next--
		parent[next] = s.parent
		k := split(len(s.leaves))
		stack = append(stack, span{s.leaves[k:], next}, span{s.leaves[:k], next})
	}
	return parent, nil
}

// Vectors returns a vector for each leaf, in row order. The first signal
// coordinates take a random step at each branch, shorter the smaller the
// subtree. The other noise coordinates say nothing about the tree.
func Vectors(t Tree, signal, noise int, seed uint64) []float32 {
	rng, dim := num.Rand(seed, 2), signal+noise
	centres := make([]float32, t.Nodes()*signal)
	for x := t.Root() - 1; x >= 0; x-- {
		p := t.Parent(x)
		step := 0.05 + float32(t.Size(p))/float32(t.Leaves())
		for d := range signal {
			centres[int(x)*signal+d] = centres[int(p)*signal+d] + step*normal(rng)
		}
	}
	out := make([]float32, 0, t.Leaves()*dim)
	for v := range t.Leaves() {
		out = append(out, centres[v*signal:(v+1)*signal]...)
		for range noise {
			out = append(out, 2*normal(rng))
		}
	}
	return out
}

func normal(rng *rand.Rand) float32 { return float32(rng.NormFloat64()) }

// WriteVectors writes vectors as CSV with a header.
func WriteVectors(w io.Writer, names Names, values []float32) error {
	dim, line := len(values)/names.Len(), []byte("id")
	for d := range dim {
		line = strconv.AppendInt(append(line, ",f"...), int64(d), 10)
	}
	for v := range names.Len() {
		line = names.AppendName(append(line, '\n'), int32(v))
		for _, x := range values[v*dim:][:dim] {
			line = strconv.AppendFloat(append(line, ','), float64(x), 'f', 4, 32)
		}
		if _, err := w.Write(line); err != nil {
			return err
		}
		line = line[:0]
	}
	_, err := io.WriteString(w, "\n")
	return err
}
