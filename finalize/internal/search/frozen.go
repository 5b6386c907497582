package search

import (
	"context"
	"slices"

	"github.com/hcstream/hcstream/finalize/internal/bintree"
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/par"
	"github.com/hcstream/hcstream/internal/rmq"
)

// frozen is a binary tree laid out for pricing moves.
//
// A node's heavy child is the one with more items, and its light child is the
// other. Nodes are in pre-order with the heavy child first, so a heavy path is
// a run of consecutive nodes. An item's position is its rank among the leaves in
// that order, so a subtree's items, and their arcs, are consecutive too.
//
//	nodes         0          positions: node 3 is at 0, 4 at 1, 5 at 2, 6 at 3
//	            /   \        heavy paths: 0-1-2-3, and 4, 5 and 6 alone
//	           1     6
//	          / \
//	         2   5
//	        / \
//	       3   4
type frozen struct {
	nodes []node
	id    []int32   // each node's number in the merges that it came from
	leaf  []int32   // the node at each position
	item  []int32   // the item at each position
	gaps  rmq.Table // len(nodes) less the common ancestor of each two neighbouring positions

	start []int // position p has arcs[start[p]:start[p+1]]
	arcs  []Arc // to positions

	cost        float64 // Dasgupta's
	totalWeight float64

	positionOf []int32 // by item

	// Scratch space, by merge.
	countOf, nodeOf []int32
}

type node struct {
	above  float64 // the weight of the edges that meet at the node's ancestors
	mass   float64 // its vertices
	parent int32
	head   int32 // the top of the node's heavy path
	first  int32 // the position of its first item
	count  int32 // its items
}

// end is the position after the node's last item.
func (n *node) end() int32 { return n.first + n.count }

func (n *node) isLeaf() bool { return n.count == 1 }

// heavy returns the heavy child of inner node x.
func heavy(x int32) int32 { return x + 1 }

// light returns the light child of inner node x.
func (f *frozen) light(x int32) int32 { return x + 2*f.nodes[heavy(x)].count }

// lastUnder returns the last node of subtree x.
func (f *frozen) lastUnder(x int32) int32 { return x + 2*f.nodes[x].count - 2 }

// lca is the lowest common ancestor of positions lo < hi.
func (f *frozen) lca(lo, hi int32) int32 {
	return int32(len(f.nodes)) - f.gaps.Max(int(lo), int(hi))
}

// isLoose reports whether node x has a sibling, but no edge to it.
func (f *frozen) isLoose(x int32) bool {
	return x > 0 && f.nodes[x].above == f.nodes[f.nodes[x].parent].above
}

// arcsAt returns the arcs that leave the item at a position.
func (f *frozen) arcsAt(position int32) []Arc { return f.arcs[f.start[position]:f.start[position+1]] }

// arcsUnder returns the arcs that leave the items under a node.
func (f *frozen) arcsUnder(n *node) []Arc { return f.arcs[f.start[n.first]:f.start[n.end()]] }

// freeze lays out the merges over g and computes their cost, in linear time.
// It reuses f's memory, which must only ever have served g.
func (f *frozen) freeze(ctx context.Context, g *Graph, merges []bintree.Merge, threads int) error {
	if err := ctx.Err(); err != nil {
		return err
	}

	f.resize(g)
	gaps := f.layOutNodes(merges)
	if err := f.layOutArcs(ctx, g, threads); err != nil {
		return err
	}

	if g.isSmall() {
		threads = 1
	}
	lastSteps := [...]func(){
		func() { f.addUp(g) },
		func() { f.gaps = rmq.New(gaps) },
	}
	par.Ranges(threads, len(lastSteps), 1, func(_, step, _ int) { lastSteps[step]() })
	return nil
}

func (f *frozen) resize(g *Graph) {
	items := g.items()
	f.leaf = sized(f.leaf, items)
	f.item = sized(f.item, items)
	f.positionOf = sized(f.positionOf, items)
	f.countOf = sized(f.countOf, items)
	f.nodeOf = sized(f.nodeOf, items)
	f.start = sized(f.start, items+1)

	nodes := 2*items - 1
	f.nodes = sized(f.nodes, nodes)
	f.id = sized(f.id, nodes)

	f.space(g)
}

// space returns the memory of the arcs, which is free for other uses until the next freeze.
func (f *frozen) space(g *Graph) []Arc {
	if f.arcs == nil {
		f.arcs = mem.Table[Arc](len(g.arcs))
	}
	return f.arcs
}

// layOutNodes sets all that follows from the tree's shape alone, and returns the values of f.gaps.
func (f *frozen) layOutNodes(merges []bintree.Merge) (gaps []int32) {
	for i, merge := range merges {
		f.countOf[i] = f.itemsUnder(merge[0]) + f.itemsUnder(merge[1])
	}

	items := int32(len(f.item))
	nodes := int32(len(f.nodes))
	gaps = make([]int32, items)
	f.place(0, nodes-1, node{parent: -1, count: items})

	// From the root down, each node places its children.
	for i, merge := range slices.Backward(merges) {
		x := f.nodeOf[i]
		n := f.nodes[x]

		heavyID, lightID := merge[0], merge[1]
		if f.itemsUnder(lightID) > f.itemsUnder(heavyID) {
			heavyID, lightID = lightID, heavyID
		}
		heavyCount := f.itemsUnder(heavyID)
		f.place(heavy(x), heavyID, node{parent: x, head: n.head, first: n.first, count: heavyCount})

		light := x + 2*heavyCount
		f.place(light, lightID, node{parent: x, head: light, first: n.first + heavyCount, count: n.count - heavyCount})

		gaps[n.first+heavyCount-1] = nodes - x
	}

	for position, u := range f.item {
		f.positionOf[u] = int32(position)
	}
	return gaps
}

// itemsUnder counts the items under a number of the merges.
func (f *frozen) itemsUnder(id int32) int32 {
	items := int32(len(f.item))
	if id < items {
		return 1
	}
	return f.countOf[id-items]
}

// place makes node x of a number of the merges.
func (f *frozen) place(x, id int32, n node) {
	f.nodes[x] = n
	f.id[x] = id
	if n.isLeaf() {
		f.leaf[n.first] = x
		f.item[n.first] = id
	} else {
		f.nodeOf[int(id)-len(f.item)] = x
	}
}

// addUp sets the nodes' masses and the cost from the leaves up, and then the weights above from the root down.
func (f *frozen) addUp(g *Graph) {
	f.cost = 0
	f.totalWeight = 0
	for x := int32(len(f.nodes)) - 1; x >= 0; x-- {
		n := &f.nodes[x]
		if n.isLeaf() {
			n.mass = float64(g.mass[f.item[n.first]])
			continue
		}
		light := &f.nodes[f.light(x)]
		meeting := light.above // see layOutArcs
		n.mass = f.nodes[heavy(x)].mass + light.mass
		f.cost += meeting * n.mass
		f.totalWeight += meeting
	}

	for x := range int32(len(f.nodes)) {
		if n := &f.nodes[x]; !n.isLeaf() {
			light := &f.nodes[f.light(x)]
			light.above += n.above
			f.nodes[heavy(x)].above = light.above
		}
	}
}

// sized returns a table of n values, and makes it only the first time.
func sized[T comparable](table []T, n int) []T {
	if len(table) != n {
		return mem.Table[T](n)
	}
	return table
}
