package rmq

import (
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// BatchSize is the most ranges in a Batch. A uint8 indexes an array of this
// size with no bounds check, which is why the loops below convert their counters.
const BatchSize = 256

// Batch is up to BatchSize ranges, each from First to Last inclusive.
type Batch struct {
	First, Last [BatchSize]uint32
	Max         [BatchSize]int32
}

// MaxAll answers the first count ranges of a batch. It takes no branch that
// depends on a range, and the ranges' cache misses overlap. BenchmarkMaxAll
// compares it with a loop over Max: it pays once the table outgrows the cache.
func (t *Table) MaxAll(b *Batch, count int) {
	t.maxOfWholeRuns(b, count)

	var open openRanges
	t.findOpen(b, count, &open)

	for _, i := range open.long[:open.longCount] {
		b.Max[i] = max(b.Max[i], t.cells[b.First[i]].suffix, t.cells[b.Last[i]].prefix)
	}
	for _, i := range open.short[:open.shortCount] {
		b.Max[i] = t.maxInRun(b.First[i], b.Last[i])
	}
}

// maxOfWholeRuns sets b.Max to the largest value in the runs strictly between
// each range's first and last, or to 0 where there are none.
func (t *Table) maxOfWholeRuns(b *Batch, count int) {
	var left, right [BatchSize]uint32
	for from := 0; from < count; from += mem.Group {
		to := min(from+mem.Group, count)
		t.findRuns(b, &left, &right, from, to)
		mem.Prefetch(t.sparse, left[from:to])
		mem.Prefetch(t.sparse, right[from:to])
	}

	for i := range b.Max[:count] {
		b.Max[i] = max(t.sparse[left[i]], t.sparse[right[i]])
	}
}

// findRuns sets the two entries of the sparse table that cover the whole runs of each range.
func (t *Table) findRuns(b *Batch, left, right *[BatchSize]uint32, from, to int) {
	rowLength := t.rowLength
	for at := from; at < to; at++ {
		i := uint8(at)
		firstRun, lastRun := b.First[i]/runLength, b.Last[i]/runLength
		afterFirst := min(firstRun+1, lastRun)
		left[i], right[i] = coverRuns(afterFirst, lastRun, rowLength)
	}
}

// openRanges lists the ranges of a batch whose maximum may lie outside their whole runs.
type openRanges struct {
	short      [BatchSize]uint8 // those within one run
	long       [BatchSize]uint8 // the others
	shortCount int
	longCount  int
}

// findOpen lists the open ranges and prefetches their cells. Most wide ranges
// are settled by their whole runs, and need no cell.
func (t *Table) findOpen(b *Batch, count int, open *openRanges) {
	runMax := t.row(1)
	var cells [BatchSize]uint32
	shortCount, longCount := 0, 0

	for from := 0; from < count; from += mem.Group {
		to := min(from+mem.Group, count)
		cellCount := 0
		for at := from; at < to; at++ {
			i := uint8(at)
			first, last := b.First[i], b.Last[i]
			firstRun, lastRun := first/runLength, last/runLength

			// A short range has no whole runs, so it is always open.
			isShort := num.Bit(firstRun == lastRun)
			isOpen := num.Bit(max(runMax[firstRun], runMax[lastRun]) >= b.Max[i])

			// Appending without a branch: every list gets the entry, and only those that
			// keep it grow. num's BenchmarkBit shows the gain.
			open.short[uint8(shortCount)] = i
			shortCount += isShort

			open.long[uint8(longCount)] = i
			longCount += isOpen - isShort

			cells[uint8(cellCount)] = first
			cells[uint8(cellCount+1)] = last
			cellCount += 2 * isOpen
		}
		mem.Prefetch(t.cells, cells[:cellCount])
	}

	open.shortCount = shortCount
	open.longCount = longCount
}
