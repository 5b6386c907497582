//go:build !purego

package idtable

import "golang.org/x/sys/cpu"

// lanes is how many ids the assembly reads at a time.
const lanes = 4

// readNumbers is readNumbersPortable, with AVX2 where it can. BenchmarkReadNumbers compares the two.
func readNumbers(data []byte, spans []Span, out []int32) uint32 {
	fillsLanes := len(out) > 0 && len(out)%lanes == 0
	if fillsLanes && cpu.X86.HasAVX2 {
		return readNumbersAVX2(data, spans[:len(out)], out)
	}
	return readNumbersPortable(data, spans, out)
}

// readNumbersAVX2 checks no bounds.
//
//go:noescape
func readNumbersAVX2(data []byte, spans []Span, out []int32) uint32

// lastStart is lastStartPortable, with AVX2 where it can. BenchmarkLastStart compares the two.
func lastStart(spans []Span) uint32 {
	fillsLanes := len(spans) > 0 && len(spans)%lanes == 0
	if fillsLanes && cpu.X86.HasAVX2 {
		return lastStartAVX2(spans)
	}
	return lastStartPortable(spans)
}

//go:noescape
func lastStartAVX2(spans []Span) uint32
