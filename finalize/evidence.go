package finalize

import (
	"slices"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

// evidence is all that a sketch with a sample knows of the graph. Vertices are
// renumbered in the order of their ids and edges are sorted, so nothing that
// follows depends on the order of the stream.
type evidence struct {
	sketch.Sample
	sketch  *sketch.Sketch
	names   *tree.Names
	number  []int32 // from the sketch's vertices
	vertex  []int32 // back to them
	clamped int
}

func newEvidence(s *sketch.Sketch, clamp bool) (*evidence, error) {
	sample := s.Sample()
	if sample == nil {
		return nil, nil
	}
	n := s.Names().Len()
	e := &evidence{Sample: *sample, sketch: s, number: make([]int32, n), vertex: num.Iota(n)}
	slices.SortFunc(e.vertex, s.Names().Compare)
	e.names, e.Degrees = s.Names().Select(e.vertex), make([]int64, n)
	for u, v := range e.vertex {
		e.number[v], e.Degrees[u] = int32(u), sample.Degrees[v]
	}
	if !e.Whole {
		e.addCounters()
	}
	for _, edges := range []*[]sketch.SampledEdge{&e.Edges, &e.HeldOut} {
		e.sort(*edges)
		for _, edge := range *edges {
			if edge.Weight < 0 && !clamp {
				return nil, &NegativeError{U: e.names.Name(edge.U), V: e.names.Name(edge.V), Weight: num.Mul(edge.Weight, 1).Float(s.Options().Places())}
			}
		}
	}
	e.Edges = slices.DeleteFunc(e.Edges, func(edge sketch.SampledEdge) bool {
		if edge.Weight < 0 {
			e.clamped++
			e.Degrees[edge.U] -= edge.Weight
			e.Degrees[edge.V] -= edge.Weight
		}
		return edge.Weight < 0
	})
	return e, nil
}

// addCounters replaces the sampled edges between sibling leaves of the plan
// with the counters, which hold every such edge exactly.
func (e *evidence) addCounters() {
	plan := e.sketch.Plan()
	n := int32(plan.Leaves())
	e.Edges = slices.DeleteFunc(e.Edges, func(edge sketch.SampledEdge) bool {
		return edge.V < n && plan.Parent(edge.U) == plan.Parent(edge.V)
	})
	for x := n; x <= plan.Root(); x++ {
		children, counters := plan.Children(x), e.sketch.Counters(x)
		for j, v := range children {
			for i, w := range counters[num.Tri(j):][:j] {
				if u := children[i]; w != 0 && u < n && v < n {
					e.Edges = append(e.Edges, sketch.SampledEdge{U: u, V: v, Weight: w, Chance: 1})
				}
			}
		}
	}
}

// sort renumbers edges and orders them by their ends, in two counting passes.
func (e *evidence) sort(edges []sketch.SampledEdge) {
	for i := range edges {
		u, v := e.number[edges[i].U], e.number[edges[i].V]
		edges[i].U, edges[i].V = min(u, v), max(u, v)
	}
	from, to := edges, make([]sketch.SampledEdge, len(edges))
	for pass := range 2 {
		key := func(edge *sketch.SampledEdge) int32 { return [2]int32{edge.V, edge.U}[pass] }
		next := make([]int, len(e.number)+1)
		for i := range from {
			next[key(&from[i])+1]++
		}
		for u := range e.number {
			next[u+1] += next[u]
		}
		for i := range from {
			at := &next[key(&from[i])]
			to[*at] = from[i]
			*at++
		}
		from, to = to, from
	}
}

// adopted marks the vertices that the plan lacks.
func (e *evidence) adopted() []bool {
	marks := make([]bool, len(e.vertex))
	for u, v := range e.vertex {
		marks[u] = int(v) >= e.sketch.Plan().Leaves()
	}
	return marks
}

// exact sets the figures of a result from the whole graph. leaf maps the
// evidence's vertices to the tree's, or is nil if they are the same.
func (e *evidence) exact(r *Result, leaf []int32) {
	n := int32(r.Tree.Leaves())
	meeting := make([]num.Int128, max(n-1, 0))
	for _, edge := range e.Edges {
		u, v := edge.U, edge.V
		if leaf != nil {
			u, v = leaf[u], leaf[v]
		}
		meeting[r.Tree.LCA(u, v)-n].Add(edge.Weight)
	}
	r.tally(meeting, e.sketch.Options().Places())
}
