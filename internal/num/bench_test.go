package num

import (
	"encoding/binary"
	"fmt"
	"slices"
	"testing"
)

// inputs is too many for a processor to learn their branches by heart.
const inputs = 1 << 16

// sink keeps the compiler from dropping the benchmarks' work.
var sink uint64

// One operation reads all inputs, which have one to eight digits.
func BenchmarkDigits(b *testing.B) {
	rng := Rand(1, 0)
	words := make([]uint64, inputs)
	lengths := make([]uint32, inputs)
	for i := range words {
		words[i] = binary.LittleEndian.Uint64(fmt.Appendf(nil, "%08d", rng.IntN(1e8)))
		lengths[i] = 1 + rng.Uint32N(8)
	}

	b.Run("whole word", func(b *testing.B) {
		for range b.N {
			for i, word := range words {
				if value, bad := Digits(word, lengths[i]); bad == 0 {
					sink += uint64(value)
				}
			}
		}
	})
	b.Run("plain", func(b *testing.B) {
		for range b.N {
			for i, word := range words {
				if value, ok := digitsByLoop(word, lengths[i]); ok {
					sink += uint64(value)
				}
			}
		}
	})
}

// One operation filters all inputs, and keeps a random half.
func BenchmarkBit(b *testing.B) {
	const limit = 1 << 31
	rng := Rand(2, 0)
	values := make([]uint32, inputs)
	for i := range values {
		values[i] = rng.Uint32()
	}
	kept := make([]uint32, inputs)

	b.Run("no branch", func(b *testing.B) {
		for range b.N {
			count := 0
			for _, value := range values {
				kept[count] = value
				count += Bit(value < limit)
			}
			sink += uint64(count)
		}
	})
	b.Run("plain", func(b *testing.B) {
		for range b.N {
			count := 0
			for _, value := range values {
				if value < limit {
					kept[count] = value
					count++
				}
			}
			sink += uint64(count)
		}
	})
}

// One operation sorts all inputs, n at a time.
func BenchmarkSortByHigh(b *testing.B) {
	const width = 20
	rng := Rand(3, 0)
	unsorted := make([]uint64, inputs)
	for i := range unsorted {
		unsorted[i] = rng.Uint64N(1 << (32 + width))
	}

	for _, n := range []int{16, 256, 8192} {
		keys := make([]uint64, n)
		var spare []uint64
		b.Run(fmt.Sprintf("n=%d/tuned", n), func(b *testing.B) {
			for b.Loop() {
				for part := range slices.Chunk(unsorted, n) {
					copy(keys, part)
					keys = SortByHigh(keys, width, &spare)
				}
			}
		})
		b.Run(fmt.Sprintf("n=%d/plain", n), func(b *testing.B) {
			for b.Loop() {
				for part := range slices.Chunk(unsorted, n) {
					copy(keys, part)
					slices.Sort(keys)
				}
			}
		})
	}
}
