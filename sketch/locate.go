package sketch

import (
	"slices"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/rmq"
)

// runSize is the most updates that are located together. It is 256, so a uint8
// indexes an array of that length with no bounds check.
const runSize = rmq.BatchSize

// locator is the working space for a run of updates. An update is near if its
// ends lie in one segment, and otherwise far.
type locator struct {
	segments [2 * runSize]uint32 // of each end

	near        [runSize]uint8  // the near updates, by their index in the run
	nearSegment [runSize]uint32 // the segment of each
	nears       int

	far  [runSize]uint8 // the far updates
	gaps rmq.Batch      // for each, the gaps between segments that it spans
	fars int
}

// locate sets slots[i] to the counter of update i, and starts to load those
// counters. The slot of an update with an adopted end is left for redirectAdopted.
// The plan must have two leaves or more.
//
// It does not take the updates one by one. Each step is a short loop over a run
// of them, with no branch that depends on an update, so that many cache misses
// overlap. BenchmarkLocate shows the gain.
func (l *layout) locate(ends []int32, slots []uint32, counters []int64) {
	var work locator
	var previous []uint32
	for len(slots) > 0 {
		count := min(len(slots), runSize)
		runEnds := ends[:2*count]
		runSlots := slots[:count]

		l.segmentStarts.rankAll(runEnds, l.leaves-1, &work.segments)
		l.splitRun(&work, count, counters, previous)
		l.between.MaxAll(&work.gaps, work.fars)
		l.locateNear(&work, runEnds, runSlots)
		l.locateFar(&work, runEnds, runSlots)

		previous = runSlots
		ends = ends[2*count:]
		slots = slots[count:]
	}
}

// redirectAdopted sends the updates with an adopted end to the outside counter.
func (l *layout) redirectAdopted(ends []int32, slots []uint32) {
	for i := range slots {
		if max(ends[2*i], ends[2*i+1]) >= l.leaves {
			slots[i] = l.outside
		}
	}
}

// rankAll sets the rank of each number. One above last gets the rank of last.
func (s rankedSet) rankAll(numbers []int32, last int32, ranks *[2 * runSize]uint32) {
	numbers = numbers[:min(len(numbers), len(ranks))] // spares a bounds check in the loop
	for i, number := range numbers {
		// This is min(number, last), for which the compiler would branch, and guess
		// wrong where vertices are adopted. See BenchmarkRanks.
		room := last - number
		excess := room & (room >> 31) // room if that is negative, and else 0
		ranks[i] = s.rank(uint32(number + excess))
	}
}

// splitRun sorts a run's updates into near and far. Between groups of them, it
// starts to load their segments, and the counters of the previous run.
func (l *layout) splitRun(work *locator, count int, counters []int64, previous []uint32) {
	work.nears = 0
	work.fars = 0
	for from := 0; from < count; from += mem.Group {
		to := min(from+mem.Group, count)
		firstNear := work.nears
		work.split(from, to)

		mem.Prefetch(l.segments, work.nearSegment[firstNear:work.nears])
		mem.Prefetch(counters, window(previous, from, to))
	}
}

// window is as much of items[from:to] as exists.
func window[T int32 | uint32 | int64](items []T, from, to int) []T {
	return items[min(from, len(items)):min(to, len(items))]
}

// split appends each update in a range to the near ones or to the far ones.
//
// No processor can guess which, so it writes the update after the end of both
// lists, and lengthens only one. See BenchmarkSplit.
func (w *locator) split(from, to int) {
	nears, fars := w.nears, w.fars
	for i := from; i < to; i++ {
		update := uint8(i)
		pair := (*[2]uint32)(w.segments[2*int(update):])
		low := min(pair[0], pair[1])
		high := max(pair[0], pair[1])

		w.near[uint8(nears)] = update
		w.nearSegment[uint8(nears)] = low

		w.far[uint8(fars)] = update
		w.gaps.First[uint8(fars)] = low
		w.gaps.Last[uint8(fars)] = high - 1

		isNear := num.Bit(low == high)
		nears += isNear
		fars += 1 - isNear
	}
	w.nears, w.fars = nears, fars
}

func (l *layout) locateNear(w *locator, ends []int32, slots []uint32) {
	for k, update := range w.near[:w.nears] {
		i := int(update)
		slots[i] = l.segments[w.nearSegment[k]].slot(ends[2*i], ends[2*i+1])
	}
}

func (l *layout) locateFar(w *locator, ends []int32, slots []uint32) {
	for k, update := range w.far[:w.fars] {
		i := int(update)
		fork := uint32(w.gaps.Max[k])
		if l.isWide.has(fork) {
			slots[i] = l.wide[l.isWide.rank(fork)].slot(ends[2*i], ends[2*i+1])
		} else {
			slots[i] = fork
		}
	}
}

// slot is the counter of two vertices of the segment.
func (s segment) slot(u, v int32) uint32 {
	earlier := int(min(u, v) + s.offset)
	later := int(max(u, v) + s.offset)
	return s.base + uint32(num.Tri(later)+earlier)
}

// slot is the counter of two vertices that meet at the fork.
func (f *wideFork) slot(u, v int32) uint32 {
	return f.base + uint32(num.Pair(f.childOver(u), f.childOver(v)))
}

// childOver is the index of the child under which a vertex lies.
func (f *wideFork) childOver(v int32) int {
	next, _ := slices.BinarySearch(f.starts, v+1)
	return next - 1
}
