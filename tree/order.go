package tree

import (
	"slices"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/rmq"
)

// Starts returns, for every node, the position of its first leaf when the tree
// is drawn. The leaves under x fill positions Starts()[x] to Starts()[x]+Size(x)-1.
func (t *Tree) Starts() []int32 {
	starts := make([]int32, t.Nodes())
	for x := t.Root(); x >= t.leaves; x-- {
		next := starts[x]
		for _, c := range t.Children(x) {
			starts[c] = next
			next += int32(t.Size(c))
		}
	}
	return starts
}

// countNodesUnder returns the number of nodes in each node's subtree.
func (t *Tree) countNodesUnder() []int32 {
	under := num.Fill[int32](t.Nodes(), 1)
	for x := range t.Root() {
		under[t.parent[x]] += under[x]
	}
	return under
}

// An ancestorIndex finds lowest common ancestors. Each gap between two leaves
// that are drawn side by side holds their common ancestor. Parents have higher
// numbers than their children, so that of any two leaves is the highest between them.
type ancestorIndex struct {
	position []int32 // of each leaf when drawn
	gaps     rmq.Table
}

// LCA returns the lowest common ancestor of two leaves in constant time. The
// first call builds an index of 20 bytes a leaf. A node is its own ancestor;
// otherwise the result is -1 unless both are leaves.
func (t *Tree) LCA(u, v int32) int32 {
	if u == v && inRange(int(u), t.Nodes()) {
		return u
	}

	t.indexOnce.Do(t.indexAncestors)
	position := t.ancestors.position
	if !inRange(int(u), len(position)) || !inRange(int(v), len(position)) {
		return none
	}

	a, b := position[u], position[v]
	return t.ancestors.gaps.Max(int(min(a, b)), int(max(a, b)))
}

func (t *Tree) indexAncestors() {
	starts := t.Starts()
	gaps := make([]int32, t.leaves)
	for x := t.leaves; x <= t.Root(); x++ {
		for _, c := range t.Children(x)[1:] {
			gaps[starts[c]-1] = x
		}
	}

	t.ancestors = ancestorIndex{
		position: slices.Clone(starts[:t.leaves]),
		gaps:     rmq.New(gaps),
	}
}

// walk visits the tree depth first, as it is drawn. It calls enter on the way
// down, and leave on the way up. first is false for a node that follows a sibling.
func (t *Tree) walk(enter func(x int32, first bool), leave func(x int32)) {
	if t.Nodes() == 0 {
		return
	}

	type level struct {
		node    int32
		entered int32 // how many of its children
	}
	enter(t.Root(), true)
	stack := []level{{node: t.Root()}}

	for len(stack) > 0 {
		top := &stack[len(stack)-1]
		children := t.Children(top.node)
		if int(top.entered) == len(children) {
			leave(top.node)
			stack = stack[:len(stack)-1]
			continue
		}

		c := children[top.entered]
		enter(c, top.entered == 0)
		top.entered++
		stack = append(stack, level{node: c})
	}
}
