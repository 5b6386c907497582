package sketch

import (
	"errors"
	"math"

	"github.com/hcstream/hcstream/internal/mem"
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
	// Threads is the most goroutines that Apply may use. Zero means one for each
	// processor. The result does not depend on it.
	Threads int

	// Prepare sets the rest.
	preparedFor *Sketch
	highest     int32    // the largest end
	slots       []uint32 // the index of each update's counter
	err         error
}

var errBatchChanged = errors.New("the batch was changed after it was prepared or applied; reset and refill it")

// Reset empties the batch.
func (b *Batch) Reset() {
	*b = Batch{Ends: b.Ends[:0], Weights: b.Weights[:0], slots: b.slots}
}

// Prepare does the part of Apply that changes nothing in the sketch, so that
// many goroutines can share it. It removes the batch's self-loops. Until Reset,
// the batch must not be changed again. Apply reports what is wrong with a batch.
func (s *Sketch) Prepare(b *Batch) {
	if b == nil || b.preparedFor != nil {
		return
	}
	b.preparedFor = s

	if len(b.Ends) != 2*len(b.Weights) {
		b.err = errors.New("a batch needs two ends for each weight")
		return
	}

	highest, deletes, loops := survey(b.Ends, b.Weights)
	if loops > 0 {
		b.dropLoops()
		_, deletes, _ = survey(b.Ends, b.Weights)
	}
	b.Counts.Inserts += int64(len(b.Weights) - deletes)
	b.Counts.Deletes += int64(deletes)
	b.Counts.SelfLoops += int64(loops)

	if highest > math.MaxInt32 {
		b.err = errors.New("a batch names a negative vertex")
		return
	}
	b.highest = int32(highest)

	b.slots = mem.Resize(b.slots, len(b.Weights))
	if s.layout.leaves < 2 {
		clear(b.slots) // the outside counter is the only one
		return
	}

	anyAdopted := b.highest >= s.layout.leaves
	s.layout.locate(b.Ends, b.slots, anyAdopted)
	if anyAdopted {
		s.layout.redirectAdopted(b.Ends, b.slots)
	}
}

// survey counts the deletes and self-loops among updates, and finds the largest
// end. It takes the ends as unsigned, so that a negative one is above any other.
func survey(ends []int32, weights []int64) (highest uint32, deletes, loops int) {
	for i, weight := range weights {
		pair := (*[2]int32)(ends[2*i:])
		highest = max(highest, uint32(pair[0]), uint32(pair[1]))
		if weight < 0 {
			deletes++
		}
		if pair[0] == pair[1] {
			loops++
		}
	}
	return highest, deletes, loops
}

func (b *Batch) dropLoops() {
	kept := 0
	for i, weight := range b.Weights {
		u, v := b.ends(i)
		if u == v {
			continue
		}
		b.Ends[2*kept] = u
		b.Ends[2*kept+1] = v
		b.Weights[kept] = weight
		kept++
	}
	b.Ends = b.Ends[:2*kept]
	b.Weights = b.Weights[:kept]
}

// ends returns the two vertices of update i.
func (b *Batch) ends(i int) (u, v int32) { return b.Ends[2*i], b.Ends[2*i+1] }

// allBelow reports whether all ends are among the first count vertices. Those of a
// prepared batch are, unless it has been changed since.
func allBelow(ends []int32, count int) bool {
	for _, v := range ends {
		if v < 0 || int(v) >= count {
			return false
		}
	}
	return true
}
