// Package bintree holds a binary tree as a list of merges, the form in which
// the finish and the search build theirs. Unlike a parent array, the list keeps
// the order of each node's two children, on which the search's ties depend.
package bintree

import (
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// A Merge joins two nodes. With k items, nodes 0 to k-1 are the items, merge i
// makes node k+i, and a list of k-1 merges is a binary tree.
type Merge [2]int32

// FromTree lists the merges of a tree, which must be binary.
func FromTree(t *tree.Tree) []Merge {
	merges := make([]Merge, 0, t.Leaves())
	for x := int32(t.Leaves()); x <= t.Root(); x++ {
		merges = append(merges, Merge(t.Children(x)))
	}
	return merges
}

// ToTree makes the tree of a list of merges over one or more names.
func ToTree(names *tree.Names, merges []Merge) (*tree.Tree, error) {
	items := len(merges) + 1
	parent := num.Fill[int32](items+len(merges), -1)
	for i, merge := range merges {
		parent[merge[0]] = int32(items + i)
		parent[merge[1]] = int32(items + i)
	}
	return tree.New(names, parent)
}

// Balanced returns the tree that tree.Builder.Balanced makes of one or more items.
func Balanced(items int) []Merge {
	builder := tree.NewBuilder(items)
	builder.Balanced(num.Iota(items))

	t, err := builder.Tree(tree.Numbered(items))
	if err != nil {
		panic("bintree: " + err.Error()) // every item has been joined under one root
	}
	return FromTree(t)
}

// Joiner collects the merges of a tree from the items up.
type Joiner struct {
	items  int32
	merges []Merge
}

// NewJoiner starts with the given number of items, all apart.
func NewJoiner(items int) *Joiner {
	return &Joiner{items: int32(items), merges: make([]Merge, 0, items)}
}

// Merges returns the merges so far.
func (j *Joiner) Merges() []Merge { return j.merges }

// Join makes a node over a and b, and returns it.
func (j *Joiner) Join(a, b int32) int32 {
	node := j.nextNode()
	j.merges = append(j.merges, Merge{a, b})
	return node
}

func (j *Joiner) nextNode() int32 { return j.items + int32(len(j.merges)) }

// JoinAll joins one or more nodes in a balanced tree, and returns its root.
func (j *Joiner) JoinAll(nodes []int32) int32 {
	switch len(nodes) {
	case 1:
		return nodes[0]
	case 2:
		return j.Join(nodes[0], nodes[1])
	default:
		return j.Graft(nodes, Balanced(len(nodes)))
	}
}

// Graft adds a tree whose item i is nodes[i], and returns its root.
func (j *Joiner) Graft(nodes []int32, merges []Merge) int32 {
	items := int32(len(nodes))
	firstNew := j.nextNode()
	renumber := func(x int32) int32 {
		if x < items {
			return nodes[x]
		}
		return firstNew + (x - items)
	}

	root := nodes[0]
	for _, merge := range merges {
		root = j.Join(renumber(merge[0]), renumber(merge[1]))
	}
	return root
}
