//go:build !amd64 || purego

package finalize

// rows marks at least the rows in which a cut passes.
func (*sieve) rows() uint32 { return allRows }
