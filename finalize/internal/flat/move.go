package flat

import (
	"math"
	"slices"

	"github.com/hcstream/hcstream/finalize/internal/interrupt"
)

// A tie is what binds a node to a cluster: the weight between them, and that which chance would give.
type tie struct{ weight, expected float64 }

// gain is what the modularity gains when the two are together, times half the graph's volume.
func (t tie) gain() float64 { return t.weight - t.expected }

// expected is the weight that chance would give between two sets of the given volumes, times the resolution.
func (p *polisher) expected(volume, otherVolume float64) float64 {
	return p.rules.resolution * volume * otherVolume / p.volume
}

// tie returns that between a node and a cluster of the given volumes.
func (p *polisher) tie(weight float32, nodeVolume, clusterVolume float64) tie {
	return tie{weight: float64(weight), expected: p.expected(nodeVolume, clusterVolume)}
}

// bestNeighbour returns the label other than its own with which a node gains most, and
// that gain. It returns None and minus infinity if the node has no such neighbour.
func (p *polisher) bestNeighbour(near *neighbourhood, volumes []float64, nodeVolume float64, own int32) (best int32, gain float64) {
	best = None
	gain = math.Inf(-1)
	for _, label := range near.labels {
		offered := p.tie(near.weight[label], nodeVolume, volumes[label]).gain()
		if offered > gain && label != own {
			best = label
			gain = offered
		}
	}
	return best, gain
}

// margin is the gain that a node needs in order to give up one tie for another.
//
// For a settled node it is what a small change of the graph could give by chance: one of its usual
// edges, and what stray edges add up to. For a move to other nodes it also has a share
// of the two ties, since a search finds ever more such moves in a graph that has not changed.
func (p *polisher) margin(n node, from, to tie) float64 {
	const (
		rounding   = 1e-6 // of the ties, as weights have 24 bits
		tieShare   = 0.1
		strayShare = 0.3 // three standard deviations of a sum of edges, if one in a hundred is drawn anew
	)

	stake := from.weight + from.expected + to.weight + to.expected
	if n.settled == 0 || n.volume == 0 {
		return rounding * stake
	}

	usualEdge := n.squares / n.volume
	chance := usualEdge
	if isSplit := to.weight == 0; isSplit {
		chance += float64(strayShare * math.Sqrt(from.weight*usualEdge))
	} else {
		chance += float64(strayShare*math.Sqrt(n.squares)) + float64(tieShare*stake)
	}

	settledShare := float64(n.settled) / float64(n.size)
	return max(p.rules.reluctance*settledShare*chance, rounding*stake)
}

// mover holds the clusters of a level while its nodes move.
type mover struct {
	*polisher
	level   *network
	labels  []int32
	volumes []float64 // by label
	members []int32   // by label
	unused  []int32   // the labels with no members
	workers []*worker

	isDue   []bool  // by node
	nextDue []int32 // the nodes of the next round
}

// moveNodes moves single nodes to the cluster with which they gain most, which may
// be a new one. It looks at each node, and again at those that a neighbour has left.
//
// The nodes come in stretches. In a large level, one that follows a stretch with few moves is screened on all threads.
func (p *polisher) moveNodes(level *network, labels []int32) error {
	const (
		stretches = 32 // in a round of all nodes
		fewMoves  = 4  // one node in so many
	)
	m := p.newMover(level, labels)
	wasCalm := false

	for due := p.order(level.len()); len(due) > 0; due = m.nextDue {
		m.nextDue = nil
		for nodes := range slices.Chunk(due, 1+level.len()/stretches) {
			moved, err := m.moveAll(nodes, wasCalm && level.arcCount >= p.largeArcs)
			if err != nil {
				return err
			}
			wasCalm = fewMoves*moved < len(nodes)
		}
	}
	return nil
}

