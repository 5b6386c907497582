package footprint

import (
	"fmt"
	"math"

	"github.com/hcstream/hcstream/internal/par"
)

// Bound is a limit on a process's memory, and what must be done within it. The zero value is no limit.
type Bound struct {
	Bytes int64
	Work
	// Watch, if set, is told again and again of the peak that the graph so far leads to.
	Watch func(peak int64)
}

// IsSet reports whether the bound limits or watches anything.
func (b Bound) IsSet() bool { return b.Bytes > 0 || b.Watch != nil }

// NoLimit is the room without a bound. It leaves room for products.
const NoLimit = math.MaxInt >> 8

// FewestEdges is the least to which a sample can be bounded: thinning must leave an edge for each vertex.
func FewestEdges(vertices int64) int64 { return vertices*3/2 + 2 }

// Room is the most edges that a graph's sample may hold, and never less than FewestEdges.
func (b Bound) Room(g Graph) int {
	room := int64(NoLimit)
	if b.Bytes <= 0 {
		return int(room)
	}

	for _, phase := range b.phases(g) {
		if phase.perEdge > 0 {
			room = min(room, phase.edgesWithin(b.Bytes, g.Thinned))
		}
	}
	return int(max(room, FewestEdges(g.IDs.Count)))
}

// CounterRoom is the most bytes that a graph's counters may take. They leave a quarter
// of what is spare for the finish of their nodes, or half if there is a sample.
func (b Bound) CounterRoom(g Graph) int64 {
	// The peak rises evenly with the counters, once those are large.
	const many = 1 << 40
	least := b.Least(g)
	more := g
	more.Counters += many
	each := (b.Peak(more)-b.Peak(g))/many + 1

	spare := max(b.Bytes-least, 0) * 3 / 4
	if g.Sampled {
		spare = spare * 2 / 3
	}
	return (g.Counters + spare/each) * counterBytes
}

// Fits reports whether a graph fits as it is, or else with its sample thinned as far as it can be.
func (b Bound) Fits(g Graph) bool { return b.fitsWith(0, g) }

func (b Bound) fitsWith(extra int64, g Graph) bool {
	if b.Bytes <= 0 || b.Peak(g)-extra <= b.Bytes {
		return true
	}

	g.Thinned = g.Sampled
	g.Edges = min(g.Edges, FewestEdges(g.IDs.Count))
	return b.Peak(g)-extra <= b.Bytes
}

// Check returns an *Error unless a graph Fits.
func (b Bound) Check(g Graph) error { return b.checkWith(0, g) }

// CheckAtEnd is Check for a graph that has been read. Rather than waste that work,
// it spends half of the tenth by which a process may pass its bound.
func (b Bound) CheckAtEnd(g Graph) error { return b.checkWith(b.Bytes/20, g) }

func (b Bound) checkWith(extra int64, g Graph) error {
	if b.Watch != nil {
		b.Watch(b.Peak(g))
	}

	if b.fitsWith(extra, g) {
		return nil
	}
	return &Error{Bound: b, Graph: g}
}

// Least is the bound that holds a graph's vertices whatever edges come.
func (b Bound) Least(g Graph) int64 { return b.leastAsFilled(g.Full()) }

// leastAsFilled is Least, if no more counters are filled.
func (b Bound) leastAsFilled(g Graph) int64 {
	g.Thinned = g.Sampled
	g.Edges = FewestEdges(g.IDs.Count)
	return b.Holding(g)
}

// Holding is the bound, in whole megabytes and with a little to spare, under which a graph fits as it is.
func (b Bound) Holding(g Graph) int64 {
	const sparePercent = 3

	// A higher bound has larger caches, and so a higher peak.
	b.Bytes = megabyte
	for {
		peak := b.Peak(g) * (100 + sparePercent) / 100
		if peak <= b.Bytes {
			return b.Bytes
		}
		b.Bytes = (peak + megabyte - 1) / megabyte * megabyte
	}
}

