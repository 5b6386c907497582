//go:build !purego

package tree

import "golang.org/x/sys/cpu"

func readNumbers(data []byte, spans []Span, out []int32) uint32 {
	if len(out) == 0 || len(out)%4 != 0 || !cpu.X86.HasAVX2 {
		return readNumbersPortable(data, spans, out)
	}
	return readNumbersAVX2(data, spans[:len(out)], out)
}

//go:noescape
func readNumbersAVX2(data []byte, spans []Span, out []int32) uint32
