package rmq

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
)

func TestMaxAgreesWithAScan(t *testing.T) {
	rng := num.Rand(1, 0)
	for _, n := range []int{1, 2, 31, 32, 33, 64, 65, 1000, 5000} {
		values := make([]int32, n)
		for i := range values {
			values[i] = rng.Int32N(int32(n))
		}
		table := New(values)
		var batch Batch
		var want [BatchSize]int32
		for i := range 12 * BatchSize {
			lo := rng.IntN(n)
			hi := lo + 1 + rng.IntN(n-lo)>>rng.IntN(8)
			require.Equal(t, slices.Max(values[lo:hi]), table.Max(lo, hi), "n=%d [%d, %d)", n, lo, hi)
			i %= BatchSize
			if batch.First[i], batch.Last[i], want[i] = uint32(lo), uint32(hi-1), slices.Max(values[lo:hi]); i == BatchSize-1 {
				table.MaxAll(&batch, BatchSize)
				require.Equal(t, want, batch.Max)
			}
		}
	}
}
