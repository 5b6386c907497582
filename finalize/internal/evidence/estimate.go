package evidence

import (
	"context"
	"math"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// VisitMeetings calls use for each edge in order, with the place of its lowest common ancestor among
// a tree's inner nodes. leaf maps the evidence's vertices to the tree's leaves, or is nil if they are the same.
func (e *Evidence) VisitMeetings(ctx context.Context, t *tree.Tree, leaf []int32, use func(edge Edge, inner int32)) error {
	leaves := int32(t.Leaves())
	innerNode := func(u, v int32) int32 {
		if leaf != nil {
			u, v = leaf[u], leaf[v]
		}
		return t.LCA(u, v) - leaves
	}
	return Visit(ctx, e, innerNode, use)
}

// MeetingWeights returns, for each inner node of a binary tree, the weight of
// the edges whose lowest common ancestor it is. leaf is as for VisitMeetings.
func (e *Evidence) MeetingWeights(ctx context.Context, t *tree.Tree, leaf []int32) ([]num.Int128, error) {
	meeting := mem.Table[num.Int128](t.Nodes() - t.Leaves())
	err := e.VisitMeetings(ctx, t, leaf, func(edge Edge, inner int32) { meeting[inner].Add(edge.Weight) })
	return meeting, err
}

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
	var seenSum, seenWeight float64
	err := Visit(ctx, e, value, func(edge Edge, value float64) {
		seenSum += float64(edge.Weight) * value
		seenWeight += float64(edge.Weight)
	})
	if err != nil {
		return Estimate{}, err
	}
	unseenWeight := max(e.Volume().Rough()/2-seenWeight, 0)

	residuals := e.residuals(value)
	var residualSum, residualWeight float64
	for _, r := range residuals {
		residualSum += r.weight * r.value
		residualWeight += r.weight
	}

	unit := float64(num.Pow10[e.Places()])
	if len(residuals) < 2 || residualWeight <= 0 {
		return Estimate{
			Sum:           (seenSum + unseenWeight*seenSum/max(seenWeight, 1)) / unit,
			StandardError: unseenWeight * valueRange / 2 / unit,
		}, nil
	}

	mean := residualSum / residualWeight
	return Estimate{
		Sum:           (seenSum + unseenWeight*mean) / unit,
		StandardError: unseenWeight * math.Sqrt(e.variance(residuals, mean)) / residualWeight / unit,
	}, nil
}

// residuals lists those that are not zero.
func (e *Evidence) residuals(value func(u, v int32) float64) []residual {
	var residuals []residual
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
