package finalize

import (
	"math"

	"github.com/hcstream/hcstream/internal/num"
)

// twiceTotal is the sum of the degrees, in units of the last decimal place.
func (e *evidence) twiceTotal() (twice num.Int128) {
	for _, degree := range e.Degrees {
		twice.Add(max(degree, 0))
	}
	return twice
}

// estimate returns the sum over all edges of weight times size(u, v), and its
// standard error. The edges that the search saw count as they are. The rest of
// the weight, whose amount is known exactly, is given the mean size of what the
// held-out sample has beyond them: a ratio estimate that the search cannot have
// fitted. spread is the range of size, for when that sample has nothing.
func (e *evidence) estimate(size func(u, v int32) float64, spread float64) (sum, standardError float64) {
	unseen := e.twiceTotal().Rough() / 2
	type residual struct{ weight, size float64 }
	var residuals []residual
	var seen float64
	held := e.HeldOut
	take := func(known int64) {
		if h := held[0]; max(h.Weight, 0) != known {
			residuals = append(residuals, residual{float64(max(h.Weight, 0) - known), size(h.U, h.V)})
		}
		held = held[1:]
	}
	for _, edge := range e.Edges {
		for len(held) > 0 && (held[0].U < edge.U || held[0].U == edge.U && held[0].V < edge.V) {
			take(0)
		}
		if len(held) > 0 && held[0].U == edge.U && held[0].V == edge.V {
			take(edge.Weight)
		}
		sum, seen = sum+float64(edge.Weight)*size(edge.U, edge.V), seen+float64(edge.Weight)
	}
	for len(held) > 0 {
		take(0)
	}
	unseen = max(unseen-seen, 0)
	var weight, mean, variance float64
	for _, r := range residuals {
		weight, mean = weight+r.weight, mean+r.weight*r.size
	}
	unit := float64(num.Pow10[e.sketch.Options().Places()])
	if len(residuals) < 2 || weight <= 0 {
		return (sum + unseen*sum/max(seen, 1)) / unit, unseen * spread / 2 / unit
	}
	mean /= weight
	for _, r := range residuals {
		variance += r.weight * r.weight * (r.size - mean) * (r.size - mean)
	}
	variance *= (1 - float64(e.HeldOut[0].Chance)) * float64(len(residuals)) / float64(len(residuals)-1)
	return (sum + unseen*mean) / unit, unseen * math.Sqrt(variance) / weight / unit
}
