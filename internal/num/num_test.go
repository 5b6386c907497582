package num

import (
	"encoding/binary"
	"fmt"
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
		x := int64(rng.Uint64()) >> rng.IntN(64)
		count := rng.Int64N(1 << 31)
		product := new(big.Int).Mul(big.NewInt(x), big.NewInt(count))

		before := sum
		sum.AddMul(x, count)
		require.Equal(t, product.Sign() < 0, sum.Less(before))

		want.Add(want, product)
		thousandths, _ := new(big.Rat).SetFrac(want, big.NewInt(1000)).Float64()
		require.Equal(t, thousandths, sum.Float(3))

		_, fits := Mul64(x, count)
		require.Equal(t, product.IsInt64() && product.Int64() != math.MinInt64, fits)

		y := int64(rng.Uint64())
		_, fits = Add64(x, y)
		require.Equal(t, new(big.Int).Add(big.NewInt(x), big.NewInt(y)).IsInt64(), fits)
	}
}

// digitsByLoop is the plain twin of Digits.
func digitsByLoop(word uint64, length uint32) (value uint32, ok bool) {
	if length < 1 || length > 8 {
		return 0, false
	}
	for range length {
		digit := byte(word) - '0'
		if digit > 9 {
			return 0, false
		}
		value = 10*value + uint32(digit)
		word >>= 8
	}
	return value, true
}

func TestDigitsAgreesWithALoop(t *testing.T) {
	rng := Rand(3, 0)
	for range 20_000 {
		text := fmt.Appendf(nil, "%08d", rng.IntN(1e8))
		text[rng.IntN(8)] = byte(rng.IntN(256))
		word := binary.LittleEndian.Uint64(text)
		length := rng.Uint32N(11)

		want, ok := digitsByLoop(word, length)
		value, bad := Digits(word, length)
		require.Equal(t, ok, bad == 0, "%d bytes of %q", length, text)
		if ok {
			require.Equal(t, want, value)
		}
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
