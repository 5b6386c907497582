//go:build !amd64 || purego

package idtable

// readNumbers has assembly only on amd64.
func readNumbers(data []byte, spans []Span, out []int32) uint32 {
	return readNumbersPortable(data, spans, out)
}

func lastStart(spans []Span) uint32 { return lastStartPortable(spans) }
