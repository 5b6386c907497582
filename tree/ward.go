package tree

import (
	"container/heap"

	"github.com/hcstream/hcstream/internal/num"
)

// CutOrder returns up to count nodes, each of which splits one cluster in two
// when the branch above it is removed.
//
// The order is greedy under Ward's criterion, with the height of two leaves'
// lowest common ancestor as their squared distance: each step removes the
// branch that most lowers the sum, over the clusters, of the distances within a
// cluster divided by its size. A step takes time in proportion to the cluster
// that it splits. Even splits thus take O(n log count) in all, but a wide node
// gives up one child a step, so a star takes O(n count). Cutting t.Binary()
// avoids that.
func (t *Tree) CutOrder(count int) []int32 {
	if t.Leaves() < 2 || count < 1 {
		return nil
	}

	w := newWardCutter(t)
	w.enqueue(num.Iota(t.Nodes()))

	var order []int32
	for len(order) < count && len(w.queue) > 0 {
		next := w.queue.pop()
		order = append(order, next.best)

		lower, upper := w.split(next)
		w.enqueue(lower)
		w.enqueue(upper)
	}
	return order
}

// A piece is the connected part of the tree that holds one cluster.
type piece struct {
	nodes  []int32 // children before parents, so the last is the piece's top
	leaves float64
	best   int32   // the node under the branch that is best removed, or none for a single leaf
	gain   float64 // of removing it
}

// A wardCutter splits pieces. Its arrays have an entry for each node, which
// counts only the leaves of the node's own piece.
type wardCutter struct {
	tree  *Tree
	queue pieceQueue

	// evenBonus, times the smaller side's share, is added to each gain. It settles
	// ties, as in a run of equal heights, for the more even split.
	evenBonus float64

	size    []float64 // the leaves under a node
	within  []float64 // the sum of distances among them
	beyond  []float64 // the sum of distances from one of them to the piece's other leaves
	inLower []bool    // whether a node is under the branch that is being removed
}

func newWardCutter(t *Tree) *wardCutter {
	const negligible = 1e-6 // of the tree's height, yet well above rounding errors
	return &wardCutter{
		tree:      t,
		evenBonus: negligible * t.Height(t.Root()),
		size:      make([]float64, t.Nodes()),
		within:    make([]float64, t.Nodes()),
		beyond:    make([]float64, t.Nodes()),
		inLower:   make([]bool, t.Nodes()),
	}
}

// enqueue adds the piece with the given nodes, unless it cannot be split.
func (w *wardCutter) enqueue(nodes []int32) {
	w.sumWithin(nodes)
	p := w.findBestBranch(nodes)
	if p.best != none {
		w.queue.push(p)
	}
}

// sumWithin sets size and within for the nodes of a piece, from the leaves up.
func (w *wardCutter) sumWithin(nodes []int32) {
	t := w.tree
	for _, x := range nodes {
		w.within[x] = 0
		w.size[x] = 0
		if t.isLeaf(x) {
			w.size[x] = 1
		}
	}

	for _, x := range nodes[:len(nodes)-1] {
		// The leaves under x meet those of its earlier siblings at the parent.
		p := t.parent[x]
		w.within[p] += w.within[x] + w.size[p]*w.size[x]*t.Height(p)
		w.size[p] += w.size[x]
	}
}

// findBestBranch sets beyond for the nodes of a piece, from the top down, and
// prices the removal of each branch.
func (w *wardCutter) findBestBranch(nodes []int32) piece {
	t := w.tree
	last := len(nodes) - 1
	top := nodes[last]
	leaves := w.size[top]
	total := w.within[top]

	result := piece{nodes: nodes, leaves: leaves, best: none}
	var bestSmallerSide float64

	w.beyond[top] = 0
	for i := last - 1; i >= 0; i-- {
		x := nodes[i]
		p := t.parent[x]
		lower := w.size[x]
		upper := leaves - lower
		w.beyond[x] = w.beyond[p] + (w.size[p]-lower)*t.Height(p)
		if lower == 0 || upper == 0 {
			continue
		}

		withinUpper := total - w.within[x] - lower*w.beyond[x]
		smallerSide := min(lower, upper)
		gain := total/leaves - w.within[x]/lower - withinUpper/upper
		gain += w.evenBonus * smallerSide / leaves

		tiesMoreEvenly := gain == result.gain && smallerSide > bestSmallerSide
		if result.best == none || gain > result.gain || tiesMoreEvenly {
			result.best = x
			result.gain = gain
			bestSmallerSide = smallerSide
		}
	}
	return result
}

// split parts a piece at its best branch. upper reuses the piece's storage.
func (w *wardCutter) split(p piece) (lower, upper []int32) {
	last := len(p.nodes) - 1
	w.inLower[p.nodes[last]] = false
	for i := last - 1; i >= 0; i-- {
		x := p.nodes[i]
		w.inLower[x] = x == p.best || w.inLower[w.tree.parent[x]]
	}

	upper = p.nodes[:0]
	for _, x := range p.nodes {
		switch {
		case w.size[x] == 0: // earlier splits took all its leaves, so it is dropped
		case w.inLower[x]:
			lower = append(lower, x)
		default:
			upper = append(upper, x)
		}
	}
	return lower, upper
}

// A pieceQueue is a heap with the highest gain first, and among equals the largest piece.
type pieceQueue []piece

func (q *pieceQueue) push(p piece) { heap.Push(q, p) }
func (q *pieceQueue) pop() piece   { return heap.Pop(q).(piece) }

func (q pieceQueue) Len() int      { return len(q) }
func (q pieceQueue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }

func (q pieceQueue) Less(i, j int) bool {
	if q[i].gain != q[j].gain {
		return q[i].gain > q[j].gain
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
