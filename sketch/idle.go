package sketch

import (
	"slices"

	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// Idle is the number of adopted vertices that have no edge: their degree is
// zero, and the sample has no entry for them. If no degree is zero, it looks at no edge.
//
// Deprecated: this is plumbing between hcstream's packages.
func (s *Sketch) Idle() int {
	if s.sample == nil {
		return 0
	}

	idle := 0
	for _, isIdle := range s.sample.markIdle(s.plan.Leaves()) {
		idle += num.Bit(isIdle)
	}
	return idle
}

// WithoutIdle returns an independent copy without the vertices that Idle counts.
// The others keep their order. As in a new sketch, no page counts as stored.
// If the sample can be made whole, it is so first, and a vertex whose recovered
// edges only cancel in its degree stays.
//
// Deprecated: this is plumbing between hcstream's packages.
func (s *Sketch) WithoutIdle() *Sketch {
	clone := *s
	clone.counters = slices.Clone(s.counters)
	clone.stored.dirtyCounters = slices.Clone(s.stored.dirtyCounters)

	if s.sample != nil {
		best := s.sample.wholeOrSelf()
		clone.sample = best.without(best.markIdle(s.plan.Leaves()))
		clone.names = clone.sample.names
		clone.named = footprint.IDs{}
		clone.boundSample()
	}
	clone.Touch()
	return &clone
}

// Emptied returns a new, empty sketch with the same plan and options.
//
// Deprecated: this is plumbing between hcstream's packages.
func (s *Sketch) Emptied() *Sketch {
	if s.isZero() {
		return &Sketch{}
	}

	empty := &Sketch{
		options:  s.options,
		plan:     s.plan,
		names:    s.plan.Names(),
		layout:   s.layout,
		counters: mem.Table[int64](len(s.counters)),
		stored:   storedPages{dirtyCounters: make([]bool, len(s.stored.dirtyCounters))},
		bound:    s.bound,
		planned:  s.planned,
		wide:     s.wide,
	}
	if s.sample != nil {
		empty.names = cloneNames(empty.names, s.plan.Leaves())
		empty.sample = newSample(s.options, empty.names, s.sample.maxBytes)
	}
	empty.boundSample()
	return empty
}

// IsThinned reports whether the sample's table has had to let go of edges.
// Sample may give the whole graph all the same.
//
// Deprecated: this is plumbing between hcstream's packages.
func (s *Sketch) IsThinned() bool { return s.sample != nil && s.sample.thinned }

// markIdle marks the idle vertices among the names. The first planned of them never are.
func (s *sample) markIdle(planned int) []bool {
	idle := make([]bool, s.names.Len())
	for v := planned; v < len(idle); v++ {
		idle[v] = v >= len(s.vertices) || s.vertices[v].degree == 0
	}
	if !slices.Contains(idle, true) {
		return idle
	}

	// Edges of opposite signs can leave a degree of zero.
	for _, table := range []*edgeTable{&s.edges, &s.heldOut} {
		for e := range table.all() {
			u, v := e.ends()
			idle[u] = false
			idle[v] = false
		}
	}
	return idle
}

// without returns an independent copy that lacks the marked vertices, which must
// have no entries. Its budget is lower for that, so it may be thinned.
func (s *sample) without(dropped []bool) *sample {
	var kept []int32
	var vertices []vertex
	number := make([]int32, len(s.vertices))
	for v := range s.vertices {
		if dropped[v] {
			continue
		}
		number[v] = int32(len(kept))
		kept = append(kept, int32(v))
		vertices = append(vertices, s.vertices[v])
	}

	rest := *s
	rest.names = s.names.Select(kept)
	rest.vertices = vertices
	rest.dirtyVertices = make([]bool, pagesFor(len(vertices)))
	rest.edges = s.edges.renumbered(number)
	rest.heldOut = s.heldOut.renumbered(number)

	rest.extend(len(vertices)) // sets each vertex's share
	rest.trimHeldOut()
	if s.backstop != nil {
		rest.backstop = s.backstop.of(kept)
		rest.shrinkBackstop(rest.firstRows())
	}
	if rest.isOverBudget() {
		rest.thin()
	}
	return &rest
}

// of returns a copy of the backstop for some of its vertices, in ascending order. The others must have no edges.
func (b *backstop) of(vertices []int32) *backstop {
	rest := b.clone()
	rest.marks = nil
	for _, v := range vertices {
		if int(v) < len(b.marks) {
			rest.marks = append(rest.marks, b.marks[v])
		}
	}
	return rest
}

// renumbered returns a copy of the table in which each vertex has a new number.
func (t *edgeTable) renumbered(number []int32) edgeTable {
	table := newEdgeTable(roomySlots(t.live))
	for e := range t.all() {
		e = e.renumbered(number)
		table.set(table.find(e.key), e.key, e.weight)
	}
	return table
}
