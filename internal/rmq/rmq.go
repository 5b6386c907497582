// Package rmq answers range-maximum queries in constant time and linear space.
//
// The values are cut into runs of 32. A query inside one run reads a bit mask
// of the run's suffix maxima. A longer one joins the end of its first run, the
// start of its last, and two entries of a sparse table over the whole runs
// between them. That table has log n rows of n/32 entries, so it is smaller
// than the values for every n that fits 32 bits.
package rmq

import (
	"math/bits"

	"github.com/hcstream/hcstream/internal/mem"
)

const (
	runLength = 32 // the bits of cell.candidates
	cellBytes = 16
)

// A cell is one value, and what a query that starts or ends there needs of its run.
type cell struct {
	value  int32
	prefix int32 // the largest value from the start of the run to here
	suffix int32 // the largest value from here to the end of the run

	// Bit i is set if nothing from place i of the run to here is larger than the value at i.
	// So the lowest set bit from a range's start on marks the range's maximum.
	candidates uint32
}

// Table is an immutable sequence of values that are not negative.
type Table struct {
	cells []cell

	// Entry i of row k+1 is the largest value in the 2^k runs from run i on.
	// Row 0 is all zeros, and answers for no runs.
	sparse    []int32
	rowLength uint32
}

// New indexes values in linear time.
func New(values []int32) Table {
	rowLength := len(values)/runLength + 2 // one for a partial run, and one for the end of a range
	rows := bits.Len(uint(rowLength)) + 1
	t := Table{
		cells:     mem.Table[cell](len(values)),
		sparse:    mem.Table[int32](rows * rowLength),
		rowLength: uint32(rowLength),
	}

	runMax := t.row(1)
	for start := 0; start < len(values); start += runLength {
		end := min(start+runLength, len(values))
		fillRun(t.cells[start:end], values[start:end])
		runMax[start/runLength] = t.cells[start].suffix
	}

	for k := 2; k < rows; k++ {
		row, below := t.row(k), t.row(k-1)
		half := 1 << (k - 2) // the runs under an entry of the row below
		for i := 0; i+2*half <= rowLength; i++ {
			row[i] = max(below[i], below[i+half])
		}
	}
	return t
}

// row returns row k of the sparse table.
func (t *Table) row(k int) []int32 {
	length := int(t.rowLength)
	return t.sparse[k*length : (k+1)*length]
}

// fillRun sets the cells of one run.
func fillRun(cells []cell, values []int32) {
	var candidates uint32
	var prefix int32
	for i, value := range values {
		for candidates != 0 {
			latest := bits.Len32(candidates) - 1
			if values[latest] >= value {
				break
			}
			candidates &^= 1 << latest
		}
		candidates |= 1 << i

		prefix = max(prefix, value)
		cells[i] = cell{value: value, prefix: prefix, candidates: candidates}
	}

	var suffix int32
	for i := len(values) - 1; i >= 0; i-- {
		suffix = max(suffix, values[i])
		cells[i].suffix = suffix
	}
}

// Max returns the largest value at positions lo up to, but not including, hi > lo.
func (t *Table) Max(lo, hi int) int32 {
	first, last := uint32(lo), uint32(hi-1)
	firstRun, lastRun := first/runLength, last/runLength
	if firstRun == lastRun {
		return t.maxInRun(first, last)
	}

	left, right := coverRuns(firstRun+1, lastRun, t.rowLength)
	between := max(t.sparse[left], t.sparse[right])

	// Most wide ranges are settled by their whole runs, and spare two cache misses in the far larger table of cells.
	if between >= max(t.sparse[t.rowLength+firstRun], t.sparse[t.rowLength+lastRun]) {
		return between
	}
	return max(between, t.cells[first].suffix, t.cells[last].prefix)
}

// maxInRun is the largest value from first to last inclusive, which share a run.
func (t *Table) maxInRun(first, last uint32) int32 {
	fromFirst := t.cells[last].candidates >> (first % runLength)
	return t.cells[int(first)+bits.TrailingZeros32(fromFirst)].value
}

// coverRuns returns the two entries of the sparse table that together cover the
// runs from first up to end. They may overlap. For no runs, both are in row 0.
func coverRuns(first, end, rowLength uint32) (left, right uint32) {
	row := uint32(bits.Len32(end - first))
	runsPerEntry := uint32(1) << (row % 32) / 2 // the remainder spares a check of the shift
	rowStart := row * rowLength
	return rowStart + first, rowStart + end - runsPerEntry
}

// Bytes is the memory held.
func (t *Table) Bytes() int { return cellBytes*len(t.cells) + 4*len(t.sparse) }
