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
	clamped  [2 * runSize]int32
	segments [2 * runSize]uint32 // of each end

	near        [runSize]uint8  // the near updates, by their index in the run
	nearSegment [runSize]uint32 // the segment of each
	nears       int

	far  [runSize]uint8 // the far updates
	gaps rmq.Batch      // for each, the gaps between segments that it spans
	fars int
}

// locate sets slots[i] to the counter of update i. The slot of an update with an
// adopted end is left for redirectAdopted, and anyAdopted says whether there is one.
// The plan must have two leaves or more.
//
// It does not take the updates one by one. Each step is a short loop over a run
// of them, with no branch that depends on an update, so that many cache misses
// overlap. BenchmarkLocate shows the gain.
func (l *layout) locate(ends []int32, slots []uint32, anyAdopted bool) {
	var work locator
	for len(slots) > 0 {
		count := min(len(slots), runSize)
		runEnds := ends[:2*count]
		runSlots := slots[:count]

		if anyAdopted {
			runEnds = work.clamp(runEnds, l.leaves-1)
		}
		l.segmentStarts.rankAll(runEnds, &work.segments)
		l.splitRun(&work, count)
		l.between.MaxAll(&work.gaps, work.fars)
		l.locateNear(&work, runEnds, runSlots)
		l.locateFar(&work, runEnds, runSlots)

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

// clamp returns a run's ends with last in place of any that is higher.
func (w *locator) clamp(ends []int32, last int32) []int32 {
	clamped := w.clamped[:len(ends)]
	for i, end := range ends {
		clamped[i] = min(end, last)
	}
	return clamped
}

// rankAll sets the rank of each number.
//
// Inlined into locate, the loop runs short of registers.
//
//go:noinline
func (s rankedSet) rankAll(numbers []int32, ranks *[2 * runSize]uint32) {
	numbers = numbers[:min(len(numbers), len(ranks))] // spares a bounds check in the loop
	for i, number := range numbers {
		ranks[i] = s.rank(uint32(number))
	}
}

// splitRun sorts a run's updates into near and far. Between groups of them, it starts to load their segments.
func (l *layout) splitRun(work *locator, count int) {
	work.nears = 0
	work.fars = 0
	for from := 0; from < count; from += mem.Group {
		to := min(from+mem.Group, count)
		firstNear := work.nears
		work.split(from, to)

		mem.Prefetch(l.segments, work.nearSegment[firstNear:work.nears])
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
