package finalize

import (
	"math"
	"slices"
	"sort"

	"github.com/hcstream/hcstream/internal/num"
)

// links returns the graph to search. Each known edge has its own weight. The
// weight that the sample lost is laid on the edges that were followed by
// chance, first by that chance, and then so as to match the exact degrees and
// the exact counters.
func (e *evidence) links() []link {
	links := make([]link, len(e.Edges))
	for i, edge := range e.Edges {
		links[i] = link{edge.U, edge.V, float32(edge.Weight)}
	}
	if e.Whole {
		return links
	}
	extra, missing := make([]float32, len(links)), make([]float64, len(e.Degrees))
	for u, degree := range e.Degrees {
		missing[u] = float64(degree)
	}
	light := e.lightWeight()
	for i, edge := range e.Edges {
		missing[edge.U] -= float64(edge.Weight)
		missing[edge.V] -= float64(edge.Weight)
		if edge.Chance > 0 {
			extra[i] = float32(min(edge.Weight, light)) * (1/edge.Chance - 1)
		}
	}
	counters := e.newCounterTargets()
	laid := make([]float64, len(missing))
	for range 4 {
		clear(laid)
		for i, l := range links {
			laid[l.u] += float64(extra[i])
			laid[l.v] += float64(extra[i])
		}
		for u := range laid {
			laid[u] = math.Sqrt(correction(missing[u], laid[u]))
		}
		for i, l := range links {
			extra[i] *= float32(laid[l.u] * laid[l.v])
		}
		counters.match(extra)
	}
	for i := range links {
		links[i].weight += extra[i]
	}
	return links
}

// correction is the factor from have to want, bounded so that one edge is not made to stand for too much.
func correction(want, have float64) float64 {
	if have <= 0 {
		return 1
	}
	return min(max(want, 0)/have, 2)
}

// lightWeight is the most that an edge counts for when it stands for lost ones.
// Edges far above the usual weight are seldom lost.
func (e *evidence) lightWeight() int64 {
	weights := []int64{1}
	for i := 0; i < len(e.Edges); i += 1 + len(e.Edges)/4096 {
		if e.Edges[i].Chance > 0 {
			weights = append(weights, e.Edges[i].Weight)
		}
	}
	slices.Sort(weights)
	return weights[len(weights)*3/4]
}

// counterTargets holds, for each counter with a sampled edge, the weight that the sample lacks.
type counterTargets struct {
	of      []int32 // by edge; -1 at an adopted vertex
	missing []float64
}

func (e *evidence) newCounterTargets() counterTargets {
	plan := e.sketch.Plan()
	if plan.Leaves() == 0 {
		return counterTargets{}
	}
	t := counterTargets{of: num.Fill[int32](len(e.Edges), -1)}
	start, index := plan.Starts(), map[[2]int]int32{}
	for i, edge := range e.Edges {
		u, v := e.vertex[edge.U], e.vertex[edge.V]
		if int(max(u, v)) >= plan.Leaves() || plan.Parent(u) == plan.Parent(v) {
			continue
		}
		x := plan.LCA(u, v)
		children := plan.Children(x)
		child := func(leaf int32) int {
			return sort.Search(len(children), func(c int) bool { return start[children[c]] > leaf }) - 1
		}
		key := [2]int{int(x), num.Pair(child(u), child(v))}
		at, known := index[key]
		if !known {
			at = int32(len(t.missing))
			index[key], t.missing = at, append(t.missing, float64(e.sketch.Counters(x)[key[1]]))
		}
		t.of[i] = at
		t.missing[at] -= float64(edge.Weight)
	}
	return t
}

func (t counterTargets) match(extra []float32) {
	laid := make([]float64, len(t.missing))
	for i, at := range t.of {
		if at >= 0 {
			laid[at] += float64(extra[i])
		}
	}
	for i, at := range t.of {
		if at >= 0 {
			extra[i] *= float32(correction(t.missing[at], laid[at]))
		}
	}
}
