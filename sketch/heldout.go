package sketch

import (
	"math"
	"slices"
)

// The held-out sample is every edge whose second hash is under heldOutLimit, with
// its exact weight. The limit is the same for all edges, and only falls.

// maxHeldOut bounds the held-out sample. So many edges estimate a mean to within
// 0.4% of its standard deviation.
const maxHeldOut = 1 << 16

func (s *sample) heldOutBudget() int { return min(s.budget()/2, maxHeldOut) }

func (s *sample) isHeldOut(e entry) bool {
	u, v := e.ends()
	_, hash := edgeHashes(&s.vertices[u], &s.vertices[v])
	return hash < s.heldOutLimit
}

// surelyExceeds reports that the held-out sample is far too large for a graph of so many edges.
func (s *sample) surelyExceeds(edges int) bool {
	// A count passes its mean by so much less than once in 10^9 times, however small the mean.
	const deviations, few = 7, 16

	expected := float64(edges) * float64(chanceUnder(s.heldOutLimit))
	return float64(s.heldOut.live) > expected+deviations*math.Sqrt(expected)+few
}

// startHeldOut draws the held-out sample from the whole graph, just before the
// table first loses an edge. It draws about twice the budget, and trims that.
func (s *sample) startHeldOut(whole []entry) {
	s.drawHeldOut(len(whole))
	s.holdOutOf(whole)
	s.trimHeldOut()
}

// drawHeldOut sets the first limit, for a graph of so many edges.
func (s *sample) drawHeldOut(edges int) {
	s.thinned = true
	s.extend(len(s.vertices)) // sets each vertex's share, since a bound leaves a thinned sample less room

	chance := min(1, 2*float64(s.heldOutBudget())/float64(edges+1))
	s.heldOutLimit = uint32(chance * noLimit)

	// The edges come in hash order, and would pile up at the front of a table that was still growing.
	s.heldOut.grow(snugSlots(2 * s.heldOutBudget()))
}

// holdOutOf takes those of some new edges that are held out.
func (s *sample) holdOutOf(edges []entry) {
	for _, e := range edges {
		if s.isHeldOut(e) {
			s.heldOut.add(e.key, e.weight) // each edge comes once, so it fits
		}
	}
}

// holdOut applies an update to an edge that is held out.
func (s *sample) holdOut(key uint64, weight int64) error {
	if !s.heldOut.add(key, weight) {
		return s.edgeOverflow(key)
	}
	s.trimHeldOut()
	return nil
}

// trimHeldOut lowers the limit, by an eighth at a time, until the sample is within its budget.
func (s *sample) trimHeldOut() {
	for s.heldOut.live > s.heldOutBudget() {
		step := s.heldOutLimit/8 + 1
		s.lowerHeldOut(s.heldOutLimit - step)
	}
}

// lowerHeldOut lowers the limit, unless it is lower already, and drops the edges above it.
func (s *sample) lowerHeldOut(limit uint32) {
	s.heldOutLimit = min(limit, s.heldOutLimit)

	entries := s.heldOut.list(nil)
	entries = slices.DeleteFunc(entries, func(e entry) bool { return !s.isHeldOut(e) })
	s.heldOut.refill(entries)
}
