package sketch

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
)

func TestAWholeSampleIsLaidOutAlikeForAnyBatches(t *testing.T) {
	t.Parallel()
	const vertices, updates = 300, 20_000

	// Edges come again, at once or later, and often cancel.
	rng := num.Rand(5, 0)
	var ends []int32
	var weights []int64
	for len(weights) < updates {
		u := rng.Int32N(vertices)
		v := (u + 1 + rng.Int32N(vertices-1)) % vertices
		for range 1 + rng.IntN(3) {
			ends = append(ends, u, v)
			weights = append(weights, rng.Int64N(4)-1)
		}
	}
	plain := adopting(t, vertices, SampleAuto).sample
	require.NoError(t, plain.applyPlainly(ends, weights))

	for _, size := range []int{1, 17, 300, updates} {
		fast := adopting(t, vertices, SampleAuto).sample
		for from := 0; from < len(weights); from += size {
			require.NoError(t, fast.apply(window(ends, 2*from, 2*(from+size)), window(weights, from, from+size)))
		}

		requireSameSample(t, plain, fast)
		require.Equal(t, plain.clock, fast.clock)
		require.Equal(t, plain.edges.used, fast.edges.used)
		require.Equal(t, plain.edges.live, fast.edges.live)
		require.True(t, slices.Equal(plain.edges.entries, fast.edges.entries))
		require.True(t, slices.Equal(plain.edges.tags, fast.edges.tags))
	}
}

func TestAWholeSampleNamesTheEdgeThatOverflows(t *testing.T) {
	t.Parallel()
	s := adopting(t, 5, SampleAuto).sample
	ends := append(slices.Repeat([]int32{0, 1}, 40), 2, 3, 3, 2)
	weights := append(num.Fill[int64](40, 1), math.MaxInt64, 1)

	err := s.apply(ends, weights)
	require.ErrorIs(t, err, ErrOverflow)
	require.ErrorContains(t, err, `"2" "3"`)
}
