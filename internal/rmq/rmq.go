// Package rmq answers range-maximum queries in constant time and linear space.
//
// Values are cut into runs of 32. A query inside a run reads a bit mask of the
// run's suffix maxima; a longer one joins a suffix, a prefix and a sparse table
// over whole runs.
package rmq

import (
	"math/bits"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

type cell struct {
	value, prefix, suffix int32
	stack                 uint32 // bit i: nothing from i to here is larger than value i
}

// Table is an immutable sequence of values that are not negative.
type Table struct {
	cells  []cell
	sparse []int32 // row k+1 holds maxima of 2^k runs; row 0 is zero, for no runs
	runs   int
}

// New indexes values.
func New(values []int32) Table {
	t := Table{cells: mem.Table[cell](len(values)), runs: len(values)/32 + 2}
	rows := bits.Len(uint(t.runs)) + 1
	t.sparse = mem.Table[int32](rows * t.runs)
	for start := 0; start < len(values); start += 32 {
		run := values[start:min(start+32, len(values))]
		var stack uint32
		var prefix, suffix int32
		for i, v := range run {
			for stack != 0 && run[bits.Len32(stack)-1] < v {
				stack &^= 1 << (bits.Len32(stack) - 1)
			}
			stack |= 1 << i
			prefix = max(prefix, v)
			t.cells[start+i] = cell{value: v, prefix: prefix, stack: stack}
		}
		for i := len(run) - 1; i >= 0; i-- {
			suffix = max(suffix, run[i])
			t.cells[start+i].suffix = suffix
		}
		t.sparse[t.runs+start/32] = suffix
	}
	for row := 2; row < rows; row++ {
		below, half := t.sparse[(row-1)*t.runs:], 1<<(row-2)
		for i := 0; i+2*half <= t.runs; i++ {
			t.sparse[row*t.runs+i] = max(below[i], below[i+half])
		}
	}
	return t
}

// Max returns the largest value at positions lo up to, but not including, hi > lo.
func (t *Table) Max(lo, hi int) int32 {
	hi--
	if lo>>5 == hi>>5 {
		return t.inRun(lo, hi)
	}
	return max(t.cells[lo].suffix, t.cells[hi].prefix, t.between(lo>>5+1, hi>>5))
}

func (t *Table) inRun(first, last int) int32 {
	return t.cells[first+bits.TrailingZeros32(t.cells[last].stack>>(first&31))].value
}

// between is the largest value in the runs from first up to end, or 0 for none.
func (t *Table) between(first, end int) int32 {
	k := bits.Len32(uint32(end - first))
	row := k * t.runs
	return max(t.sparse[row+first], t.sparse[row+end-1<<(k&63)>>1])
}

// Batch is up to BatchSize ranges, each from First to Last inclusive.
type Batch struct {
	First, Last [BatchSize]uint32
	Max         [BatchSize]int32
}

// BatchSize is the most ranges in a Batch.
const BatchSize = 256

// MaxAll answers the first count ranges of a batch. It
// takes no branch that depends on a range, and the ranges' cache misses overlap.
func (t *Table) MaxAll(b *Batch, count int) {
	var left, right [BatchSize]uint32
	for at := 0; at < count; at += mem.Group {
		end := min(at+mem.Group, count)
		t.findRuns(b, &left, &right, at, end)
		mem.Prefetch(t.sparse, left[at:end])
		mem.Prefetch(t.sparse, right[at:end])
	}
	for i := range b.Max[:count] {
		b.Max[i] = max(t.sparse[left[i]], t.sparse[right[i]])
	}
	// Most wide ranges are settled by their whole runs, and need no cell.
	var short, long [BatchSize]uint8
	var shorts, longs int
	runMax := t.sparse[t.runs : 2*t.runs]
	for at := 0; at < count; at += mem.Group {
		opens := 0
		for i := at; i < min(at+mem.Group, count); i++ {
			i := uint8(i)
			first, last := b.First[i], b.Last[i]
			same, open := num.Bit(first>>5 == last>>5), num.Bit(max(runMax[first>>5], runMax[last>>5]) >= b.Max[i])
			short[uint8(shorts)], long[uint8(longs)], left[uint8(opens)], left[uint8(opens+1)] = i, i, first, last
			shorts, longs, opens = shorts+same, longs+open-same, opens+2*open
		}
		mem.Prefetch(t.cells, left[:opens])
	}
	for _, i := range long[:longs] {
		b.Max[i] = max(b.Max[i], t.cells[b.First[i]].suffix, t.cells[b.Last[i]].prefix)
	}
	for _, i := range short[:shorts] {
		b.Max[i] = t.inRun(int(b.First[i]), int(b.Last[i]))
	}
}

// findRuns sets the two places of the sparse table that cover the whole runs of each range.
func (t *Table) findRuns(b *Batch, left, right *[BatchSize]uint32, from, to int) {
	runs := uint32(t.runs)
	for i := from; i < to; i++ {
		i := uint8(i)
		first, end := b.First[i]>>5, b.Last[i]>>5
		first += uint32(num.Bit(first != end))
		k := uint32(bits.Len32(end - first))
		left[i], right[i] = k*runs+first, k*runs+end-1<<(k&31)>>1
	}
}

// Bytes is the memory held.
func (t *Table) Bytes() int { return 16*len(t.cells) + 4*len(t.sparse) }
