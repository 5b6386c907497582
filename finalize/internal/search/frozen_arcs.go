package search

import (
	"context"

	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/internal/num"
)

// positionsPerTask is fixed, so that the rounding of a sum does not depend on the threads.
const positionsPerTask = 1 << 10

// layOutArcs copies the graph's arcs, with positions in place of items. It also finds the weight of the edges
// that meet at each inner node, and leaves that as the weight above the node's light child.
func (f *frozen) layOutArcs(ctx context.Context, g *Graph, threads int) error {
	f.start[0] = 0
	for position, u := range f.item {
		f.start[position+1] = f.start[position] + len(g.around(u))
	}

	shared := make([][]meeting, len(f.item)/positionsPerTask+1)
	err := interrupt.Ranges(threads, len(f.item), positionsPerTask, func(_, lo, hi int) error {
		f.copyArcs(g, lo, hi)
		shared[lo/positionsPerTask] = f.sumMeetings(int32(lo), int32(hi))
		return ctx.Err()
	})

	for _, ofTask := range shared {
		for _, m := range ofTask {
			f.nodes[m.light].above += m.weight
		}
	}
	return err
}

func (f *frozen) copyArcs(g *Graph, lo, hi int) {
	out := f.arcs[f.start[lo]:]
	for u := range g.loading(f.item[lo:hi]) {
		arcs := g.around(u)
		for i, a := range arcs {
			out[i] = Arc{To: f.positionOf[a.To], Weight: a.Weight}
		}
		out = out[len(arcs):]
	}
}

// A meeting is weight between a light subtree and its sibling.
type meeting struct {
	light  int32
	weight float64
}

// maxLightDepth is the most light subtrees that hold one item, since each is at most half of its parent.
const maxLightDepth = 31

// lightPath lists the light subtrees that hold a position, from the largest down.
//
// An edge from there to an earlier position meets at the parent of the first of them that starts
// after that position. So a short list stands in for a search of the whole tree.
type lightPath struct {
	depth  int
	light  [maxLightDepth]int32
	first  [maxLightDepth]int32       // position
	weight [maxLightDepth + 1]float64 // found so far; the one after the last takes the edges to later positions
}

// sumMeetings adds up the edges that lead back from the positions lo to hi-1.
// It returns the sums of the light subtrees that other positions add to as well.
func (f *frozen) sumMeetings(lo, hi int32) (shared []meeting) {
	var path lightPath
	path.enterAll(f, f.leaf[lo])

	for position := lo; position < hi; position++ {
		if position > lo {
			path.enter(f, f.nodes[f.leaf[position]].head)
		}
		path.add(f.arcsAt(position))

		for path.depth > 0 && f.nodes[path.light[path.depth-1]].end() == position+1 {
			m := path.leave()
			if f.nodes[m.light].first < lo {
				shared = append(shared, m)
			} else {
				f.nodes[m.light].above = m.weight
			}
		}
	}

	for path.depth > 0 {
		shared = append(shared, path.leave())
	}
	return shared
}

// enterAll enters the light subtrees that hold node x.
func (p *lightPath) enterAll(f *frozen, x int32) {
	const root = 0
	if head := f.nodes[x].head; head != root {
		p.enterAll(f, f.nodes[head].parent)
		p.enter(f, head)
	}
}

func (p *lightPath) enter(f *frozen, light int32) {
	p.light[p.depth] = light
	p.first[p.depth] = f.nodes[light].first
	p.weight[p.depth] = 0
	p.depth++
}

func (p *lightPath) leave() meeting {
	p.depth--
	return meeting{light: p.light[p.depth], weight: p.weight[p.depth]}
}

func (p *lightPath) add(arcs []Arc) {
	starts := p.first[:p.depth]
	for _, a := range arcs {
		passed := 0
		for _, first := range starts {
			passed += num.Bit(first <= a.To) // counting is quicker than a search that cannot be predicted
		}
		p.weight[passed] += float64(a.Weight)
	}
}
