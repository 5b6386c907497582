package sketch

import (
	"fmt"
	"math"

	"github.com/hcstream/hcstream/internal/num"
)

// Two kinds of sum need more care than a plan's counters do.
//
// The outside counter takes every edge at an adopted vertex, so without a plan it
// takes the whole graph. It wraps around, and Sketch.carry counts how often.
//
// A vertex's degree spans many counters, and can overflow where none of them
// does. The sample cannot take an update back, so degrees are checked beforehand.

// addOutside adds to the outside counter, carrying what does not fit.
func (s *Sketch) addOutside(weight int64) {
	if weight == 0 {
		return
	}

	outside := s.layout.outside
	sum, fits := num.Add64(s.counters[outside], weight)
	s.counters[outside] = sum
	s.stored.dirtyCounters[outside/pageItems] = true

	if fits {
		return
	}
	if weight > 0 {
		s.carry++
	} else {
		s.carry--
	}
}

// carried is the weight that the carry stands for: 2^64 times it.
func (s *Sketch) carried() num.Int128 { return num.Mul(s.carry, 1<<32).Times(1 << 32) }

// checkDegrees reports an error if one of the updates would make a degree overflow.
// It looks at the degrees only once the stream has moved enough weight for that.
func (s *sample) checkDegrees(ends []int32, weights []int64) error {
	if s.spendHeadroom(weights) {
		return nil
	}
	if !allBelow(ends, s.names.Len()) {
		return errBatchChanged
	}

	// Vertices that are new get a place past the end. Adding them now would raise
	// the budget earlier than their updates do.
	known := len(s.vertices)
	trial := append(s.vertices, make([]vertex, s.names.Len()-known)...) //nolint:gocritic // see above
	s.vertices = trial[:known]

	tried := 0
	for _, v := range ends {
		sum, fits := num.Add64(trial[v].degree, weights[tried/2])
		if !fits {
			break
		}
		trial[v].degree = sum
		tried++
	}
	for i, v := range ends[:tried] {
		trial[v].degree -= weights[i/2]
	}

	if tried < len(ends) {
		return s.degreeOverflow(ends[tried])
	}
	return nil
}

// spendHeadroom takes the weights' sizes from the headroom, and reports whether there was enough.
func (s *sample) spendHeadroom(weights []int64) bool {
	headroom := s.headroom
	for _, weight := range weights {
		size := magnitude(weight)
		if size > headroom {
			s.headroom = 0
			return false
		}
		headroom -= size
	}
	s.headroom = headroom
	return true
}

// measureHeadroom sets the headroom from the degrees as they are.
func (s *sample) measureHeadroom() {
	var largest uint64
	for _, v := range s.vertices {
		largest = max(largest, magnitude(v.degree))
	}
	s.headroom = math.MaxInt64 - min(largest, math.MaxInt64)
}

// magnitude is the absolute value, also of math.MinInt64.
func magnitude(x int64) uint64 {
	if x < 0 {
		return -uint64(x)
	}
	return uint64(x)
}

// checkMergedDegrees reports an error if a merge would make a degree overflow.
func (s *sample) checkMergedDegrees(other *sample) error {
	var name []byte
	for v, theirs := range other.vertices {
		if magnitude(theirs.degree) <= s.headroom {
			continue
		}

		name = other.names.AppendName(name[:0], int32(v))
		mine := s.names.Find(name)
		if mine < 0 || int(mine) >= len(s.vertices) {
			continue // it has no edges here
		}
		if _, fits := num.Add64(s.vertices[mine].degree, theirs.degree); !fits {
			return s.degreeOverflow(mine)
		}
	}
	return nil
}

func (s *sample) degreeOverflow(v int32) error {
	return fmt.Errorf("the total weight at the vertex %q is %w", s.names.Name(v), ErrOverflow)
}

// errWrappedDegree is for a stored sketch from a release that let degrees wrap
// around. That does no harm while the sample holds the whole graph.
var errWrappedDegree = fmt.Errorf("the stored sketch has a vertex whose total weight is %w", ErrOverflow)

// degreesMatch reports whether the degrees add up to twice the total weight, as
// they do unless one has wrapped around.
func (s *sample) degreesMatch(total num.Int128) bool {
	var sum num.Int128
	for _, v := range s.vertices {
		sum.Add(v.degree)
	}
	return sum == total.Times(2)
}