// moveAll gives some nodes their turns, and counts the moves. If it screens them, only those that have a move now get one.
func (m *mover) moveAll(nodes []int32, screens bool) (moved int, err error) {
	for _, u := range nodes {
		m.work += len(m.level.around(u))
	}
	if screens {
		if nodes, err = m.restless(nodes); err != nil {
			return 0, err
		}
	}

	for _, u := range nodes {
		m.isDue[u] = false
		arcs := m.level.around(u)
		if err := m.watch.Step(len(arcs)); err != nil {
			return 0, err
		}
		if !m.move(u) {
			continue
		}

		moved++
		for _, arc := range arcs {
			if !m.isDue[arc.To] && m.labels[arc.To] != m.labels[u] {
				m.isDue[arc.To] = true
				m.nextDue = append(m.nextDue, arc.To)
			}
		}
	}
	return moved, nil
}

// restless finds, on all threads, those of some nodes that have a move. The others are no longer due.
func (m *mover) restless(nodes []int32) ([]int32, error) {
	const tasks = 32 // enough to keep every worker busy
	err := interrupt.Ranges(len(m.workers), len(nodes), 1+len(nodes)/tasks, func(worker, lo, hi int) error {
		w := m.workers[worker]
		for _, u := range nodes[lo:hi] {
			m.isDue[u] = m.target(&w.near, u) != m.labels[u]
			if err := w.watch.Step(len(m.level.around(u))); err != nil {
				return err
			}
		}
		return nil
	})
	return slices.DeleteFunc(nodes, func(u int32) bool { return !m.isDue[u] }), err
}

func (p *polisher) newMover(level *network, labels []int32) *mover {
	m := &mover{
		polisher: p,
		level:    level,
		labels:   labels,
		volumes:  level.volumes(labels),
		members:  make([]int32, level.len()),
		workers:  p.workersFor(level),
		isDue:    slices.Repeat([]bool{true}, level.len()),
	}
	for _, label := range labels {
		m.members[label]++
	}

	m.unused = make([]int32, 0, level.len())
	for label, members := range m.members {
		if members == 0 {
			m.unused = append(m.unused, int32(label))
		}
	}
	return m
}

// move makes a node's best move, and reports whether it had one.
func (m *mover) move(u int32) bool {
	own := m.labels[u]
	target := m.target(&m.workers[0].near, u)
	if target == own {
		return false
	}

	if target == None {
		target = m.unused[len(m.unused)-1]
		m.unused = m.unused[:len(m.unused)-1]
	}
	m.allowance -= int(m.level.nodes[u].settled)
	m.labels[u] = target
	m.volumes[own] -= m.level.nodes[u].volume
	m.volumes[target] += m.level.nodes[u].volume
	m.members[own]--
	m.members[target]++

	if m.members[own] == 0 {
		m.volumes[own] = 0 // without what rounding has left
		m.unused = append(m.unused, own)
	}
	return true
}

// target returns the label that a node should have, or None for a cluster of its own.
func (m *mover) target(near *neighbourhood, u int32) int32 {
	n, own := m.level.nodes[u], m.labels[u]
	isAlone := m.members[own] == 1
	if isAlone && m.rules.keepsCount || int(n.settled) > m.allowance {
		return own
	}

	defer near.clear()
	near.add(m.level.around(u), m.labels)
	from := m.tie(near.weight[own], n.volume, max(m.volumes[own]-n.volume, 0))

	best, gain := m.bestNeighbour(near, m.volumes, n.volume, own)
	var to tie
	mayStartCluster := !isAlone && !m.rules.keepsCount
	switch {
	case gain <= 0 && mayStartCluster:
		best = None
	case best == None:
		return own
	default:
		to = m.tie(near.weight[best], n.volume, m.volumes[best])
	}

	// A node with no edge to the rest of its cluster cannot stay, and a vertex alone has no cluster to lose.
	isAdrift := from.weight == 0 && (!isAlone || n.size == 1)
	if isAdrift {
		n.settled = 0
	}
	if to.gain()-from.gain() <= m.margin(n, from, to) {
		return own
	}
	return best
}
