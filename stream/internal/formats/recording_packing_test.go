package formats

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
)

func TestEndsOfEveryWidthAreUnpackedAsPacked(t *testing.T) {
	t.Parallel()
	rng := num.Rand(1, 0)
	for bits := range maxVertexBits + 1 {
		want := make([]int32, 42)
		for i := range want {
			want[i] = int32(rng.Int64N(1 << bits))
		}
		packed := appendPacked(nil, len(want), bits, func(i int) uint64 { return uint64(want[i]) })

		got := make([]int32, len(want))
		highest := unpackEnds(got, slices.Grow(packed, Padding), bits)
		require.Equal(t, want, got, "%d bits", bits)
		require.Equal(t, slices.Max(want), highest)
	}
}
