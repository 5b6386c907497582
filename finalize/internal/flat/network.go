package flat

import (
	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/finalize/internal/search"
	"github.com/hcstream/hcstream/internal/num"
)

// network is a graph whose nodes stand for one vertex or for several. It lacks the edges within a node.
type network struct {
	start, end []int // node u has arcs[start[u]:end[u]], in no particular order of the nodes
	arcs       []search.Arc
	arcCount   int
	nodes      []node
	within     float64 // the volume that lies within items
}

// node has sums over a node's vertices.
type node struct {
	volume  float64 // of their edges' weights
	squares float64 // of the squares of those
	size    int32
	settled int32 // the vertices that are still in their earlier cluster
}

func (n *node) add(other node) {
	n.volume += other.volume
	n.squares += other.squares
	n.size += other.size
	n.settled += other.settled
}

// newNetwork returns the network of a graph's vertices. It shares the graph's arcs.
func newNetwork(g *search.Graph) *network {
	start, arcs := g.Adjacency()
	n := &network{start: start, end: start[1:], arcs: arcs, arcCount: len(arcs), nodes: make([]node, len(start)-1)}
	for u := range n.nodes {
		sums := node{size: 1}
		for _, arc := range n.around(int32(u)) {
			weight := float64(arc.Weight)
			sums.volume += weight
			sums.squares += float64(weight * weight) // the conversion rounds, so every processor gives the same sum
		}
		n.nodes[u] = sums
	}
	return n
}

// describe takes the nodes' figures from items, if there are any. The volume that their arcs lack counts as lying within them.
func (n *network) describe(items []Item) {
	for u, item := range items {
		n.within += max(item.Volume-n.nodes[u].volume, 0)
		n.nodes[u] = node{volume: item.Volume, squares: item.Volume * item.Edge, size: item.Size}
	}
}

func (n *network) len() int { return len(n.nodes) }

// around returns the arcs that leave u.
func (n *network) around(u int32) []search.Arc { return n.arcs[n.start[u]:n.end[u]] }

// volumes returns the volume of each label.
func (n *network) volumes(labels []int32) []float64 {
	volumes := make([]float64, n.len())
	for u, label := range labels {
		volumes[label] += n.nodes[u].volume
	}
	return volumes
}

// connectedPieces returns the partition of the vertices into the connected pieces of each cluster, and their number.
func (p *polisher) connectedPieces(labels []int32) (pieces []int32, count int, err error) {
	sets := DisjointSets(num.Iota(len(labels)))
	err = p.eachByCluster(p.vertices, labels, num.Iota(len(labels)), func(w *worker, u int32) {
		for _, arc := range w.near.within(p.vertices.around(u), labels, labels[u]) {
			if arc.To < u {
				sets.Join(u, arc.To)
			}
		}
	})
	if err != nil {
		return nil, 0, err
	}

	pieces = sets.Leaders()
	return pieces, Compact(pieces), nil
}

// quality has the two terms of a partition's modularity.
type quality struct {
	inner    float64 // the share of the weight that lies within clusters
	expected float64 // the share that would, if edges were drawn at random with the same degrees
}

func (q quality) modularity(resolution float64) float64 {
	return q.inner - float64(resolution*q.expected)
}

// quality measures a partition of the network of the vertices, which must have an edge.
func (n *network) quality(watch *interrupt.Watch, labels []int32) (quality, error) {
	inner := n.within
	for u, label := range labels {
		arcs := n.around(int32(u))
		if err := watch.Step(len(arcs)); err != nil {
			return quality{}, err
		}
		for _, arc := range arcs {
			isInner := num.Bit(labels[arc.To] == label) // no branch, as in neighbourhood
			inner += float64(isInner) * float64(arc.Weight)
		}
	}

	var total, squares float64
	for _, volume := range n.volumes(labels) {
		total += volume
		squares += float64(volume * volume)
	}
	return quality{inner: inner / total, expected: squares / (total * total)}, nil
}
