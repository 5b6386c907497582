package tree

import (
	"sync"

	"github.com/hcstream/hcstream/internal/num"
)

// Builder assembles a tree from the leaves up. It is safe for concurrent use.
// The order of the joins decides only the numbers of the inner nodes.
type Builder struct {
	mu     sync.Mutex
	parent []int32
}

// NewBuilder starts with the given number of leaves, all apart.
func NewBuilder(leaves int) *Builder {
	return &Builder{parent: num.Fill[int32](leaves, -1)}
}

// Join makes a node over children that have no parent yet, and returns it. A
// single child is returned as it is.
func (b *Builder) Join(children ...int32) int32 {
	if len(children) == 1 {
		return children[0]
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	node := int32(len(b.parent))
	b.parent = append(b.parent, -1)
	for _, c := range children {
		b.parent[c] = node
	}
	return node
}

// Balanced joins one or more nodes in a balanced binary tree and returns its root.
func (b *Builder) Balanced(nodes []int32) int32 {
	if len(nodes) <= 2 {
		return b.Join(nodes...)
	}
	return b.Join(b.Balanced(nodes[:len(nodes)/2]), b.Balanced(nodes[len(nodes)/2:]))
}

// Tree finishes the tree. Everything must have been joined under one root, and
// the builder must not be used again.
func (b *Builder) Tree(names *Names) (*Tree, error) { return New(names, b.parent) }

// Blocks returns the tree in which every largest subtree of at most size
// leaves is one wide node: a strong partial tree of t.
func (t *Tree) Blocks(size int) *Tree {
	b := NewBuilder(t.Leaves())
	var pending []int32
	var opened []int
	kept := func(x int32) bool {
		return x >= t.leaves && (t.parent[x] < 0 || t.Size(t.parent[x]) > size)
	}
	t.walk(func(x int32, _ bool) {
		if kept(x) {
			opened = append(opened, len(pending))
		}
	}, func(x int32) {
		if x < t.leaves {
			pending = append(pending, x)
		} else if kept(x) {
			from := opened[len(opened)-1]
			opened = opened[:len(opened)-1]
			pending = append(pending[:from], b.Join(pending[from:]...))
		}
	})
	return must(b.Tree(t.names))
}

// Binary returns the tree with each wide node resolved by balanced splits at
// that node's height.
func (t *Tree) Binary() *Tree {
	if t.Widest() <= 2 {
		return t
	}
	b, number := NewBuilder(t.Leaves()), num.Iota(t.Nodes())
	var heights []float64
	var children []int32
	for x := t.leaves; x <= t.Root(); x++ {
		children = children[:0]
		for _, c := range t.Children(x) {
			children = append(children, number[c])
		}
		number[x] = b.Balanced(children)
		for range children[1:] {
			heights = append(heights, t.Height(x))
		}
	}
	out := must(b.Tree(t.names))
	if t.heights != nil {
		out.heights = heights
	}
	return out
}
