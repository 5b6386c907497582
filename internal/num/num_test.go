package num

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestWideArithmeticAgreesWithBigIntegers(t *testing.T) {
	rng := Rand(1, 0)
	var sum Int128
	want := new(big.Int)
	for range 2000 {
		x, count := int64(rng.Uint64())>>rng.IntN(64), rng.Int64N(1<<31)
		product, before := new(big.Int).Mul(big.NewInt(x), big.NewInt(count)), sum
		sum.AddMul(x, count)
		require.Equal(t, product.Sign() < 0, sum.Less(before))
		float, _ := new(big.Rat).SetFrac(want.Add(want, product), big.NewInt(1000)).Float64()
		require.Equal(t, float, sum.Float(3))

		_, fits := Mul64(x, count)
		require.Equal(t, product.IsInt64() && product.Int64() != math.MinInt64, fits)
		y := int64(rng.Uint64())
		_, fits = Add64(x, y)
		require.Equal(t, new(big.Int).Add(big.NewInt(x), big.NewInt(y)).IsInt64(), fits)
	}
}

func TestMixIsSplitMix64(t *testing.T) {
	require.Equal(t, uint64(0xe220a8397b1dcdaf), Mix(0), "stored samples depend on this function")
}

func TestSortByHighAgreesWithAComparisonSort(t *testing.T) {
	rng := Rand(2, 0)
	var spare []uint64
	for _, n := range []int{0, 1, 40, 41, 1500, 5000} {
		for _, width := range []int{1, 7, 20, 31} {
			keys := make([]uint64, n)
			for i := range keys {
				keys[i] = rng.Uint64N(1<<width)<<32 | uint64(i)
			}
			want := slices.Sorted(slices.Values(keys))
			require.True(t, slices.Equal(want, SortByHigh(keys, width, &spare)), "n=%d width=%d", n, width)
		}
	}
}
