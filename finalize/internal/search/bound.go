package search

import "slices"

// isUnbeatable reports whether a cost is within rounding of a lower bound on that of every tree over g,
// which must have no parallel links.
//
// Give each edge to its end with more arcs. A subtree that holds an item and i of its
// neighbours has at least i+1 vertices. So an item's edges, from the heaviest down, cost at least
//
//	2 * w1 + 3 * w2 + 4 * w3 + ...
//
// Stars reach this bound, and would otherwise spend the whole budget on moves that gain nothing.
func (g *Graph) isUnbeatable(cost float64) bool {
	const rounding = 1e-9

	// Most graphs are far above the bound, which shows without a sort.
	generous := 0.0
	for u, degree := range g.degrees() {
		generous += degree * float64(len(g.around(int32(u)))+1)
	}
	return cost <= generous && cost <= (1+rounding)*g.starBound()
}

func (g *Graph) starBound() (bound float64) {
	var weights []float32
	for u := range int32(g.items()) {
		arcs := g.around(u)
		weights = weights[:0]
		for _, a := range arcs {
			others := len(g.around(a.To))
			if len(arcs) > others || len(arcs) == others && u < a.To {
				weights = append(weights, a.Weight)
			}
		}

		slices.Sort(weights)
		for i, weight := range weights {
			bound += float64(weight) * float64(len(weights)-i+1)
		}
	}
	return bound
}
