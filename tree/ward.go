package tree

import (
	"container/heap"
	"slices"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// CutOrder returns up to count nodes, each of which splits one cluster in two
// when the branch above it is removed.
//
// The order is greedy under Ward's criterion, with the height of two leaves'
// lowest common ancestor as their squared distance: each step removes the
// branch that most lowers the sum, over the clusters, of the distances within a
// cluster divided by its size. A step takes time in proportion to the cluster
// that it splits, so even splits take O(n log count) in all.
//
// A wide node gives up one child a step. Once such steps have visited some 10^8 nodes, each also removes
// the next best children, which may not be the greedy ones. So a star takes O(n log n), whatever the count.
func (t *Tree) CutOrder(count int) []int32 {
	const (
		baseWork    = 1 << 26 // under a second
		workPerNode = 8
	)
	return t.cutOrder(count, baseWork+workPerNode*t.Nodes())
}

// cutOrder is CutOrder with a budget, in nodes visited, for taking a wide node's children one by one.
func (t *Tree) cutOrder(count, workLeft int) []int32 {
	if t.Leaves() < 2 || count < 1 {
		return nil
	}

	w := newWardCutter(t)
	defer mem.Release(w.cells)
	w.enqueue(num.Iota(t.Nodes()))

	var order []int32
	for len(order) < count && len(w.queue) > 0 {
		next := w.queue.pop()
		tops := []int32{next.best.cell}
		if w.hasWideParent(next.best.cell) {
			workLeft -= len(next.cells)
			if workLeft < 0 {
				tops = w.bestSiblings(next)
			}
		}

		for _, top := range tops {
			order = append(order, w.cells[top].node)
		}
		for _, part := range w.split(next, tops) {
			w.enqueue(part)
		}
	}
	return order[:min(count, len(order))]
}

// A piece is the connected part of the tree that holds one cluster.
type piece struct {
	cells  []int32 // in rising order, so the last is the piece's top
	leaves float64
	best   branch // to remove
}

// A branch leads from a cell to its parent.
type branch struct {
	cell, node  int32
	gain        float64 // of removing it
	smallerSide float64 // the leaves of the smaller part that that makes
}

// beats puts the higher gain first, then the more even split, and then the higher node.
func (b branch) beats(other branch) bool {
	switch {
	case b.gain != other.gain:
		return b.gain > other.gain
	case b.smallerSide != other.smallerSide:
		return b.smallerSide > other.smallerSide
	}
	return b.node > other.node
}

// A cell stands for a node. Its sums count only the leaves of its own piece.
type cell struct {
	node   int32
	parent int32 // a cell
	size   int32 // the leaves under it

	parentHeight float64
	within       float64 // the sum of distances among its leaves
	beyond       float64 // the sum of distances from one of them to the piece's other leaves
}

// A wardCutter splits pieces. Its cells are in post-order, so that a pass over a piece
// reads the memory in one direction, however the nodes are numbered. See BenchmarkCutOrder.
type wardCutter struct {
	tree  *Tree
	cells []cell
	queue pieceQueue

	// evenBonus, times the smaller side's share, is added to each gain. It settles
	// ties, as in a run of equal heights, for the more even split.
	evenBonus float64
}

func newWardCutter(t *Tree) *wardCutter {
	const negligible = 1e-6 // of the tree's height, yet well above rounding errors
	w := &wardCutter{tree: t, cells: mem.Table[cell](t.Nodes()), evenBonus: negligible * t.Height(t.Root())}

	// Siblings keep the order of their numbers, in which their sums are added.
	under := t.countNodesUnder()
	place := make([]int32, t.Nodes())
	free := make([]int32, t.Nodes()) // the last place under a node that no child has taken
	for x := t.Root(); x >= 0; x-- {
		c := cell{node: x, parent: none}
		place[x] = x
		if p := t.parent[x]; p != none {
			c.parent, c.parentHeight = place[p], t.Height(p)
			place[x] = free[p]
			free[p] -= under[x]
		}
		free[x] = place[x] - 1
		w.cells[place[x]] = c
	}
	return w
}

// enqueue adds the piece with the given cells, unless it cannot be split.
func (w *wardCutter) enqueue(cells []int32) {
	w.sumWithin(cells)
	p := w.findBestBranch(cells)
	if p.best.cell != none {
		w.queue.push(p)
	}
}

// sumWithin sets size and within for the cells of a piece, from the leaves up.
func (w *wardCutter) sumWithin(cells []int32) {
	for _, x := range cells {
		c := &w.cells[x]
		c.within = 0
		c.size = int32(num.Bit(w.tree.isLeaf(c.node)))
	}

	for _, x := range cells[:len(cells)-1] {
		// The leaves under x meet those of its earlier siblings at the parent.
		c := &w.cells[x]
		parent := &w.cells[c.parent]
		parent.within += c.within + float64(parent.size)*float64(c.size)*c.parentHeight
		parent.size += c.size
	}
}

// findBestBranch sets beyond for the cells of a piece, from the top down, and
// prices the removal of each branch.
func (w *wardCutter) findBestBranch(cells []int32) piece {
	last := len(cells) - 1
	top := &w.cells[cells[last]]
	result := piece{cells: cells, leaves: float64(top.size), best: branch{cell: none}}

	top.beyond = 0
	for _, x := range slices.Backward(cells[:last]) {
		c := &w.cells[x]
		parent := &w.cells[c.parent]
		c.beyond = parent.beyond + float64(parent.size-c.size)*c.parentHeight
		if c.size == 0 || c.size == top.size {
			continue
		}

		if b := w.price(x, top); result.best.cell == none || b.beats(result.best) {
			result.best = b
		}
	}
	return result
}

// price returns the branch above a cell, which has some but not all of the leaves under the top of its piece.
func (w *wardCutter) price(x int32, top *cell) branch {
	c := &w.cells[x]
	leaves, lower, upper := float64(top.size), float64(c.size), float64(top.size-c.size)
	smallerSide := float64(min(c.size, top.size-c.size))

	withinUpper := top.within - c.within - lower*c.beyond
	gain := top.within/leaves - c.within/lower - withinUpper/upper
	gain += w.evenBonus * smallerSide / leaves
	return branch{cell: x, node: c.node, gain: gain, smallerSide: smallerSide}
}

func (w *wardCutter) hasWideParent(x int32) bool {
	return len(w.tree.Children(w.tree.parent[w.cells[x].node])) > 2
}

// bestSiblings returns the cell of a piece's best branch, and those of its siblings that gain
// at least half as much, the best first. They stop short of half of the piece's leaves.
func (w *wardCutter) bestSiblings(p piece) []int32 {
	top := &w.cells[p.cells[len(p.cells)-1]]
	best := &w.cells[p.best.cell]

	var others []branch
	for _, x := range p.cells {
		if c := &w.cells[x]; c.parent == best.parent && c.size > 0 && c != best {
			others = append(others, w.price(x, top))
		}
	}
	slices.SortFunc(others, func(a, b branch) int { return num.Bit(b.beats(a)) - num.Bit(a.beats(b)) })

	tops := []int32{p.best.cell}
	removed := best.size
	for _, b := range others {
		removed += w.cells[b.cell].size
		if removed > top.size/2 || b.gain < p.best.gain/2 {
			break
		}
		tops = append(tops, b.cell)
	}
	return tops
}

// split parts a piece at the branches above some siblings. It returns the parts
// under those, and last the rest, which reuses the piece's storage.
func (w *wardCutter) split(p piece, tops []int32) (parts [][]int32) {
	isEmpty := func(x int32) bool { return w.cells[x].size == 0 } // earlier splits took all its leaves

	upper, rest := p.cells[:0], p.cells
	for _, top := range slices.Sorted(slices.Values(tops)) {
		// The cells under the top come just before it, and the one before those has a later parent.
		end, _ := slices.BinarySearch(rest, top)
		start := end
		for start > 0 && w.cells[rest[start-1]].parent <= top {
			start--
		}

		parts = append(parts, slices.DeleteFunc(slices.Clone(rest[start:end+1]), isEmpty))
		upper = append(upper, rest[:start]...)
		rest = rest[end+1:]
	}
	return append(parts, slices.DeleteFunc(append(upper, rest...), isEmpty))
}

// A pieceQueue is a heap with the highest gain first, and among equals the largest piece.
type pieceQueue []piece

func (q *pieceQueue) push(p piece) { heap.Push(q, p) }
func (q *pieceQueue) pop() piece   { return heap.Pop(q).(piece) }

func (q pieceQueue) Len() int      { return len(q) }
func (q pieceQueue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }

func (q pieceQueue) Less(i, j int) bool {
	if q[i].best.gain != q[j].best.gain {
		return q[i].best.gain > q[j].best.gain
	}
	return q[i].leaves > q[j].leaves
}

func (q *pieceQueue) Push(p any) { *q = append(*q, p.(piece)) }

func (q *pieceQueue) Pop() any {
	last := len(*q) - 1
	p := (*q)[last]
	*q = (*q)[:last]
	return p
}
