//go:build !purego

package formats

import (
	"slices"

	"golang.org/x/sys/cpu"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2 && cpu.X86.HasPOPCNT

func mark(data []byte, extra byte, base uint32, out []uint32) int {
	if !hasAVX2 || len(data) == 0 {
		return markPortable(data, extra, base, out)
	}
	return markAVX2(data, extra, base, out[:len(data)+16])
}

// shortLines does the work of standardLines while lines have at most 64 bytes
// and whole weights, and returns the offset of the first that it leaves.
func (b *Block) shortLines(at, limit int) int {
	const step = 1024
	for count := step; hasAVX2 && count == step; {
		n := len(b.Batch.Weights)
		b.spans, b.Batch.Weights = slices.Grow(b.spans, 2*step), slices.Grow(b.Batch.Weights, step)
		at, count = shortLinesAVX2(b.Data, at, limit, b.Format.marked(), b.Format.delimiter, num.Pow10[b.places],
			b.spans[2*n:2*(n+step)], b.Batch.Weights[n:n+step])
		b.spans, b.Batch.Weights = b.spans[:2*(n+count)], b.Batch.Weights[:n+count]
	}
	return at
}

//go:noescape
func markAVX2(data []byte, extra byte, base uint32, out []uint32) int

//go:noescape
func shortLinesAVX2(data []byte, at, limit int, marked, delimiter byte, unit int64, spans []tree.Span, weights []int64) (next, count int)
