package flat

import (
	"context"
	"slices"

	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/finalize/internal/search"
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/par"
)

// Options tune Find.
type Options struct {
	// Clusters is the number of clusters, up to that of the vertices. Zero or less chooses it.
	Clusters int
	Seed     uint64
	// Threads is the number of goroutines; zero means one for each processor.
	Threads int
	// Items is nil if each of the graph's items is one vertex, with all its edges.
	Items []Item
	// Start is a cut of the tree, into that many clusters if it is given. Find may change it.
	Start []int32
	// IsTrusted spares the work of comparing the Earlier clusters with fresh ones, if their number is to be chosen.
	IsTrusted bool
	// Earlier is nil, or has each vertex's earlier label, which may be any from 0 up or None.
	Earlier []int32
}

// Item describes an item that stands for several vertices, or has weight that the graph's links lack.
type Item struct {
	Size   int32
	Volume float64
	// Edge is the weight of one of its usual edges.
	Edge float64
}

// Find returns clusters of a graph's vertices. If it chooses their number they are
// connected, and so they are if that is given and no lower than the graph's components.
//
// Work is counted in arcs read, so the result depends only on the graph and the options, Threads aside.
func Find(ctx context.Context, g *search.Graph, o Options) ([]int32, error) {
	vertices := newNetwork(g)
	vertices.describe(o.Items)
	p := &polisher{
		vertices:  vertices,
		watch:     interrupt.NewWatch(ctx),
		random:    num.Rand(o.Seed, 0),
		threads:   par.Threads(o.Threads),
		largeArcs: 1 << 20, // a stretch of fewer is not worth waking a thread
	}
	defer p.release()
	for _, n := range vertices.nodes {
		p.volume += n.volume
		p.size += int(n.size)
	}

	Compact(o.Start)
	hasEarlier := slices.ContainsFunc(o.Earlier, func(label int32) bool { return label != None })
	switch {
	case p.volume == 0 && o.Clusters > 0:
		return o.Start, nil
	case p.volume == 0:
		return num.Iota(vertices.len()), nil
	case o.Clusters > 0 && hasEarlier:
		return p.followExactly(o.Earlier, o.Start, o.Clusters)
	case o.Clusters > 0:
		return p.findExactly(o.Start, o.Clusters)
	case hasEarlier:
		return p.follow(o.Earlier, o.Start, o.IsTrusted)
	}
	return p.find(o.Start)
}

// release gives back the memory of the contracted networks.
func (p *polisher) release() {
	for _, arcs := range p.spareArcs {
		mem.Release(arcs)
	}
}

// Budgets, in arcs read. The base gives a small graph room for several tries.
const (
	baseBudget   = 1 << 24
	budgetPerArc = 20
	maxTries     = 8
)

func (p *polisher) budget() int { return baseBudget + budgetPerArc*p.vertices.arcCount }

// find polishes a start several times over, as the budget allows, and returns the best outcome.
func (p *polisher) find(start []int32) ([]int32, error) {
	p.rules = rules{resolution: 1}
	limit := p.work + p.budget()

	var best []int32
	var highest float64
	for try := 0; try == 0 || try < maxTries && p.work < limit; try++ {
		labels := slices.Clone(start)
		if err := p.polish(labels, limit); err != nil {
			return nil, err
		}
		labels, _, err := p.connectedPieces(labels)
		if err != nil {
			return nil, err
		}

		if isOnlyTry := try == 0 && p.work >= limit; isOnlyTry {
			return labels, nil
		}

		modularity, err := p.modularity(labels)
		if err != nil {
			return nil, err
		}
		if best == nil || modularity > highest {
			best = labels
			highest = modularity
		}
	}
	return best, nil
}

// polish makes passes until two in a row move nothing, or the work reaches a limit.
func (p *polisher) polish(labels []int32, limit int) error {
	const maxIdlePasses = 2
	for idle := 0; idle < maxIdlePasses; {
		moved, err := p.pass(labels)
		if err != nil || p.work >= limit {
			return err
		}

		idle++
		if moved > 0 {
			idle = 0
		}
	}
	return nil
}

// modularity is that of a partition of the vertices, at the resolution of the rules.
func (p *polisher) modularity(labels []int32) (float64, error) {
	q, err := p.vertices.quality(&p.watch, labels)
	return q.modularity(p.rules.resolution), err
}

// gainOver is how much higher the modularity of one partition is than that of a present one.
func (p *polisher) gainOver(present, other []int32) (float64, error) {
	before, err := p.modularity(present)
	if err != nil {
		return 0, err
	}
	after, err := p.modularity(other)
	return after - before, err
}
