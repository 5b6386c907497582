//go:build !purego

package finalize

import "golang.org/x/sys/cpu"

// rows marks at least the rows in which a cut passes.
func (s *sieve) rows() uint32 {
	if !cpu.X86.HasAVX2 {
		return allRows
	}
	return rowsAVX2(s)
}

//go:noescape
func rowsAVX2(s *sieve) uint32
