package sketch

import (
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// Until it is thinned, a sample follows every edge. An update then only adds to
// two degrees and to one entry. BenchmarkSampleApply shows what that saves.

// applyToWhole applies updates to a sample that is not thinned. Only the last may take the table over its budget.
func (s *sample) applyToWhole(ends []int32, weights []int64) error {
	var highest uint32 // as in survey
	for _, v := range ends {
		highest = max(highest, uint32(v))
	}
	if uint(highest) >= uint(s.names.Len()) {
		return errBatchChanged
	}
	s.extend(int(highest) + 1)
	s.clock += uint64(len(weights))

	addDegrees(s.vertices, s.dirtyVertices, ends, weights)
	return s.addEdges(ends, weights)
}

// addDegrees adds each weight to both of its ends, and marks their pages.
func addDegrees(vertices []vertex, dirty []bool, ends []int32, weights []int64) {
	const ahead = 4 * mem.Group // ends
	for from := 0; from < len(ends); from += mem.Group {
		to := min(from+mem.Group, len(ends))
		mem.Prefetch(vertices, window(ends, from+ahead, to+ahead))

		for end := uint(from); end < uint(to); end++ {
			v := uint32(ends[end])
			vertices[v].degree += weights[end/2]
			dirty[v/pageItems] = true
		}
	}
}

// addEdges adds each weight to its edge's entry, and grows the table as it must.
func (s *sample) addEdges(ends []int32, weights []int64) error {
	for len(weights) > 0 {
		done, fits := s.edges.addUntilCrowded(&s.run, ends, weights)
		if !fits {
			return s.edgeOverflow(edgeKey(ends[2*done], ends[2*done+1]))
		}
		if s.edges.crowded() && !s.isOverBudget() {
			if err := s.growTable(); err != nil {
				return err
			}
		}
		ends = ends[2*done:]
		weights = weights[done:]
	}
	return nil
}

// addUntilCrowded adds weights, and returns how many. It stops after one that
// crowds the table, and before one whose sum does not fit.
//
// Each group of updates takes three steps, of which the first two start to load
// what the next needs. The steps of different groups take turns, since a processor
// drops the prefetches that come faster than memory can answer. The run is a ring.
func (t *edgeTable) addUntilCrowded(run *sampleRun, ends []int32, weights []int64) (done int, fits bool) {
	const lead = 2 * mem.Group // updates, of each step over the next

	count := len(weights)
	for from := -2 * lead; from < count; from += mem.Group {
		if first := from + 2*lead; first < count {
			t.findHomes(run, first, window(ends, 2*first, 2*(first+mem.Group)))
		}
		if first := from + lead; first >= 0 && first < count {
			t.guessSlots(run, first, min(mem.Group, count-first))
		}
		if from < 0 {
			continue
		}

		added, fits := t.addGroup(run, from, window(weights, from, from+mem.Group))
		if !fits || t.crowded() {
			return from + added, fits
		}
	}
	return count, true
}

// findHomes puts a group of updates into the ring, and starts to load their tags.
func (t *edgeTable) findHomes(run *sampleRun, first int, ends []int32) {
	const reach = 3 // groups after the home, within which nearly all searches end

	count := len(ends) / 2
	for i := range count {
		pair := (*[2]int32)(ends[2*i:])
		key := edgeKey(pair[0], pair[1])
		group, tag := t.home(key)

		update := uint8(first + i)
		run.key[update] = key
		run.group[update] = uint32(group)
		run.tag[update] = uint8(tag)
	}

	homes := run.group[uint8(first):][:count]
	mem.Prefetch(t.tags, homes)
	mem.Prefetch(t.tags[reach:], homes)
}

// guessSlots finds the likely slots of a group of updates, and starts to load their entries.
func (t *edgeTable) guessSlots(run *sampleRun, first, count int) {
	for i := range count {
		update := uint8(first + i)
		slot, _ := t.likelySlot(uint64(run.group[update]), uint64(run.tag[update]))
		run.slot[update] = uint32(slot)
	}
	mem.Prefetch(t.entries, run.slot[uint8(first):][:count])
}

// addGroup is the last step of addUntilCrowded, and stops as that does. It is find
// and set, but with no branch on whether an edge is new, which cannot be predicted.
func (t *edgeTable) addGroup(run *sampleRun, first int, weights []int64) (done int, fits bool) {
	for i, weight := range weights {
		update := uint8(first + i)
		key := run.key[update]
		at := uint(run.slot[update])
		e := &t.entries[at]

		// The guess holds unless another edge has the slot, with the same tag or since the guess.
		// An empty slot has the key 0, which no edge has.
		if min(e.key, e.key^key) != 0 {
			found := t.find(key)
			at = uint(max(found, ^found))
			e = &t.entries[at]
		}

		before := *e
		sum, fits := num.Add64(before.weight, weight)
		if !fits {
			return i, false
		}

		*e = entry{key: key, weight: sum}
		t.tags[at/groupSlots] |= uint64(run.tag[update]) << (at % groupSlots * tagBits)
		t.dirty[at/pageItems] = true
		t.used += num.Bit(before.key == 0)
		t.live += num.Bit(sum != 0) - num.Bit(before.weight != 0)
		if t.crowded() {
			return i + 1, true
		}
	}
	return len(weights), true
}
