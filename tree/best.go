package tree

import (
	"math/bits"
	"slices"

	"github.com/hcstream/hcstream/internal/num"
)

// BestClusterCount chooses a k for Cut from the tree alone, as BestCut does, but
// without parting the components first. It is 0 for an empty tree.
func (t *Tree) BestClusterCount() int {
	if t.Leaves() < 2 {
		return t.Leaves()
	}

	m := newGraphModel(t)
	_, scores := m.scoreCutOrder([][]int32{num.Iota(m.tree.Nodes())})
	return 1 + chooseCut(scores)
}

// BestCut is Cut for a number of clusters that it chooses.
// Separate components, which the heights of WithDensities show, are parted first.
//
// Those heights also give the weight that meets at each node, up to a factor.
// Spread evenly over the node's pairs of leaves, it gives each cut a modularity,
// and the highest wins. Modularity lumps small communities together where there
// are many, so a finer cut wins instead if it is nearly as good and stands out clearly.
// Other programs' heights are taken as distances. It takes O(n log n) time.
func (t *Tree) BestCut() []int32 {
	if t.Leaves() < 2 {
		return make([]int32, t.Leaves())
	}

	m := newGraphModel(t)
	components := m.components()

	var tops []int32
	for _, nodes := range components {
		tops = append(tops, nodes[len(nodes)-1])
	}
	order, scores := m.scoreCutOrder(components)
	return m.tree.clusters(append(tops, order[:chooseCut(scores)]...))
}

// BestCutByHeight is CutByHeight for a number of clusters that it chooses as BestCut does.
func (t *Tree) BestCutByHeight() []int32 {
	if t.Leaves() < 2 {
		return make([]int32, t.Leaves())
	}

	m := newGraphModel(t)
	components := len(m.components())
	scores := m.scoreHeights()[components-1:]
	clusters, _ := m.tree.CutByHeight(components + chooseCut(scores)) // which is in range
	return clusters
}

// A cutScore has the two terms of a cut's modularity.
type cutScore struct {
	inner    float64 // the share of the weight that lies within clusters
	expected float64 // the share that would, if edges were drawn at random with the same degrees
}

func (s cutScore) modularity() float64 { return s.inner - s.expected }

// split returns the score after a cluster is split in two, of the given volumes and with the given share between them.
func (s cutScore) split(between, volume, otherVolume float64) cutScore {
	return cutScore{inner: s.inner - between, expected: s.expected - float64(2*volume*otherVolume)}
}

// overtakenAt is the resolution from which a finer cut is the better: the factor on expected at which the two tie.
func (s cutScore) overtakenAt(finer cutScore) float64 {
	return (s.inner - finer.inner) / (s.expected - finer.expected)
}

// scoreHeights returns the score of CutByHeight for each k from 1 up.
func (m *graphModel) scoreHeights() []cutScore {
	score := cutScore{inner: 1, expected: 1}
	scores := []cutScore{score}
	for _, x := range slices.Backward(m.tree.byHeight()) {
		children := m.tree.Children(x)
		between := m.share(m.density[x] * m.tree.pairsMeetingAt(x))
		score = score.split(between, m.volume[children[0]], m.volume[children[1]])
		scores = append(scores, score)
	}
	return scores
}

// scoreCutOrder splits pieces that have no edges between them as CutOrder does, and returns the
// score before each step and after the last. It stops once the modularity is well past its peak.
func (m *graphModel) scoreCutOrder(pieces [][]int32) (order []int32, scores []cutScore) {
	const (
		pastPeak   = 0.5  // of the highest modularity
		leastInner = 0.01 // no finer cut has a higher modularity than this one's inner share

		// The work is bounded, in nodes visited, for a tree whose splits are all lopsided.
		baseWork      = 1 << 26 // about a second
		timesEvenWork = 8       // of that which even splits take down to single leaves
	)
	nodes := m.tree.Nodes()
	workLeft := baseWork + timesEvenWork*nodes*bits.Len(uint(nodes))

	w := newWardCutter(m.tree)
	volumeOf := m.volumesByCell(w)
	score := cutScore{inner: 1}
	for _, cells := range w.cellsOf(pieces) {
		w.enqueue(cells)
		volume := volumeOf(cells)
		score.expected += float64(volume * volume)
	}

	scores = []cutScore{score}
	peak := score.modularity()
	for len(w.queue) > 0 && workLeft > 0 {
		next := w.queue.pop()
		workLeft -= len(next.cells)
		between := m.shareAcross(next, w.cells)

		parts := w.split(next, []int32{next.best.cell})
		lower, upper := parts[0], parts[1]
		w.enqueue(lower)
		w.enqueue(upper)

		score = score.split(between, volumeOf(lower), volumeOf(upper))
		order = append(order, next.best.node)
		scores = append(scores, score)

		peak = max(peak, score.modularity())
		isPastPeak := peak > negligibleModularity && score.modularity() < pastPeak*peak
		if isPastPeak || score.inner < leastInner {
			break
		}
	}
	return order, scores
}

