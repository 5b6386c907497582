package evidence

import (
	"context"
	"math"
	"slices"
	"sort"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// calibrationRounds is how often the extra weights are scaled to the degrees and to the counters in turn.
const calibrationRounds = 4

// calibrate adds the weight that a thinned sample lost to the arcs, which must not be mirrored yet.
//
// It is laid as an extra on the edges that were followed by chance: first by that
// chance, and then so as to match the exact degrees and the exact counters.
// This is iterative proportional fitting for a few linear rounds, so the match is only rough.
// Until the end, an arc's weight is the extra alone.
func (e *Evidence) calibrate(ctx context.Context) error {
	degrees, err := e.newDegreeTargets(ctx)
	if err != nil {
		return err
	}
	counters, err := e.newCounterTargets(ctx)
	if err != nil {
		return err
	}
	defer mem.Release(counters.ofEdge)

	if err := e.layExtraByChance(ctx); err != nil {
		return err
	}
	for range calibrationRounds {
		if err := degrees.match(ctx, e); err != nil {
			return err
		}
		if err := counters.match(ctx, e); err != nil {
			return err
		}
	}

	a := &e.edges
	return a.eachRange(ctx, e.threads, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			a.arcs[i].Weight += float32(a.exact[i])
		}
	})
}

// chance is an edge's sketch.SampledEdge.Chance.
func (e *Evidence) chance(edge Edge) float32 {
	a, b := e.ToSketch[edge.U], e.ToSketch[edge.V]
	if e.areSiblings(a, b) {
		return 1
	}
	return e.view.Chance(a, b)
}

// layExtraByChance lets an edge that was followed with chance p stand for 1/p - 1 lost ones.
func (e *Evidence) layExtraByChance(ctx context.Context) error {
	limit := e.usualWeight() // edges far above the usual weight are seldom lost
	a := &e.edges
	return a.eachRange(ctx, e.threads, func(lo, hi int) {
		for i, edge := range a.between(lo, hi) {
			a.arcs[i].Weight = 0
			if chance := e.chance(edge); chance > 0 {
				a.arcs[i].Weight = float32(min(edge.Weight, limit)) * (1/chance - 1)
			}
		}
	})
}

// usualWeight is the upper quartile of the followed edges' weights, from an even sample of them.
func (e *Evidence) usualWeight() int64 {
	const sampleSize = 4096
	edges := len(e.edges.arcs)

	weights := []int64{1} // so that there is one
	for i := 0; i < edges; i += 1 + edges/sampleSize {
		for _, edge := range e.edges.between(i, i+1) {
			if e.chance(edge) > 0 {
				weights = append(weights, edge.Weight)
			}
		}
	}
	slices.Sort(weights)
	return weights[len(weights)*3/4]
}

// correction is the factor from have to want, bounded so that one edge is not made to stand for too much.
func correction(want, have float64) float64 {
	const maxCorrection = 2
	if have <= 0 {
		return 1
	}
	return min(max(want, 0)/have, maxCorrection)
}

// degreeTargets holds, for each vertex, the weight that the sample lacks.
type degreeTargets struct {
	missing []float64
	scratch []float64
}

func (e *Evidence) newDegreeTargets(ctx context.Context) (degreeTargets, error) {
	missing := mem.Table[float64](e.Vertices())
	for u := range missing {
		missing[u] = e.Degree(u).Rough()
	}

	err := e.edges.eachRange(ctx, 1, func(lo, hi int) {
		for _, edge := range e.edges.between(lo, hi) {
			missing[edge.U] -= float64(edge.Weight)
			missing[edge.V] -= float64(edge.Weight)
		}
	})
	return degreeTargets{missing: missing, scratch: mem.Table[float64](len(missing))}, err
}

// match scales each extra weight by the geometric mean of its two ends' corrections.
func (t degreeTargets) match(ctx context.Context, e *Evidence) error {
	a := &e.edges
	laid := t.scratch
	clear(laid)
	err := a.eachRange(ctx, 1, func(lo, hi int) {
		for _, edge := range a.between(lo, hi) {
			laid[edge.U] += float64(edge.Searched)
			laid[edge.V] += float64(edge.Searched)
		}
	})
	if err != nil {
		return err
	}

	factor := t.scratch // in place of laid
	for u := range factor {
		factor[u] = math.Sqrt(correction(t.missing[u], laid[u]))
	}
	return a.eachRange(ctx, e.threads, func(lo, hi int) {
		for i, edge := range a.between(lo, hi) {
			a.arcs[i].Weight *= float32(factor[edge.U] * factor[edge.V])
		}
	})
}

// counterTargets holds, for each counter with a sampled edge, the weight that the sample lacks.
type counterTargets struct {
	ofEdge  []int32 // an index into missing, or noCounter; empty without a plan
	missing []float64
}

// noCounter marks an edge at an adopted vertex, or one that is a counter of its own.
const noCounter = -1

// counterPlace names one of a sketch's counters.
type counterPlace struct {
	node int32 // of the plan
	pair int32 // of the node's children; a sketch has fewer than 2^31 counters
}

func (e *Evidence) newCounterTargets(ctx context.Context) (counterTargets, error) {
	plan := e.sketch.Plan()
	if plan.Leaves() == 0 {
		return counterTargets{}, nil
	}
	t := counterTargets{ofEdge: make([]int32, 0, len(e.edges.arcs))}
	targetAt := map[counterPlace]int32{}
	starts := plan.Starts()

	placeOf := func(u, v int32) counterPlace {
		a, b := e.ToSketch[u], e.ToSketch[v]
		isAdopted := int(max(a, b)) >= plan.Leaves()
		if isAdopted || e.areSiblings(a, b) {
			return counterPlace{node: noCounter}
		}
		return counterOf(plan, starts, a, b)
	}
	targetOf := func(place counterPlace) int32 {
		target, known := targetAt[place]
		if !known {
			target = int32(len(t.missing))
			targetAt[place] = target
			t.missing = append(t.missing, float64(e.sketch.Counters(place.node)[place.pair]))
		}
		return target
	}

	err := Visit(ctx, e, ByEnds(placeOf), func(edges []Edge, places []counterPlace) {
		for i, place := range places {
			target := int32(noCounter)
			if place.node != noCounter {
				target = targetOf(place)
				t.missing[target] -= float64(edges[i].Weight)
			}
			t.ofEdge = append(t.ofEdge, target)
		}
	})
	return t, err
}

// counterOf finds the counter of two leaves of a sketch's plan, which numbers
// them as they are drawn. starts is the plan's Starts.
func counterOf(plan *tree.Tree, starts []int32, u, v int32) counterPlace {
	node := plan.LCA(u, v)
	children := plan.Children(node)
	childOver := func(leaf int32) int {
		firstPast := sort.Search(len(children), func(i int) bool { return starts[children[i]] > leaf })
		return firstPast - 1
	}
	return counterPlace{node: node, pair: int32(num.Pair(childOver(u), childOver(v)))}
}

// match scales each extra weight by its counter's correction.
func (t counterTargets) match(ctx context.Context, e *Evidence) error {
	if len(t.missing) == 0 {
		return nil
	}

	a := &e.edges
	laid := make([]float64, len(t.missing))
	err := a.eachRange(ctx, 1, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if target := t.ofEdge[i]; target != noCounter {
				laid[target] += float64(a.arcs[i].Weight)
			}
		}
	})
	if err != nil {
		return err
	}

	return a.eachRange(ctx, e.threads, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if target := t.ofEdge[i]; target != noCounter {
				a.arcs[i].Weight *= float32(correction(t.missing[target], laid[target]))
			}
		}
	})
}
