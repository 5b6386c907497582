// Package tree holds rooted trees over named vertices: building, lowest common
// ancestors, the two clustering objectives, flat cuts, and file formats.
//
// A tree is a parent array. With n leaves, nodes 0 to n-1 are the leaves, every
// node has a lower number than its parent, and the root is last. An inner node
// has two or more children; one with more than two is called wide. A tree is
// drawn with each node's children in the order of their lowest leaves. Nothing
// here recurses on a tree's depth.
//
// A method with no error result answers for a node that does not exist with a
// value that no node has, such as -1 or NaN.
package tree

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// none stands where there is no node, as for the parent of the root.
const none = -1

var errNilWriter = errors.New("the writer is nil; give the tree somewhere to go")

// Tree is an immutable rooted tree. It is safe for concurrent use. The zero value is the empty tree.
type Tree struct {
	names  *Names
	leaves int32
	parent []int32

	// These have an entry for each inner node: that of node x is x-leaves.
	size       []int32
	heights    []float64 // nil in a tree without heights
	firstChild []int32   // entry i has the children child[firstChild[i]:firstChild[i+1]]

	child []int32

	indexOnce sync.Once
	ancestors ancestorIndex
}

// New validates a parent array, in which the root's parent is -1, in linear time but for sorting
// the children of wide nodes. The tree keeps both arguments, and the caller must not change them.
func New(names *Names, parent []int32) (*Tree, error) {
	if names == nil {
		return nil, errors.New("the names are nil; give one id for each leaf, from NewNames or Numbered")
	}
	if names.refusal != nil {
		return nil, names.refusal
	}

	leaves, nodes := names.Len(), len(parent)
	if err := checkNodeCount(leaves, nodes); err != nil {
		return nil, err
	}
	if err := checkParents(leaves, parent); err != nil {
		return nil, err
	}

	t := &Tree{names: names, leaves: int32(leaves), parent: parent}
	if err := t.countChildren(); err != nil {
		return nil, err
	}
	t.listChildren()
	return t, nil
}

// must is for trees that are valid by construction.
func must(t *Tree, err error) *Tree {
	if err != nil {
		panic("tree: " + err.Error())
	}
	return t
}

func checkNodeCount(leaves, nodes int) error {
	ifBinary := max(2*leaves-1, 0)
	if nodes < leaves || nodes > ifBinary {
		return fmt.Errorf("a tree of %d leaves cannot have %d nodes", leaves, nodes)
	}
	return nil
}

func checkParents(leaves int, parent []int32) error {
	root := len(parent) - 1
	for x, p := range parent {
		if x == root && p == none {
			continue
		}
		isInner := int(p) >= leaves && int(p) <= root
		if !isInner || int(p) <= x {
			return fmt.Errorf("node %d has parent %d: a parent must be a later inner node, and only the last node has parent -1", x, p)
		}
	}
	return nil
}

// countChildren sets size and firstChild, and checks that each inner node has enough children.
func (t *Tree) countChildren() error {
	innerNodes := t.Nodes() - t.Leaves()
	t.size = make([]int32, innerNodes)
	t.firstChild = make([]int32, innerNodes+1)

	counts := t.firstChild[1:]
	for x := range t.Root() {
		i := t.parent[x] - t.leaves
		counts[i]++
		t.size[i] += int32(t.Size(x))
	}

	// Summing the counts in place turns them into offsets.
	for i, count := range counts {
		if count < 2 {
			return fmt.Errorf("inner node %d has %d children, and needs two or more", t.Leaves()+i, count)
		}
		t.firstChild[i+1] = t.firstChild[i] + count
	}
	return nil
}

// listChildren sets child, in the order of the lowest leaves.
func (t *Tree) listChildren() {
	lowest := num.Iota(t.Nodes()) // an inner node's number is above every leaf's
	defer mem.Release(lowest)

	t.child = make([]int32, max(t.Nodes()-1, 0))
	next := slices.Clone(t.firstChild)
	for x := range t.Root() {
		parent := t.parent[x]
		lowest[parent] = min(lowest[parent], lowest[x])
		t.child[next[parent-t.leaves]] = x
		next[parent-t.leaves]++
	}

	byLowest := func(a, b int32) int { return cmp.Compare(lowest[a], lowest[b]) }
	for x := t.leaves; x <= t.Root(); x++ {
		children := t.Children(x)
		if len(children) > 2 {
			slices.SortFunc(children, byLowest)
			continue
		}

		// Which of two goes first cannot be predicted, and a branch would wait for each cache miss; see num's BenchmarkBit.
		first := num.Bit(lowest[children[0]] > lowest[children[1]])
		children[0], children[1] = children[first], children[1-first]
	}
}

