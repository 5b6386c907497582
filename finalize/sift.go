package finalize

import "math"

// sieveSide is the number of a sieve's rows, and of its columns.
const sieveSide = 1 << columnItems

// A sieve holds 256 cuts as 16 rows of 16. The cut in row r and column c has the
// weight cuts[r][c] - shared[c], and its size is sizes[r][c] + offset from the half. It passes if
//
//	weight + sparsity * |size| <= limits[r],
//
// which is weight / smaller side <= sparsity rearranged. sift_amd64.s depends on these fields' types.
type sieve struct {
	cuts, sizes      [sieveSide][sieveSide]float64
	shared, limits   [sieveSide]float64
	offset, sparsity float64

	// passed holds the columns that pass, for each row that sift has returned.
	passed [sieveSide]itemSet
}

// siftPortable is sift without assembly.
func (s *sieve) siftPortable(rowsInUse int) itemSet {
	var rows itemSet
	for row := range rowsInUse {
		s.passed[row] = s.siftRow(row)
		if s.passed[row] != 0 {
			rows |= only(row)
		}
	}
	return rows
}

// siftRow returns the columns of a row whose cuts pass.
func (s *sieve) siftRow(row int) itemSet {
	cuts, sizes, limit := &s.cuts[row], &s.sizes[row], s.limits[row]
	var passed itemSet
	for column := range cuts {
		room := limit - cuts[column] + s.shared[column]
		imbalance := s.sparsity * (sizes[column] + s.offset)
		if room >= math.Abs(imbalance) {
			passed |= only(column)
		}
	}
	return passed
}
