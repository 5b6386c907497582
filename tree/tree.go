// Package tree holds rooted trees over named vertices: building, lowest common
// ancestors, the two clustering objectives, flat cuts, and file formats.
//
// A tree is a parent array. With n leaves, nodes 0 to n-1 are the leaves, every
// node has a lower number than its parent, and the root is last. An inner node
// has two or more children; one with more than two is called wide. Nothing here
// recurses on a tree's depth.
package tree

import (
	"fmt"
	"math"
	"sync"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/rmq"
)

// Tree is an immutable rooted tree. It is safe for concurrent use.
type Tree struct {
	names   *Names
	leaves  int32
	parent  []int32
	first   []int32 // inner node i has children[first[i-leaves]:first[i-leaves+1]]
	child   []int32
	size    []int32 // of the inner nodes
	heights []float64

	once     sync.Once
	position []int32
	gaps     rmq.Table // the common ancestor of each two leaves that are drawn side by side
}

// New validates a parent array, in which the root's parent is -1. The tree
// keeps both arguments, and the caller must not change them.
func New(names *Names, parent []int32) (*Tree, error) {
	n, nodes := names.Len(), len(parent)
	if nodes < n || nodes > max(2*n-1, 0) {
		return nil, fmt.Errorf("a tree of %d leaves cannot have %d nodes", n, nodes)
	}
	t := &Tree{names: names, leaves: int32(n), parent: parent, first: make([]int32, nodes-n+1), size: make([]int32, nodes-n)}
	for i, p := range parent {
		switch {
		case i == nodes-1 && p == -1:
		case int(p) <= i || int(p) < n || int(p) >= nodes:
			return nil, fmt.Errorf("node %d has parent %d: a parent must be a later inner node, and only the last node has parent -1", i, p)
		default:
			t.first[int(p)-n+1]++
			t.size[int(p)-n] += int32(t.Size(int32(i)))
		}
	}
	for i := range t.size {
		if t.first[i+1] < 2 {
			return nil, fmt.Errorf("inner node %d has %d children, and needs two or more", i+n, t.first[i+1])
		}
		t.first[i+1] += t.first[i]
	}
	// Climbing from each leaf in turn lists children in the order of their lowest leaves.
	t.child = make([]int32, max(nodes-1, 0))
	filled := make([]int32, nodes-n)
	for leaf := range t.leaves {
		for x := leaf; parent[x] >= 0; x = parent[x] {
			p := parent[x] - t.leaves
			t.child[t.first[p]+filled[p]] = x
			if filled[p]++; filled[p] > 1 {
				break
			}
		}
	}
	return t, nil
}

// Names returns the leaves' ids. The caller must not add to them.
func (t *Tree) Names() *Names { return t.names }

// Leaves is the number of leaves.
func (t *Tree) Leaves() int { return int(t.leaves) }

// Nodes is the number of nodes, leaves included.
func (t *Tree) Nodes() int { return len(t.parent) }

// Root returns the last node, or -1 for an empty tree.
func (t *Tree) Root() int32 { return int32(len(t.parent) - 1) }

// Parent returns the parent of x, or -1 for the root.
func (t *Tree) Parent(x int32) int32 { return t.parent[x] }

// Children returns the children of x in the order of their lowest leaves. The
// caller must not change the slice.
func (t *Tree) Children(x int32) []int32 {
	if x < t.leaves {
		return nil
	}
	return t.child[t.first[x-t.leaves]:t.first[x-t.leaves+1]]
}

// Size is the number of leaves under x.
func (t *Tree) Size(x int32) int {
	if x < t.leaves {
		return 1
	}
	return int(t.size[x-t.leaves])
}

// Widest is the largest number of children that a node has.
func (t *Tree) Widest() int {
	widest := int32(0)
	for i := range t.size {
		widest = max(widest, t.first[i+1]-t.first[i])
	}
	return int(widest)
}

// Height returns the height of x: 0 for a leaf, and never less than a child's.
// In a tree without heights it is the natural logarithm of the node's size.
func (t *Tree) Height(x int32) float64 {
	if t.heights == nil || x < t.leaves {
		return math.Log(float64(t.Size(x)))
	}
	return t.heights[x-t.leaves]
}

