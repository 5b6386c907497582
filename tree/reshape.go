package tree

import "github.com/hcstream/hcstream/internal/num"

// Ordered returns the same tree with its leaves numbered as they are drawn and
// its inner nodes in post-order. It drops the heights.
func (t *Tree) Ordered() *Tree {
	number, drawnLeaves := t.postOrder()
	if t.heights == nil && isIdentity(number) {
		return t
	}

	parent := num.Fill[int32](t.Nodes(), none)
	for x := range t.Root() {
		parent[number[x]] = number[t.parent[x]]
	}

	names := t.Names()
	if !isIdentity(drawnLeaves) {
		names = names.Select(drawnLeaves)
	}
	return must(New(names, parent))
}

// postOrder returns each node's number in Ordered, and the leaves as they are drawn.
func (t *Tree) postOrder() (number, drawnLeaves []int32) {
	number = make([]int32, t.Nodes())
	drawnLeaves = make([]int32, 0, t.leaves)
	nextInner := t.leaves

	enter := func(int32, bool) {}
	leave := func(x int32) {
		if t.isLeaf(x) {
			number[x] = int32(len(drawnLeaves))
			drawnLeaves = append(drawnLeaves, x)
		} else {
			number[x] = nextInner
			nextInner++
		}
	}
	t.walk(enter, leave)
	return number, drawnLeaves
}

func isIdentity(permutation []int32) bool {
	for i, x := range permutation {
		if int(x) != i {
			return false
		}
	}
	return true
}

// Blocks returns the tree in which every largest subtree of at most size
// leaves is one wide node: a strong partial tree of t.
func (t *Tree) Blocks(size int) *Tree {
	// An inner node stays unless it is inside a block.
	stays := func(x int32) bool {
		if t.isLeaf(x) {
			return false
		}
		return x == t.Root() || t.Size(t.parent[x]) > size
	}

	b := NewBuilder(t.Leaves())
	var waiting []int32 // nodes of the new tree that have no parent yet
	var starts []int    // for each node that stays and is not finished, where its children start in waiting

	enter := func(x int32, _ bool) {
		if stays(x) {
			starts = append(starts, len(waiting))
		}
	}
	leave := func(x int32) {
		switch {
		case t.isLeaf(x):
			waiting = append(waiting, x)
		case stays(x):
			start := starts[len(starts)-1]
			starts = starts[:len(starts)-1]

			node := b.Join(waiting[start:]...)
			waiting = append(waiting[:start], node)
		}
	}
	t.walk(enter, leave)
	return must(b.Tree(t.Names()))
}

// Binary returns the tree with each wide node resolved by balanced splits at
// that node's height.
func (t *Tree) Binary() *Tree {
	if t.Widest() <= 2 {
		return t
	}

	b := NewBuilder(t.Leaves())
	number := num.Iota(t.Nodes()) // in the new tree
	var heights []float64
	var children []int32
	for x := t.leaves; x <= t.Root(); x++ {
		children = children[:0]
		for _, c := range t.Children(x) {
			children = append(children, number[c])
		}
		number[x] = b.Balanced(children)

		if t.heights != nil {
			for range len(children) - 1 {
				heights = append(heights, t.Height(x))
			}
		}
	}

	binary := must(b.Tree(t.Names()))
	binary.heights = heights
	return binary
}
