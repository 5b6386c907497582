//go:build !purego

package finalize

import "golang.org/x/sys/cpu"

// sift returns those of the first rows in which a cut passes, and sets their columns in s.passed.
func (s *sieve) sift(rowsInUse int) itemSet {
	if !cpu.X86.HasAVX2 {
		return s.siftPortable(rowsInUse)
	}

	// Few rows pass, so the assembly only finds those: see BenchmarkSift.
	rows := itemSet(rowsAVX2(s)) & firstItems(rowsInUse)
	for rest := rows; rest != 0; rest = rest.withoutFirst() {
		row := rest.first()
		s.passed[row] = s.siftRow(row)
	}
	return rows
}

// rowsAVX2 sets bit r if a cut of row r passes.
//
//go:noescape
func rowsAVX2(s *sieve) uint32
