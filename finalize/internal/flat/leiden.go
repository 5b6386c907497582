package flat

import (
	"math/rand/v2"
	"slices"

	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/finalize/internal/search"
	"github.com/hcstream/hcstream/internal/num"
)

// polisher raises the modularity of partitions of one graph, by the method of
// Traag, Waltman and van Eck ("From Louvain to Leiden", 2019), with a greedy refinement.
// It is a local search, with measurements behind it and no guarantee.
type polisher struct {
	vertices *network
	volume   float64 // of the whole graph
	size     int     // likewise
	watch    interrupt.Watch
	random   *rand.Rand
	threads  int
	workers  []*worker

	largeArcs int // the size from which a level's nodes are screened; see moveNodes

	rules     rules
	work      int // arcs read so far
	allowance int // how many more settled vertices may move

	clusters  *network        // of the partition that the last pass left, with a node for each label
	spareArcs [2][]search.Arc // the memory of the contracted networks, in turn
}

// rules say which moves are made.
type rules struct {
	resolution float64
	// keepsCount forbids a move that empties a cluster or starts one.
	keepsCount bool
	// reluctance scales the gain that settled vertices need in order to move; see margin.
	reluctance float64
}

// pass improves a partition once, and returns the number of vertices that it moved, alone or in groups.
//
// It moves single nodes. Then it divides each cluster into well-knit parts, makes a
// node of each part, and starts again, until each cluster is one node. So it can
// also move a group, split a cluster or join two. Each level is linear in its arcs.
func (p *polisher) pass(labels []int32) (moved int, err error) {
	level := p.vertices
	levelLabels := slices.Clone(labels)
	nodeOf := num.Iota(len(labels)) // each vertex's node in the level

	for depth := 0; ; depth++ {
		before := slices.Clone(levelLabels)
		if err := p.moveNodes(level, levelLabels); err != nil {
			return 0, err
		}
		for _, u := range nodeOf {
			moved += num.Bit(levelLabels[u] != before[u])
		}
		if Compact(levelLabels) == level.len() {
			break
		}

		parts, count, err := p.refine(level, levelLabels)
		if err != nil {
			return 0, err
		}
		level, err = p.contract(level, parts, count, depth)
		if err != nil {
			return 0, err
		}

		partLabels := make([]int32, count)
		for u, part := range parts {
			partLabels[part] = levelLabels[u]
		}
		levelLabels = partLabels
		lookUp(nodeOf, parts)
	}

	p.clusters = level
	copy(labels, nodeOf)
	return moved, nil
}

// lookUp replaces each key by its entry in a table.
func lookUp(keys, table []int32) {
	for i, key := range keys {
		keys[i] = table[key]
	}
}

// order returns the nodes in a random order. Those of a large network stay in short runs, whose arcs lie together.
func (p *polisher) order(nodes int) []int32 {
	const maxRuns = 1 << 14
	length := 1 + nodes/maxRuns

	order := make([]int32, 0, nodes)
	for _, run := range p.random.Perm((nodes + length - 1) / length) {
		for u := run * length; u < min((run+1)*length, nodes); u++ {
			order = append(order, int32(u))
		}
	}
	return order
}

// refine divides each cluster into connected parts: a node that is still alone joins
// the part of its cluster with which it gains most. If none gains, the parts are the clusters.
func (p *polisher) refine(level *network, labels []int32) (parts []int32, count int, err error) {
	r := refiner{polisher: p, level: level, labels: labels, parts: num.Iota(level.len()), hasCompany: make([]bool, level.len())}
	r.volumes = level.volumes(r.parts)
	order := p.order(level.len())
	p.work += level.arcCount

	// Clusters do not affect each other.
	if err := p.eachByCluster(level, labels, order, r.place); err != nil {
		return nil, 0, err
	}

	parts = r.parts
	count = Compact(parts)
	if count == level.len() {
		copy(parts, labels)
		count = Compact(parts)
	}
	return parts, count, nil
}

type refiner struct {
	*polisher
	level      *network
	labels     []int32
	parts      []int32   // by node: the node that it has joined, or itself
	volumes    []float64 // by part
	hasCompany []bool    // by node: whether another has joined it
}

// place lets a node that is alone join the best part of its cluster, if it gains by that.
func (r *refiner) place(w *worker, u int32) {
	if r.hasCompany[u] {
		return
	}
	defer w.near.clear()
	w.near.add(w.near.within(r.level.around(u), r.labels, r.labels[u]), r.parts)

	volume := r.level.nodes[u].volume
	best, gain := r.bestNeighbour(&w.near, r.volumes, volume, u)
	if gain > 0 {
		r.parts[u] = best
		r.volumes[best] += volume
		r.hasCompany[best] = true
	}
}
