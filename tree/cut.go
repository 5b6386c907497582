package tree

import (
	"container/heap"
	"fmt"

	"github.com/hcstream/hcstream/internal/num"
)

// Cut returns exactly k clusters as a number for each leaf. Clusters are
// numbered from 0 in the order of their lowest leaves.
//
// Low-cost trees shed single vertices near the root, so the k highest subtrees
// are mostly single vertices and one giant. Cut instead removes the k-1
// branches that CutOrder lists first. A cluster is thus a subtree, less any
// clusters taken out of it. Cuts are nested: one more cluster splits one in two.
func (t *Tree) Cut(k int) ([]int32, error) {
	if err := t.checkClusters(k); err != nil {
		return nil, err
	}
	return t.clusters(t.CutOrder(k - 1)), nil
}

// CutByHeight returns the k whole subtrees that remain when the highest nodes
// are undone, as SciPy's cut_tree does. Among equally high nodes the largest goes first.
func (t *Tree) CutByHeight(k int) ([]int32, error) {
	if err := t.checkClusters(k); err != nil {
		return nil, err
	}
	t = t.Binary()
	nodes := t.byHeight()
	var tops []int32
	for _, x := range nodes[len(nodes)-(k-1):] {
		tops = append(tops, t.Children(x)...)
	}
	return t.clusters(tops), nil
}

// CutBySize returns the largest subtrees of at most maxSize leaves as clusters.
func (t *Tree) CutBySize(maxSize int) ([]int32, error) {
	if maxSize < 1 {
		return nil, fmt.Errorf("a cluster holds at least one vertex, so the size cap cannot be %d", maxSize)
	}
	var tops []int32
	for x := range t.Root() {
		if t.Size(t.parent[x]) > maxSize {
			tops = append(tops, x)
		}
	}
	return t.clusters(tops), nil
}

func (t *Tree) checkClusters(k int) error {
	if k < 1 || k > t.Leaves() {
		return fmt.Errorf("cannot cut %d vertices into %d clusters; ask for 1 to %d", t.Leaves(), k, t.Leaves())
	}
	return nil
}

// clusters gives each leaf the cluster of its nearest ancestor among tops and the root.
func (t *Tree) clusters(tops []int32) []int32 {
	top := num.Fill[int32](t.Nodes(), -1)
	for _, x := range tops {
		top[x] = x
	}
	for x := t.Root(); x >= 0; x-- {
		if x == t.Root() {
			top[x] = x
		} else if top[x] < 0 {
			top[x] = top[t.parent[x]]
		}
	}
	number, out, next := num.Fill[int32](t.Nodes(), -1), make([]int32, t.leaves), int32(0)
	for v := range out {
		if number[top[v]] < 0 {
			number[top[v]] = next
			next++
		}
		out[v] = number[top[v]]
	}
	return out
}

// CutOrder returns up to count nodes, each of which splits one cluster in two
// when the branch above it is removed.
//
// The order is greedy under Ward's criterion, with the height of two leaves'
// lowest common ancestor as their squared distance: each step removes the
// branch that most lowers the sum, over the clusters, of the distances within a
// cluster divided by its size. A step takes time in proportion to the cluster
// that it splits.
func (t *Tree) CutOrder(count int) []int32 {
	if t.Leaves() < 2 || count < 1 {
		return nil
	}
	w := wardCutter{tree: t, size: make([]float64, t.Nodes()), within: make([]float64, t.Nodes()), beyond: make([]float64, t.Nodes()), inside: make([]bool, t.Nodes())}
	w.push(num.Iota(t.Nodes()))
	var order []int32
	for len(order) < count && len(w.queue) > 0 {
		p := w.queue[0]
		heap.Pop(&w.queue)
		order = append(order, p.best)
		lower, upper := w.split(p)
		w.push(lower)
		w.push(upper)
	}
	return order
}

// A piece is a connected part of the tree, children before parents, and its best branch to remove.
type piece struct {
	nodes  []int32
	best   int32
	gain   float64
	leaves float64
}

type wardCutter struct {
	tree   *Tree
	queue  pieceQueue
	size   []float64 // leaves of the piece under a node
	within []float64 // the sum of distances among them
	beyond []float64 // the sum of distances from one of them to the piece's other leaves
	inside []bool
}

func (w *wardCutter) push(nodes []int32) {
	t, top := w.tree, nodes[len(nodes)-1]
	below := nodes[:len(nodes)-1]
	for _, x := range nodes {
		w.size[x], w.within[x] = float64(num.Bit(x < t.leaves)), 0
	}
	for _, x := range below {
		p := t.parent[x]
		w.within[p] += w.within[x] + w.size[p]*w.size[x]*t.Height(p)
		w.size[p] += w.size[x]
	}
	n, total := w.size[top], w.within[top]
	best := piece{nodes: nodes, best: -1, leaves: n}
	w.beyond[top] = 0
	for i := len(below) - 1; i >= 0; i-- {
		x := below[i]
		p, s := t.parent[x], w.size[x]
		w.beyond[x] = w.beyond[p] + (w.size[p]-s)*t.Height(p)
		if s == 0 || s == n {
			continue
		}
		rest := total - w.within[x] - s*w.beyond[x]
		// The last term settles ties, as in a run of equal heights, for the more even split.
		gain := total/n - w.within[x]/s - rest/(n-s) + 1e-6*t.Height(t.Root())*min(s, n-s)/n
		if best.best < 0 || gain > best.gain || gain == best.gain && min(s, n-s) > min(w.size[best.best], n-w.size[best.best]) {
			best.best, best.gain = x, gain
		}
	}
	if best.best >= 0 {
		w.queue = append(w.queue, best)
		heap.Fix(&w.queue, len(w.queue)-1)
	}
}

// split parts a piece at its best branch, and drops the nodes with no leaf of the piece under them.
func (w *wardCutter) split(p piece) (lower, upper []int32) {
	last := len(p.nodes) - 1
	w.inside[p.nodes[last]] = false
	for i := last - 1; i >= 0; i-- {
		x := p.nodes[i]
		w.inside[x] = x == p.best || w.inside[w.tree.parent[x]]
	}
	upper = p.nodes[:0]
	for _, x := range p.nodes {
		switch {
		case w.size[x] == 0:
		case w.inside[x]:
			lower = append(lower, x)
		default:
			upper = append(upper, x)
		}
	}
	return lower, upper
}

type pieceQueue []piece

func (q pieceQueue) Len() int      { return len(q) }
func (q pieceQueue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q pieceQueue) Less(i, j int) bool {
	return q[i].gain > q[j].gain || q[i].gain == q[j].gain && q[i].leaves > q[j].leaves
}

// Push and Pop complete heap.Interface. Values never pass through them, which spares boxing.
func (q *pieceQueue) Push(any) {}
func (q *pieceQueue) Pop() any {
	*q = (*q)[:len(*q)-1]
	return nil
}
