package sketch

import (
	"errors"
	"fmt"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/par"
)

// Add applies one update; a negative weight deletes. It is the simple way in,
// and Apply is the fast one. A sketch with a sample adopts unknown vertices.
func (s *Sketch) Add(u, v string, weight float64) error {
	if err := s.Err(); err != nil {
		return err
	}

	var b Batch
	units, err := b.Counts.Round(weight, s.options.Places())
	if err != nil {
		return err
	}
	if u == v {
		s.counts.SelfLoops++
		return nil
	}

	first, err := s.findOrAdopt(u)
	if err != nil {
		return err
	}
	second, err := s.findOrAdopt(v)
	if err != nil {
		return err
	}

	b.Ends = []int32{first, second}
	b.Weights = []int64{units}
	return s.Apply(&b)
}

func (s *Sketch) findOrAdopt(id string) (int32, error) {
	if vertex := s.names.Find([]byte(id)); vertex >= 0 {
		return vertex, nil
	}
	if s.sample == nil {
		unknown := &UnknownVertexError{ID: id}
		return 0, fmt.Errorf("%w; add it to the oracle, or keep a sample so that it is adopted", unknown)
	}
	return s.names.Add([]byte(id))
}

// Apply adds a batch. If a counter or a vertex's degree would overflow, the
// error wraps ErrOverflow and the sketch is left as it was.
//
// If the sample outgrows MaxBytes, the sketch is of no further use, and says so
// whenever it is asked to apply, merge or encode. The same goes if a sampled edge
// overflows though the degrees do not, which takes other edges of opposite sign.
func (s *Sketch) Apply(b *Batch) error { return s.ApplyTimes(b, 1) }

// ApplyTimes adds a batch and its counts times over; -1 takes it back out.
func (s *Sketch) ApplyTimes(b *Batch, times int64) error {
	s.Prepare(b)
	if err := s.checkBatch(b); err != nil {
		return err
	}
	if err := s.checkBound(); err != nil {
		return err
	}

	weights, err := s.multiplied(b, times)
	if err != nil {
		return err
	}

	if err := s.counts.checkAdd(b.Counts, times); err != nil {
		return err
	}
	if s.sample != nil {
		if err := s.sample.checkDegrees(b.Ends, weights); err != nil {
			return err
		}
	}
	if err := s.count(b, weights); err != nil {
		return err
	}

	s.counts.Add(b.Counts, times)
	if s.sample != nil {
		s.sample.run.threads = par.Threads(b.Threads)
		s.broken = s.sample.apply(b.Ends, weights)
	}
	return s.Err()
}

// count adds a batch to the counters with the given weights, whole or not at all.
func (s *Sketch) count(b *Batch, weights []int64) error {
	carryBefore := s.carry
	for done := 0; ; done++ {
		done += addToCounters(s.counters, s.stored.dirtyCounters, b.slots[done:], weights[done:])
		if done == len(weights) {
			return nil
		}
		if b.slots[done] == s.layout.outside {
			s.addOutside(weights[done])
			continue
		}

		for i, weight := range weights[:done] {
			s.counters[b.slots[i]] -= weight
		}
		s.carry = carryBefore
		return s.counterOverflow(b, done)
	}
}

// checkBatch reports why a prepared batch cannot be applied.
func (s *Sketch) checkBatch(b *Batch) error {
	switch {
	case b == nil:
		return errors.New("there is no batch to apply")
	case s.Err() != nil || b.err != nil:
		return errors.Join(s.Err(), b.err)
	case b.preparedFor != s:
		return errors.New("the batch was prepared for another sketch; reset and refill it")
	case len(b.Weights) != len(b.slots) || len(b.Ends) != 2*len(b.slots):
		return errBatchChanged
	case len(b.Weights) > 0 && int(b.highest) >= s.vertices():
		return fmt.Errorf("a batch names vertex %d, and the sketch has %d vertices", b.highest, s.vertices())
	}
	return nil
}

// multiplied returns a batch's weights, times over.
func (s *Sketch) multiplied(b *Batch, times int64) ([]int64, error) {
	if times == 1 {
		return b.Weights, nil
	}

	products := make([]int64, len(b.Weights))
	for i, weight := range b.Weights {
		product, fits := num.Mul64(weight, times)
		if !fits {
			return nil, s.counterOverflow(b, i)
		}
		products[i] = product
	}
	return products, nil
}

func (s *Sketch) counterOverflow(b *Batch, update int) error {
	u, v := b.ends(update)
	if !allBelow([]int32{u, v}, s.vertices()) {
		return errBatchChanged
	}
	return fmt.Errorf("the sum that the edge %q %q adds to is %w", s.names.Name(u), s.names.Name(v), ErrOverflow)
}

// addToCounters adds each weight to the counter in its slot, and marks that
// counter's page. It stops before the first that would overflow, and returns
// how many it added.
//
// The prefetches are here, and not in Prepare, which may run long before and on another core.
func addToCounters(counters []int64, dirty []bool, slots []uint32, weights []int64) int {
	const ahead = 3 * mem.Group // updates

	for from := 0; from < len(slots); from += mem.Group {
		group := window(slots, from, from+mem.Group)
		mem.Prefetch(counters, window(slots, from+ahead, from+ahead+mem.Group))

		for i, weight := range weights[from:][:len(group)] {
			slot := group[i]
			sum, fits := num.Add64(counters[slot], weight)
			if !fits {
				return from + i
			}
			counters[slot] = sum
			dirty[slot/pageItems] = true
		}
	}
	return len(slots)
}
