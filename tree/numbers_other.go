//go:build !amd64 || purego

package tree

func readNumbers(data []byte, spans []Span, out []int32) uint32 {
	return readNumbersPortable(data, spans, out)
}
