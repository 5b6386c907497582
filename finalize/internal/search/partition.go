package search

import (
	"context"

	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/par"
)

// partition divides a graph's items into groups.
type partition struct {
	groupOf []int32 // by item
	items   []int32 // group by group, each in rising order
	start   []int32 // group c has items[start[c]:start[c+1]]
	arcs    []int   // by group: those that leave its items
}

// newPartition groups the items of g by their labels, which are below the number of items.
// It numbers the groups in the order of their first items, in the memory of label.
func newPartition(g *Graph, label []int32) partition {
	p := partition{groupOf: label, items: make([]int32, len(label)), start: []int32{0, 0}}

	// This is a counting sort, as in NewGraph.
	number := num.Fill[int32](len(label), -1)
	for u, old := range label {
		if number[old] < 0 {
			number[old] = int32(len(p.arcs))
			p.arcs = append(p.arcs, 0)
			p.start = append(p.start, 0)
		}
		group := number[old]
		p.groupOf[u] = group
		p.start[group+2]++
		p.arcs[group] += len(g.around(int32(u)))
	}
	for group := range p.arcs {
		p.start[group+2] += p.start[group+1]
	}
	for u, group := range p.groupOf {
		p.items[p.start[group+1]] = int32(u)
		p.start[group+1]++
	}
	return p
}

func (p *partition) groups() int { return len(p.arcs) }

func (p *partition) members(group int) []int32 { return p.items[p.start[group]:p.start[group+1]] }

// roomFor is the most arcs that a group can have once it is contracted.
func (p *partition) roomFor(group int) int { return min(p.arcs[group], p.groups()) }

// room is the most arcs that contract can need, which is no more than the graph has.
func (p *partition) room() (arcs int) {
	for group := range p.groups() {
		arcs += p.roomFor(group)
	}
	return arcs
}

// contract returns the graph that has an item for each group. Parallel arcs add up, and
// those inside a group go. Its arcs are at the start of space, which must have room for them.
func (p *partition) contract(ctx context.Context, g *Graph, space []Arc, threads int) (*Graph, error) {
	const tasks = 256

	// Each group first fills a part of the space that is sure to be large enough.
	from := make([]int, p.groups()+1)
	for group := range p.groups() {
		from[group+1] = from[group] + p.roomFor(group)
	}
	filled := make([]int32, p.groups())
	mass := make([]int32, p.groups())

	tallies := make([]padded[tally], min(par.Threads(threads), tasks))
	err := interrupt.Ranges(len(tallies), p.groups(), 1+p.groups()/tasks, func(worker, lo, hi int) error {
		sums := &tallies[worker].value
		watch := interrupt.NewWatch(ctx)
		for group := lo; group < hi; group++ {
			sums.reset(p.arcs[group], p.groups())
			for u := range g.loading(p.members(group)) {
				if err := watch.Step(len(g.around(u))); err != nil {
					return err
				}
				sums.add(g.around(u), p.groupOf)
				mass[group] += g.mass[u]
			}

			out := space[from[group]:from[group]]
			for other, weight := range sums.all() {
				if int(other) != group {
					out = append(out, Arc{To: other, Weight: weight})
				}
			}
			filled[group] = int32(len(out))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}

	end := 0
	for group, count := range filled {
		copy(space[end:], space[from[group]:][:count])
		from[group] = end
		end += int(count)
	}
	from[p.groups()] = end
	return FromAdjacency(mass, from, space[:end]), nil
}

// subgraph returns the graph within a group, with its arcs in space. rank is that of ranks.
func (p *partition) subgraph(ctx context.Context, g *Graph, group int, rank []int32, space []Arc) (*Graph, error) {
	members := p.members(group)
	first := p.start[group]
	mass := make([]int32, 0, len(members))
	start := make([]int, 1, len(members)+1)

	kept := 0
	watch := interrupt.NewWatch(ctx)
	for u := range g.loading(members) {
		if err := watch.Step(len(g.around(u))); err != nil {
			return nil, err
		}
		for _, a := range g.around(u) {
			// Written always and counted only if kept, as in keepLeaving.
			to := rank[a.To] - first
			space[kept] = Arc{To: to, Weight: a.Weight}
			kept += num.Bit(uint32(to) < uint32(len(members)))
		}
		mass = append(mass, g.mass[u])
		start = append(start, kept)
	}
	return FromAdjacency(mass, start, space[:kept]), nil
}

// ranks returns each item's place in p.items.
func (p *partition) ranks() []int32 {
	rank := mem.Table[int32](len(p.items))
	for i, u := range p.items {
		rank[u] = int32(i)
	}
	return rank
}
