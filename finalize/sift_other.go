//go:build !amd64 || purego

package finalize

// sift returns those of the first rows in which a cut passes, and sets their columns in s.passed.
func (s *sieve) sift(rowsInUse int) itemSet { return s.siftPortable(rowsInUse) }