// Cache scales the size of a cache or a buffer, on which no result depends, to the bound.
func (b Bound) Cache(full int64) int64 {
	const (
		roomy    = 800e6 // from here on the caches are a fifth of the bound at most
		smallest = 16    // one part in so many
	)
	if b.Bytes <= 0 || b.Bytes >= roomy {
		return full
	}
	return max(full*b.Bytes/roomy, full/smallest)
}

const megabyte = 1e6

// Option writes a bound as the option that sets it, in whole megabytes.
func Option(bytes int64) string { return fmt.Sprintf(`Options.Memory = "%dMB"`, bytes/megabyte) }

// size writes bytes as package human does, which the algorithms cannot import, since it knows of time.
func size(bytes int64) string { return fmt.Sprintf("%.1f MB", float64(bytes)/megabyte) }

// Error says that a graph's vertices alone pass a bound.
type Error struct {
	Bound Bound
	Graph Graph
	// MoreMayCome says that the graph is that of a stream so far, whose vertices are not known ahead.
	MoreMayCome bool
}

// Error implements error.
func (e *Error) Error() string {
	bound := size(e.Bound.Bytes)
	least := Option(e.Bound.Least(e.Graph))
	vertices := e.Graph.IDs.Count

	switch {
	case e.Graph.IDs.Count == 0:
		return fmt.Sprintf("Options.Memory is %s, too little for this work even on an empty graph; give %s, and more for the vertices",
			bound, least)
	case e.MoreMayCome:
		return fmt.Sprintf("the %d vertices so far do not fit Options.Memory, which is %s; give %s for these, and %s more for each further million",
			vertices, bound, least, size(e.perMillion()))
	case e.Graph.Counters > blockCounters*vertices:
		return fmt.Sprintf("the %d vertices and the %s of counters that their plan needs do not fit Options.Memory, which is %s; "+
			"give %s, which holds any stream (a sparse one may do with %s), or plan with narrower groups",
			vertices, size(e.Graph.Counters*counterBytes), bound, least, size(e.Bound.leastAsFilled(e.Graph)))
	}
	return fmt.Sprintf("the %d vertices do not fit Options.Memory, which is %s; give %s or more", vertices, bound, least)
}

// blockCounters is the most counters for each vertex that a plan has, unless it has groups wider than the usual blocks.
const blockCounters = 8

// perMillion is what a million more vertices need, if their ids are as long as the others.
func (e *Error) perMillion() int64 {
	const million = 1e6

	more := e.Graph
	more.IDs.Count += million
	more.IDs.Text += million * e.Graph.IDs.Text / e.Graph.IDs.Count
	return e.Bound.Least(more) - e.Bound.Least(e.Graph)
}

// threadBytes is what each thread beyond the first two takes for its chunks and its stack.
const threadBytes = 3e6

// ReadingThreads is how many of the threads that were asked for may read. Those beyond two share a thirtieth of the bound.
func (b Bound) ReadingThreads(asked int) int { return b.threads(asked, b.Bytes/30, threadBytes) }

// FinishingThreads is how many may finish a graph. Those beyond two share what the graph leaves.
func (b Bound) FinishingThreads(asked int, g Graph) int {
	const threadVertex = 16 // bytes of a thread's own marks and sums

	spare := b.Bytes - b.Peak(g)
	wideNode := g.FilledWide * wideLinkBytes
	if b.Bytes > 0 && wideNode > max(spare, b.Bytes/30) {
		return 1
	}
	return b.threads(asked, spare, threadBytes+g.IDs.Count*threadVertex+wideNode)
}

func (b Bound) threads(asked int, spare, each int64) int {
	most := 2 + max(spare, 0)/each
	if b.Bytes <= 0 || asked < 0 || int64(par.Threads(asked)) <= most {
		return asked
	}
	return int(most)
}