// WithHeights returns the tree with one height for each inner node, in node
// order. A node lower than one of its children is raised to it.
func (t *Tree) WithHeights(heights []float64) (*Tree, error) {
	if len(heights) != len(t.size) {
		return nil, fmt.Errorf("%d heights for %d inner nodes", len(heights), len(t.size))
	}
	out := &Tree{names: t.names, leaves: t.leaves, parent: t.parent, first: t.first, child: t.child, size: t.size, heights: make([]float64, len(heights))}
	for i, h := range heights {
		if math.IsNaN(h) || math.IsInf(h, 0) {
			return nil, fmt.Errorf("node %d has height %v; heights must be finite", i+t.Leaves(), h)
		}
		out.heights[i] = max(out.heights[i], h)
		if p := t.parent[i+t.Leaves()]; p >= 0 {
			out.heights[p-t.leaves] = max(out.heights[p-t.leaves], out.heights[i])
		}
	}
	return out, nil
}

// Starts returns, for every node, the position of its first leaf when the tree
// is drawn. The leaves under x fill positions Starts()[x] to Starts()[x]+Size(x)-1.
func (t *Tree) Starts() []int32 {
	start := make([]int32, t.Nodes())
	for x := t.Root(); x >= t.leaves && x > 0; x-- {
		at := start[x]
		for _, c := range t.Children(x) {
			start[c] = at
			at += int32(t.Size(c))
		}
	}
	return start
}

// LCA returns the lowest common ancestor of two leaves in constant time. The
// first call builds an index of 20 bytes a leaf.
func (t *Tree) LCA(u, v int32) int32 {
	if u == v {
		return u
	}
	t.once.Do(t.index)
	a, b := t.position[u], t.position[v]
	return t.gaps.Max(int(min(a, b)), int(max(a, b)))
}

func (t *Tree) index() {
	start := t.Starts()
	gaps := make([]int32, t.leaves)
	for x := t.leaves; x <= t.Root(); x++ {
		for _, c := range t.Children(x)[1:] {
			gaps[start[c]-1] = x
		}
	}
	t.position, t.gaps = append([]int32(nil), start[:t.leaves]...), rmq.New(gaps)
}

// walk visits the tree depth first. It calls enter on the way down and leave on the way up.
func (t *Tree) walk(enter func(x int32, first bool), leave func(x int32)) {
	if t.Nodes() == 0 {
		return
	}
	type level struct{ node, next int32 }
	stack := []level{{t.Root(), 0}}
	enter(t.Root(), true)
	for len(stack) > 0 {
		top := &stack[len(stack)-1]
		children := t.Children(top.node)
		if int(top.next) == len(children) {
			leave(top.node)
			stack = stack[:len(stack)-1]
			continue
		}
		c := children[top.next]
		enter(c, top.next == 0)
		top.next++
		stack = append(stack, level{c, 0})
	}
}

// Ordered returns the same tree with its leaves numbered as they are drawn and
// its inner nodes in post-order. It drops the heights.
func (t *Tree) Ordered() *Tree {
	number, order := make([]int32, t.Nodes()), make([]int32, 0, t.leaves)
	next, sameLeaves, sameNodes := t.leaves, true, t.heights == nil
	t.walk(func(int32, bool) {}, func(x int32) {
		if x < t.leaves {
			number[x], order = int32(len(order)), append(order, x)
			sameLeaves = sameLeaves && number[x] == x
		} else {
			number[x], sameNodes = next, sameNodes && next == x
			next++
		}
	})
	if sameLeaves && sameNodes {
		return t
	}
	parent := num.Fill[int32](t.Nodes(), -1)
	for x, p := range t.parent {
		if p >= 0 {
			parent[number[x]] = number[p]
		}
	}
	if sameLeaves {
		return must(New(t.names, parent))
	}
	return must(New(t.names.Select(order), parent))
}

// must is for trees that are valid by construction.
func must(t *Tree, err error) *Tree {
	if err != nil {
		panic("tree: " + err.Error())
	}
	return t
}
