package sketch

import (
	"errors"
	"fmt"

	"github.com/hcstream/hcstream/internal/num"
)

// Add applies one update; a negative weight deletes. It is the simple way in,
// and Apply is the fast one. A sketch with a sample adopts unknown vertices.
func (s *Sketch) Add(u, v string, weight float64) error {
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

// Apply adds a batch. If a counter would overflow, the sketch is left as it
// was. If the sample overflows or outgrows MaxBytes, the sketch is of no
// further use, and says so whenever it is asked to apply, merge or encode.
func (s *Sketch) Apply(b *Batch) error { return s.ApplyTimes(b, 1) }

// ApplyTimes adds a batch and its counts times over; -1 takes it back out.
func (s *Sketch) ApplyTimes(b *Batch, times int64) error {
	s.Prepare(b)
	if err := s.checkBatch(b); err != nil {
		return err
	}

	weights, err := s.multiplied(b, times)
	if err != nil {
		return err
	}

	added := addToCounters(s.counters, s.stored.dirtyCounters, b.slots, weights)
	if added < len(weights) {
		for i, weight := range weights[:added] {
			s.counters[b.slots[i]] -= weight
		}
		return s.counterOverflow(b, added)
	}

	s.counts.Add(b.Counts, times)
	if s.sample != nil {
		s.broken = s.sample.apply(b.Ends, weights)
	}
	return s.broken
}

// checkBatch reports why a prepared batch cannot be applied.
func (s *Sketch) checkBatch(b *Batch) error {
	switch {
	case s.broken != nil || b.err != nil:
		return errors.Join(s.broken, b.err)
	case b.preparedFor != s:
		return errors.New("the batch was prepared for another sketch; reset and refill it")
	case len(b.Weights) > 0 && int(b.highest) >= s.names.Len():
		return fmt.Errorf("a batch names vertex %d, and the sketch has %d vertices", b.highest, s.names.Len())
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
	return fmt.Errorf("the sum that the edge %q %q adds to is %w", s.names.Name(u), s.names.Name(v), ErrOverflow)
}

// addToCounters adds each weight to the counter in its slot, and marks that
// counter's page. It stops before the first that would overflow, and returns
// how many it added.
func addToCounters(counters []int64, dirty []bool, slots []uint32, weights []int64) int {
	weights = weights[:len(slots)] // spares a bounds check in the loop
	for i, slot := range slots {
		sum, fits := num.Add64(counters[slot], weights[i])
		if !fits {
			return i
		}
		counters[slot] = sum
		dirty[slot/pageItems] = true
	}
	return len(slots)
}
