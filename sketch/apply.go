package sketch

import (
	"errors"
	"fmt"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// Batch is a run of updates. A batch can be reused after Reset, and then
// allocates nothing.
type Batch struct {
	// Ends holds the two vertices of each update, as Names numbers them.
	Ends []int32
	// Weights holds each update's weight in units of the last decimal place.
	// A negative weight is a delete.
	Weights []int64
	// Counts tallies what the batch's maker skipped or rounded. Prepare adds the
	// inserts, deletes and self-loops.
	Counts Counts

	prepared *Sketch
	highest  int32
	slots    []uint32
	err      error
}

// Reset empties the batch.
func (b *Batch) Reset() {
	*b = Batch{Ends: b.Ends[:0], Weights: b.Weights[:0], slots: b.slots}
}

// Prepare does the part of Apply that changes nothing in the sketch, so that
// many goroutines can share it. It removes the batch's self-loops. Until Reset,
// the batch must not be changed again.
func (s *Sketch) Prepare(b *Batch) {
	if b.prepared != nil {
		return
	}
	b.prepared = s
	if len(b.Ends) != 2*len(b.Weights) {
		b.err = errors.New("a batch needs two ends for each weight")
		return
	}
	var highest uint32
	var deletes, loops int
	for i, w := range b.Weights {
		e := (*[2]int32)(b.Ends[2*i:])
		highest = max(highest, uint32(e[0]), uint32(e[1]))
		deletes += int(uint64(w) >> 63)
		loops += num.Bit(e[0] == e[1])
	}
	if loops > 0 {
		deletes = b.dropLoops()
	}
	b.Counts.Add(Counts{Inserts: int64(len(b.Weights) - deletes), Deletes: int64(deletes), SelfLoops: int64(loops)}, 1)
	if b.highest = int32(highest); b.highest < 0 {
		b.err = errors.New("a batch names a negative vertex")
		return
	}
	b.slots = mem.Resize(b.slots, len(b.Weights))
	s.layout.locate(b.Ends, b.slots, s.counters, b.highest >= s.layout.leaves)
}

func (b *Batch) dropLoops() (deletes int) {
	kept := 0
	for i, w := range b.Weights {
		if u, v := b.Ends[2*i], b.Ends[2*i+1]; u != v {
			b.Ends[2*kept], b.Ends[2*kept+1], b.Weights[kept] = u, v, w
			deletes += num.Bit(w < 0)
			kept++
		}
	}
	b.Ends, b.Weights = b.Ends[:2*kept], b.Weights[:kept]
	return deletes
}

// Apply adds a batch. If a counter would overflow, the sketch is left as it
// was. If the sample overflows or outgrows MaxBytes, the sketch is of no
// further use, and says so whenever it is asked to apply, merge or encode.
func (s *Sketch) Apply(b *Batch) error { return s.ApplyTimes(b, 1) }

// ApplyTimes adds a batch and its counts times over; -1 takes it back out.
func (s *Sketch) ApplyTimes(b *Batch, times int64) error {
	s.Prepare(b)
	switch {
	case s.broken != nil || b.err != nil:
		return errors.Join(s.broken, b.err)
	case b.prepared != s:
		return errors.New("the batch was prepared for another sketch; reset and refill it")
	case len(b.Weights) > 0 && int(b.highest) >= s.names.Len():
		return fmt.Errorf("a batch names vertex %d, and the sketch has %d vertices", b.highest, s.names.Len())
	}
	weights := b.Weights
	if times != 1 {
		weights = make([]int64, len(weights))
		for i, w := range b.Weights {
			var fits bool
			if weights[i], fits = num.Mul64(w, times); !fits {
				return s.overflow(b, i)
			}
		}
	}
	if done := addAll(s.counters, s.stored.counters, b.slots, weights); done < len(weights) {
		for i, w := range weights[:done] {
			s.counters[b.slots[i]] -= w
		}
		return s.overflow(b, done)
	}
	s.counts.Add(b.Counts, times)
	if s.sample != nil {
		s.broken = s.sample.apply(b.Ends, weights)
	}
	return s.broken
}

func (s *Sketch) overflow(b *Batch, i int) error {
	return fmt.Errorf("the sum that the edge %q %q adds to is %w", s.names.Name(b.Ends[2*i]), s.names.Name(b.Ends[2*i+1]), ErrOverflow)
}

// addAll stops before the first update that would overflow, and returns its index.
func addAll(counters []int64, dirty []bool, slots []uint32, weights []int64) int {
	weights = weights[:len(slots)]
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