// cellsOf turns lists of nodes into lists of their cells, in rising order.
func (w *wardCutter) cellsOf(pieces [][]int32) [][]int32 {
	pieceOf := num.Fill[int32](len(w.cells), none)
	cells := make([][]int32, len(pieces))
	for i, nodes := range pieces {
		cells[i] = make([]int32, 0, len(nodes))
		for _, x := range nodes {
			pieceOf[x] = int32(i)
		}
	}

	for x := range w.cells {
		if i := pieceOf[w.cells[x].node]; i != none {
			cells[i] = append(cells[i], int32(x))
		}
	}
	return cells
}

// volumesByCell returns a function that adds up the volumes of the leaves among some of a cutter's cells.
func (m *graphModel) volumesByCell(w *wardCutter) func(cells []int32) float64 {
	volumes := make([]float64, len(w.cells))
	for x := range w.cells {
		if node := w.cells[x].node; m.tree.isLeaf(node) {
			volumes[x] = m.volume[node]
		}
	}

	return func(cells []int32) (volume float64) {
		for _, x := range cells {
			volume += volumes[x]
		}
		return volume
	}
}

// shareAcross is the share of the weight that removing a piece's best branch cuts.
func (m *graphModel) shareAcross(p piece, cells []cell) float64 {
	top := p.cells[len(p.cells)-1]

	var fromOneLeaf float64
	for x := p.best.cell; x != top; x = cells[x].parent {
		parent := &cells[cells[x].parent]
		fromOneLeaf += float64(m.density[parent.node] * float64(parent.size-cells[x].size))
	}
	return m.share(fromOneLeaf * float64(cells[p.best.cell].size))
}

// negligibleModularity is more than rounding errors add up to.
const negligibleModularity = 1e-9

// chooseCut returns the index of the best of some ever finer cuts.
//
// Each cut on their upper hull is the best over a range of resolutions. That of
// the highest modularity has 1 in its range. Where the graph has a clear grain,
// the range of that cut is very wide, and where it has none, all are narrow.
func chooseCut(scores []cutScore) int {
	const (
		nearlyAsGood = 0.85 // of the highest modularity; a ring of cliques of four has this much
		clearRange   = 3    // from the lowest resolution to the highest
	)

	best := 0
	for i, score := range scores {
		if score.modularity() > scores[best].modularity()+negligibleModularity {
			best = i
		}
	}
	least := nearlyAsGood * scores[best].modularity()

	hull := upperHull(scores, best)
	widest := float64(clearRange)
	from := 1.0
	for i, cut := range hull[:len(hull)-1] {
		to := scores[cut].overtakenAt(scores[hull[i+1]])
		if to/from > widest && scores[cut].modularity() >= least {
			best = cut
			widest = to / from
		}
		from = to
	}
	return best
}

// upperHull lists the cuts, from first on, that are the best at some resolution.
func upperHull(scores []cutScore, first int) []int {
	hull := []int{first}
	for i := first + 1; i < len(scores); i++ {
		if scores[i].expected >= scores[i-1].expected {
			continue // it parts only vertices without edges
		}

		for len(hull) > 1 {
			before, last := scores[hull[len(hull)-2]], scores[hull[len(hull)-1]]
			if before.overtakenAt(last) < last.overtakenAt(scores[i]) {
				break
			}
			hull = hull[:len(hull)-1]
		}
		hull = append(hull, i)
	}
	return hull
}
