package rmq

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
)

func randomValues(n int, rng *rand.Rand) []int32 {
	values := make([]int32, n)
	for i := range values {
		values[i] = rng.Int32N(int32(n))
	}
	return values
}

// randomBatch draws ranges among n values, with lengths of every order of magnitude.
func randomBatch(n int, rng *rand.Rand) Batch {
	var batch Batch
	for i := range BatchSize {
		first := rng.IntN(n)
		last := first + rng.IntN(n-first)>>rng.IntN(20)
		batch.First[i] = uint32(first)
		batch.Last[i] = uint32(last)
	}
	return batch
}

func TestMaxAgreesWithAScan(t *testing.T) {
	rng := num.Rand(1, 0)
	for _, n := range []int{1, 2, 31, 32, 33, 64, 65, 1000, 5000} {
		values := randomValues(n, rng)
		table := New(values)
		for range 24 {
			batch := randomBatch(n, rng)
			table.MaxAll(&batch, BatchSize)

			for i := range BatchSize {
				lo, hi := int(batch.First[i]), int(batch.Last[i])+1
				want := slices.Max(values[lo:hi])
				require.Equal(t, want, table.Max(lo, hi), "Max: n=%d [%d, %d)", n, lo, hi)
				require.Equal(t, want, batch.Max[i], "MaxAll: n=%d [%d, %d)", n, lo, hi)
			}
		}
	}
}

// One operation is a batch of ranges.
func BenchmarkMaxAll(b *testing.B) {
	for _, n := range []int{60_000, 1_000_000} {
		rng := num.Rand(2, 0)
		table := New(randomValues(n, rng))
		batches := make([]Batch, 1024)
		for i := range batches {
			batches[i] = randomBatch(n, rng)
		}

		b.Run(fmt.Sprintf("n=%d/batched", n), func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				table.MaxAll(&batches[i%len(batches)], BatchSize)
			}
		})
		b.Run(fmt.Sprintf("n=%d/plain", n), func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				maxOneByOne(&table, &batches[i%len(batches)])
			}
		})
	}
}

func maxOneByOne(table *Table, batch *Batch) {
	for i := range BatchSize {
		batch.Max[i] = table.Max(int(batch.First[i]), int(batch.Last[i])+1)
	}
}
