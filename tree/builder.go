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
	err    error // the first refusal
}

// NewBuilder starts with the given number of leaves, all apart. If that is
// negative or above MaxVertices, Tree says so.
func NewBuilder(leaves int) *Builder {
	if err := checkVertexCount(leaves); err != nil {
		return &Builder{err: err}
	}
	return &Builder{parent: num.Fill[int32](leaves, none)}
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
	for _, c := range children {
		b.parent[c] = node
	}
	b.parent = append(b.parent, none)
	return node
}

// Balanced joins one or more nodes in a balanced binary tree and returns its
// root. Of an odd number, the second half is the larger.
func (b *Builder) Balanced(nodes []int32) int32 {
	if len(nodes) <= 2 {
		return b.Join(nodes...)
	}

	half := len(nodes) / 2
	left := b.Balanced(nodes[:half])
	right := b.Balanced(nodes[half:])
	return b.Join(left, right)
}

// Tree finishes the tree. Everything must have been joined under one root, and
// the builder must not be used again.
func (b *Builder) Tree(names *Names) (*Tree, error) {
	b.mu.Lock()
	defer b.mu.Unlock()

	if b.err != nil {
		return nil, b.err
	}
	return New(names, b.parent)
}
