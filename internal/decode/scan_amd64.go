//go:build !purego

package decode

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasPOPCNT

func mark(data []byte, extra byte, base uint32, out []uint32) int {
	if !hasAVX2 || len(data) == 0 {
		return markPortable(data, extra, base, out)
	}
	return markAVX2(data, extra, base, out[:len(data)+16])
}

//go:noescape
func markAVX2(data []byte, extra byte, base uint32, out []uint32) int