// Names returns the leaves' ids. The caller must not add to them.
func (t *Tree) Names() *Names {
	if t.names == nil {
		return &Names{}
	}
	return t.names
}

// Leaves is the number of leaves.
func (t *Tree) Leaves() int { return int(t.leaves) }

// Nodes is the number of nodes, leaves included.
func (t *Tree) Nodes() int { return len(t.parent) }

// Root returns the last node, or -1 for an empty tree.
func (t *Tree) Root() int32 { return int32(len(t.parent) - 1) }

// isLeaf reports whether x is one of the leaves.
func (t *Tree) isLeaf(x int32) bool { return inRange(int(x), t.Leaves()) }

// inRange reports whether 0 <= i < length. As an unsigned number a negative i is
// too large. This is the compiler's own bounds check, and takes its place.
func inRange(i, length int) bool { return uint(i) < uint(length) }

// Parent returns the parent of x, or -1 for the root or if there is no node x.
func (t *Tree) Parent(x int32) int32 {
	if !inRange(int(x), len(t.parent)) {
		return none
	}
	return t.parent[x]
}

// Children returns the children of x in the order of their lowest leaves, or nil
// for a leaf or if there is no node x. The caller must not change the slice.
func (t *Tree) Children(x int32) []int32 {
	i := int(x) - t.Leaves()
	if !inRange(i, len(t.size)) {
		return nil
	}
	return t.child[t.firstChild[i]:t.firstChild[i+1]]
}

// Size is the number of leaves under x, or -1 if there is no node x. The Root
// of an empty tree has size 0.
func (t *Tree) Size(x int32) int {
	i := int(x) - t.Leaves()
	switch {
	case inRange(i, len(t.size)):
		return int(t.size[i])
	case t.isLeaf(x):
		return 1
	case x == t.Root():
		return 0
	default:
		return -1
	}
}

// Widest is the largest number of children that a node has.
func (t *Tree) Widest() int {
	var widest int32
	for i := range t.size {
		widest = max(widest, t.firstChild[i+1]-t.firstChild[i])
	}
	return int(widest)
}

// Height returns the height of x: 0 for a leaf, and never less than a child's.
// In a tree without heights it is the natural logarithm of the node's size.
// It is NaN if there is no node x. The Root of an empty tree has height 0.
func (t *Tree) Height(x int32) float64 {
	i := int(x) - t.Leaves()
	switch {
	case inRange(i, len(t.heights)):
		return t.heights[i]
	case inRange(i, len(t.size)):
		return math.Log(float64(t.size[i]))
	case t.isLeaf(x), x == t.Root():
		return 0
	default:
		return math.NaN()
	}
}

// WithHeights returns the tree with one height for each inner node, in node
// order. A node lower than one of its children is raised to it.
func (t *Tree) WithHeights(heights []float64) (*Tree, error) {
	if err := t.checkOneForEachInnerNode(heights); err != nil {
		return nil, err
	}

	raised := make([]float64, len(heights))
	for i, height := range heights {
		x := t.Leaves() + i
		if !isFinite(height) {
			return nil, fmt.Errorf("node %d has height %v; heights must be finite", x, height)
		}

		raised[i] = max(raised[i], height)
		if p := t.parent[x]; p != none {
			raised[p-t.leaves] = max(raised[p-t.leaves], raised[i])
		}
	}

	return &Tree{
		names:      t.names,
		leaves:     t.leaves,
		parent:     t.parent,
		size:       t.size,
		heights:    raised,
		firstChild: t.firstChild,
		child:      t.child,
	}, nil
}

func (t *Tree) checkOneForEachInnerNode(heights []float64) error {
	if len(heights) != len(t.size) {
		return fmt.Errorf("%d heights for %d inner nodes", len(heights), len(t.size))
	}
	return nil
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
