// Package rmq answers range-maximum queries in constant time and linear space.
//
// Values are cut into runs of 32. A query inside a run reads a bit mask of the
// run's suffix maxima; a longer one joins a suffix, a prefix and a sparse table
// over whole runs.
package rmq

import (
	"math/bits"

	"github.com/hcstream/hcstream/internal/mem"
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
	last := &t.cells[hi]
	first, end := lo>>5+1, hi>>5
	if first > end {
		return t.cells[lo+bits.TrailingZeros32(last.stack>>(lo&31))].value
	}
	k := bits.Len32(uint32(end - first))
	row := k * t.runs
	return max(t.cells[lo].suffix, last.prefix, t.sparse[row+first], t.sparse[row+end-1<<(k&63)>>1])
}

// Bytes is the memory held.
func (t *Table) Bytes() int { return 16*len(t.cells) + 4*len(t.sparse) }
