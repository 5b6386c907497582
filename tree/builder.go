package tree

import (
	"errors"
	"fmt"
	"sync"

	"github.com/hcstream/hcstream/internal/num"
)

// Builder assembles a tree from the leaves up. It is safe for concurrent use.
// The order of the joins decides only the numbers of the inner nodes.
type Builder struct {
	mu       sync.Mutex
	parent   []int32
	err      error // the first refusal
	finished bool  // whether a tree holds parent, which must then stay as it is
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
//
// Given no children, or one that does not exist or is already joined, it
// returns -1. So does every later call, and Tree returns the reason.
func (b *Builder) Join(children ...int32) int32 {
	b.mu.Lock()
	defer b.mu.Unlock()

	if b.err != nil || b.finished {
		return none
	}
	node, err := b.join(children)
	b.err = err
	return node
}

func (b *Builder) join(children []int32) (int32, error) {
	if len(children) == 0 {
		return none, errors.New("cannot join no nodes; give one or more")
	}
	if len(children) == 1 {
		if err := b.checkApart(children[0]); err != nil {
			return none, err
		}
		return children[0], nil
	}

	node := int32(len(b.parent))
	for _, c := range children {
		if err := b.checkApart(c); err != nil {
			return none, err
		}
		b.parent[c] = node
	}
	b.parent = append(b.parent, none)
	return node, nil
}

// checkApart accepts a node that exists and has no parent.
func (b *Builder) checkApart(x int32) error {
	if !inRange(int(x), len(b.parent)) {
		return fmt.Errorf("cannot join node %d, which does not exist; give leaves, or nodes that Join returned", x)
	}
	if b.parent[x] != none {
		return fmt.Errorf("cannot join node %d twice; give the node that Join returned for it", x)
	}
	return nil
}

// Balanced joins one or more nodes in a balanced binary tree and returns its
// root. Of an odd number, the second half is the larger. It refuses what Join does.
func (b *Builder) Balanced(nodes []int32) int32 {
	if len(nodes) <= 2 {
		return b.Join(nodes...)
	}

	half := len(nodes) / 2
	left := b.Balanced(nodes[:half])
	right := b.Balanced(nodes[half:])
	return b.Join(left, right)
}

// Tree finishes the tree. Everything must have been joined under one root.
// After it succeeds, Join changes nothing and returns -1.
func (b *Builder) Tree(names *Names) (*Tree, error) {
	b.mu.Lock()
	defer b.mu.Unlock()

	if b.err != nil {
		return nil, b.err
	}
	t, err := New(names, b.parent)
	if err != nil {
		return nil, err
	}

	b.finished = true
	return t, nil
}
