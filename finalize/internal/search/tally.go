package search

import (
	"iter"
	"math/bits"

	"github.com/hcstream/hcstream/internal/num"
)

// tally adds up arcs by the label of the item that they lead to.
//
// It is a hash table whose size follows the arcs at hand. So it stays in the cache, and
// a worker needs no memory for every label. BenchmarkTally compares it with a map.
type tally struct {
	slots  []tallySlot
	filled []uint32  // the slots in use, in the order of their first arcs
	count  int       // of those
	labels [64]int32 // scratch space

	// A label's first slot is label * multiplier >> shift.
	multiplier, shift uint32
}

type tallySlot struct {
	key    int32 // a label plus 1, or 0 in an empty slot
	weight float32
}

// reset empties the tally, and makes room for so many arcs, whose labels are below a bound.
func (t *tally) reset(arcs, labels int) {
	const (
		slotsPerArc = 4          // so that few labels share a first slot
		cachedSlots = 1 << 14    // with no more labels than this, each has a slot of its own
		goldenRatio = 0x9e3779b9 // 2^32 over the golden ratio, which spreads nearby labels evenly
	)

	for _, slot := range t.filled[:t.count] {
		t.slots[slot] = tallySlot{}
	}
	t.count = 0

	size := slotsPerArc * max(arcs, 1)
	if labels <= max(size, cachedSlots) {
		size = labels
		t.multiplier = 1
		t.shift = 0
	} else {
		width := bits.Len(uint(size - 1))
		size = 1 << width
		t.multiplier = goldenRatio
		t.shift = uint32(32 - width)
	}

	if cap(t.slots) < size {
		t.slots = make([]tallySlot, size)
	}
	t.slots = t.slots[:size]

	if most := min(arcs, labels) + 1; len(t.filled) < most {
		t.filled = make([]uint32, 2*most)
	}
}

// find returns the slot that has a label, or the empty one where it belongs.
func (t *tally) find(label int32) uint32 {
	slot := uint32(label) * t.multiplier >> (t.shift % 32) // the remainder spares a check of the shift
	for {
		key := t.slots[slot].key
		if num.Bit(key == label+1)|num.Bit(key == 0) != 0 { // one branch, which is seldom wrong
			return slot
		}
		slot = (slot + 1) & uint32(len(t.slots)-1)
	}
}

// add adds arcs under the labels of their ends.
func (t *tally) add(arcs []Arc, label []int32) {
	for len(arcs) > 0 {
		// A loop that only fetches the labels waits for many at once.
		labels := t.labels[:min(len(arcs), len(t.labels))]
		for i := range labels {
			labels[i] = label[arcs[i].To]
		}
		t.addLabelled(arcs, labels)
		arcs = arcs[len(labels):]
	}
}

func (t *tally) addLabelled(arcs []Arc, labels []int32) {
	count := t.count
	for i, label := range labels {
		at := t.find(label)
		slot := &t.slots[at]

		// Whether a label is new is hard to predict, so its slot is written always and counted only then.
		t.filled[count] = at
		count += num.Bit(slot.key == 0)

		slot.key = label + 1
		slot.weight += arcs[i].Weight
	}
	t.count = count
}

// weight is the sum under a label.
func (t *tally) weight(label int32) float32 { return t.slots[t.find(label)].weight }

// all yields each label and its sum, in the order of their first arcs.
func (t *tally) all() iter.Seq2[int32, float32] {
	return func(yield func(int32, float32) bool) {
		for _, at := range t.filled[:t.count] {
			if !yield(t.slots[at].key-1, t.slots[at].weight) {
				return
			}
		}
	}
}
