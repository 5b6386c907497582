// Package evidence gathers what a sketch with a sample knows of the graph: the
// graph to search, and the cost of any tree, exact or estimated.
//
// Weights are in units of the sketch's last decimal place, unless a comment says otherwise.
package evidence

import (
	"context"
	"slices"
	"sync"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

// Evidence is a sketch's sample, with the edges that its counters hold exactly.
// Vertices are renumbered in the order of their ids, and edges are sorted by
// their ends U < V, so nothing that follows depends on the order of the stream.
//
// The evidence of a whole graph lacks the adopted vertices that have no edge, so that ids which
// came and went do not sway the search. Edges below zero are clamped: they are left out, also of
// the degrees. Those in HeldOut stay, and count as zero.
type Evidence struct {
	// These are as in a sketch.Sample.
	Whole   bool
	HeldOut []sketch.SampledEdge
	Starved *sketch.Shortfall

	// Names returns the vertices' ids, by their new numbers. The first call makes them, so that a search need not hold them.
	Names func() *tree.Names
	// FromSketch gives each of the sketch's vertices its new number or -1, and ToSketch goes back.
	FromSketch, ToSketch []int32
	// All has all of the sketch's vertices, in the order of their ids.
	All []int32

	// Sampled counts the edges that came from the sample, before counters or clamping changed them.
	Sampled int
	// Clamped counts the edges that were left out.
	Clamped int
	// Negative is nil, or the first edge whose weight is below zero, or else the first such in HeldOut.
	Negative *sketch.SampledEdge

	sketch  *sketch.Sketch
	view    *sketch.SampleView
	threads int
	// clampedAt is what clamping has added to each degree, or nil. The sum may not fit an int64.
	clampedAt []num.Int128

	lanes []lane // from New until Load
	edges adjacency
}

// New surveys a sketch, which must keep a sample. The evidence has its edges after Load.
func New(ctx context.Context, s *sketch.Sketch, threads int) (*Evidence, error) {
	view, err := s.ViewSample(ctx)
	if err != nil {
		return nil, err
	}

	e := &Evidence{Whole: view.Whole, Starved: view.Starved, Sampled: view.Len(), sketch: s, view: view, threads: threads}
	if err := e.renumberVertices(ctx); err != nil {
		return nil, err
	}
	if err := e.survey(ctx); err != nil {
		return nil, err
	}
	e.renumberHeldOut()
	return e, nil
}

func (e *Evidence) renumberVertices(ctx context.Context) (err error) {
	names := e.sketch.Names()
	e.All, err = inOrderOfIDs(ctx, names)
	if err != nil {
		return err
	}
	e.ToSketch = e.withoutIdle(e.All)
	e.Names = sync.OnceValue(func() *tree.Names { return names.Select(e.ToSketch) })

	e.FromSketch = mem.Table[int32](names.Len())
	for vertex := range e.FromSketch {
		e.FromSketch[vertex] = -1
	}
	for number, vertex := range e.ToSketch {
		e.FromSketch[vertex] = int32(number)
	}
	return nil
}

// withoutIdle returns the vertices that a stream would have which never named those without an edge.
// It returns them all unless the sample is the whole graph, and has both kinds of vertex.
func (e *Evidence) withoutIdle(vertices []int32) []int32 {
	if !e.Whole {
		return vertices
	}

	idle := e.view.Idle()
	if !slices.Contains(idle, true) || !slices.Contains(idle, false) {
		return vertices
	}
	return slices.DeleteFunc(slices.Clone(vertices), func(vertex int32) bool { return idle[vertex] })
}

// Vertices is their number.
func (e *Evidence) Vertices() int { return len(e.ToSketch) }

// Match gives each vertex of other names the number that its id has here, or -1.
func (e *Evidence) Match(other *tree.Names) []int32 {
	numbers := MatchNames(other, e.sketch.Names())
	for v, vertex := range numbers {
		if vertex >= 0 {
			numbers[v] = e.FromSketch[vertex]
		}
	}
	return numbers
}

// ends returns the new numbers of two of the sketch's vertices, the lower first.
func (e *Evidence) ends(a, b int32) (u, v int32) {
	a, b = e.FromSketch[a], e.FromSketch[b]
	return min(a, b), max(a, b)
}

func (e *Evidence) renumberHeldOut() {
	e.HeldOut = e.view.HeldOut
	for i := range e.HeldOut {
		edge := &e.HeldOut[i]
		edge.U, edge.V = e.ends(edge.U, edge.V)
	}
	slices.SortFunc(e.HeldOut, compareEnds)

	first := slices.IndexFunc(e.HeldOut, isNegative)
	if e.Negative == nil && first >= 0 {
		e.Negative = &e.HeldOut[first]
	}
}

// clamp takes note of the edges whose weight is below zero.
func (e *Evidence) clamp(ctx context.Context) error {
	e.clampedAt = make([]num.Int128, e.Vertices())
	return e.read(ctx, 0, 1, func(edges []sketch.SampledEdge) {
		for _, edge := range edges {
			if !isNegative(edge) {
				continue
			}

			added := magnitude(edge.Weight)
			e.clampedAt[edge.U].Add128(added)
			e.clampedAt[edge.V].Add128(added)
			e.Clamped++
			if e.Negative == nil || compareEnds(edge, *e.Negative) < 0 {
				e.Negative = new(edge)
			}
		}
	})
}

func isNegative(edge sketch.SampledEdge) bool { return edge.Weight < 0 }

// magnitude negates a weight below zero in two steps, since -math.MinInt64 overflows.
func magnitude(negative int64) num.Int128 {
	var sum num.Int128
	sum.Add(-(negative + 1))
	sum.Add(1)
	return sum
}

// Degree is the weight at a vertex after any clamping, or zero if that is below zero.
func (e *Evidence) Degree(u int) num.Int128 {
	var degree, zero num.Int128
	if e.clampedAt != nil {
		degree = e.clampedAt[u]
	}
	degree.Add(e.view.Degree(e.ToSketch[u]))

	if degree.Less(zero) {
		return zero
	}
	return degree
}

// Adopted marks the vertices that the plan lacks.
func (e *Evidence) Adopted() []bool {
	planned := e.sketch.Plan().Leaves()
	adopted := make([]bool, len(e.ToSketch))
	for u, vertex := range e.ToSketch {
		adopted[u] = int(vertex) >= planned
	}
	return adopted
}

// Places is the number of decimal places that the weights have.
func (e *Evidence) Places() int { return e.sketch.Options().Places() }
