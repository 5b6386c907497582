package evidence

import (
	"context"
	"math"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// Volume is the sum of the degrees, which is twice the graph's total weight.
func (e *Evidence) Volume() num.Int128 {
	var volume num.Int128
	for u := range e.ToSketch {
		volume.Add128(e.Degree(u))
	}
	return volume
}

// Estimate is a sum over all the graph's edges, in whole weights and not in
// units of the last decimal place.
type Estimate struct {
	Sum, StandardError float64
}

// A residual is the weight that a held-out edge has beyond what the evidence knows of it.
type residual struct{ weight, value float64 }

// Estimate estimates the sum over all edges of weight times value(u, v), in
// time linear in the sample. It calls value on all threads.
//
// The edges that the search saw count as they are. The rest of the weight,
// whose amount is known exactly, is given the mean value of the residuals: a
// ratio estimate that the search cannot have fitted. Without residuals there is
// no such estimate; the rest is then given the mean value of the edges, and an
// error of half of valueRange, the span of the values that can occur.
func (e *Evidence) Estimate(ctx context.Context, value func(u, v int32) float64, valueRange float64) (Estimate, error) {
	var seen weightedSum
	err := Visit(ctx, e, ByEnds(value), func(edges []Edge, values []float64) {
		for i, edge := range edges {
			seen.add(float64(edge.Weight), values[i])
		}
	})
	if err != nil {
		return Estimate{}, err
	}
	return e.addUnseen(seen, value, valueRange), nil
}

// EstimateCost is Estimate for the cost of a binary tree over the evidence's vertices.
// It also returns the whole weight that meets at each inner node in the graph to search.
func (e *Evidence) EstimateCost(ctx context.Context, t *tree.Tree) (cost Estimate, crossing []float64, err error) {
	leaves := int32(t.Leaves())
	unit := float64(num.Pow10[e.Places()])
	crossing = mem.Table[float64](t.Leaves() - 1)

	var seen weightedSum
	err = e.VisitMeetings(ctx, t, nil, func(edges []Edge, inner []int32) {
		for i, edge := range edges {
			seen.add(float64(edge.Weight), float64(t.Size(leaves+inner[i])))
			crossing[inner[i]] += float64(edge.Searched) / unit
		}
	})
	if err != nil {
		return Estimate{}, nil, err
	}

	size := func(u, v int32) float64 { return float64(t.Size(t.LCA(u, v))) }
	return e.addUnseen(seen, size, float64(leaves)), crossing, nil
}

// weightedSum adds up weights times values, and the weights.
type weightedSum struct{ sum, weight float64 }

func (s *weightedSum) add(weight, value float64) {
	s.sum += weight * value
	s.weight += weight
}

// addUnseen makes an Estimate of the sum over the edges that the search saw.
func (e *Evidence) addUnseen(seen weightedSum, value func(u, v int32) float64, valueRange float64) Estimate {
	unseenWeight := max(e.Volume().Rough()/2-seen.weight, 0)

	residuals := e.residuals(value)
	var heldOut weightedSum
	for _, r := range residuals {
		heldOut.add(r.weight, r.value)
	}

	unit := float64(num.Pow10[e.Places()])
	if len(residuals) < 2 || heldOut.weight <= 0 {
		return Estimate{
			Sum:           (seen.sum + unseenWeight*seen.sum/max(seen.weight, 1)) / unit,
			StandardError: unseenWeight * valueRange / 2 / unit,
		}
	}

	mean := heldOut.sum / heldOut.weight
	return Estimate{
		Sum:           (seen.sum + unseenWeight*mean) / unit,
		StandardError: unseenWeight * math.Sqrt(e.variance(residuals, mean)) / heldOut.weight / unit,
	}
}

// residuals lists those that are not zero.
func (e *Evidence) residuals(value func(u, v int32) float64) []residual {
	residuals := make([]residual, 0, len(e.HeldOut))
	for _, edge := range e.HeldOut {
		beyond := max(edge.Weight, 0) - e.Weight(edge.U, edge.V)
		if beyond != 0 {
			residuals = append(residuals, residual{weight: float64(beyond), value: value(edge.U, edge.V)})
		}
	}
	return residuals
}

// variance estimates that of the sum of weight * (value - mean) over two or
// more residuals. It has Bessel's correction, and that for a finite population.
func (e *Evidence) variance(residuals []residual, mean float64) float64 {
	var squares float64
	for _, r := range residuals {
		deviation := r.value - mean
		squares += r.weight * r.weight * deviation * deviation
	}

	notHeldOut := 1 - float64(e.HeldOut[0].Chance) // every edge has the same chance
	count := float64(len(residuals))
	return squares * (notHeldOut * count / (count - 1))
}
