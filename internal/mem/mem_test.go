package mem

import (
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
)

func TestAdviceLeavesTheBytesAroundABufferAlone(t *testing.T) {
	for _, margin := range []int{1, 4096, hugePage - 1} {
		buffer := slices.Repeat([]byte{1}, 3*hugePage+2*margin)
		zeros := buffer[margin : len(buffer)-margin]
		clear(zeros)
		want := slices.Clone(buffer)

		adviseHuge(zeros)
		require.True(t, slices.Equal(want, buffer), "margin %d", margin)
	}
}

func TestPrefetchIgnoresIndexesOutOfRange(t *testing.T) {
	require.NotPanics(t, func() {
		Prefetch([]int64{1, 2}, []int32{-1, 2, math.MaxInt32})
		Prefetch([]int64(nil), []uint32{0, math.MaxUint32})
		Prefetch([]int64{1, 2}, []int32(nil))
	})
}

// tableLength makes a table of 128 MiB, which is larger than the caches.
const tableLength = 1 << 24

// sink keeps the compiler from dropping the benchmarks' work.
var sink uint64

// filled gives a table random values, and so pages of its own.
func filled(table []uint64) []uint64 {
	for i := range table {
		table[i] = num.Mix(uint64(i))
	}
	return table
}

// hugeTable is never freed, or the plain table could land on its huge pages.
var hugeTable = sync.OnceValue(func() []uint64 { return filled(Table[uint64](tableLength)) })

// placeOf takes about as long as it does to parse and hash an id. That is the
// work behind which a prefetch hides its miss.
func placeOf(draw uint64) uint32 {
	for range 8 {
		draw = num.Mix(draw)
	}
	return uint32(draw % tableLength)
}

// One operation computes 256 places in a large table, and then branches on what they hold.
func BenchmarkPrefetch(b *testing.B) {
	table := hugeTable()
	var places [256]uint32
	var draws uint64

	run := func(b *testing.B, withPrefetch bool) {
		for range b.N {
			for from := 0; from < len(places); from += Group {
				group := places[from : from+Group]
				for i := range group {
					draws++
					group[i] = placeOf(draws)
				}
				if withPrefetch {
					Prefetch(table, group)
				}
			}
			for _, place := range places {
				if table[place]%2 == 0 {
					sink++
				}
			}
		}
	}
	b.Run("prefetched", func(b *testing.B) { run(b, true) })
	b.Run("plain", func(b *testing.B) { run(b, false) })
}

// One operation reads 256 random places of a large table.
func BenchmarkTable(b *testing.B) {
	var draws uint64
	read := func(b *testing.B, table []uint64) {
		for b.Loop() {
			sink += sumAtRandom(table, draws, 256)
			draws += 256
		}
	}
	b.Run("huge pages", func(b *testing.B) { read(b, hugeTable()) })
	b.Run("plain", func(b *testing.B) { read(b, filled(make([]uint64, tableLength))) })
}

func sumAtRandom(table []uint64, firstDraw, count uint64) (sum uint64) {
	for i := range count {
		sum += table[num.Mix(firstDraw+i)%tableLength]
	}
	return sum
}

func TestReleasingAPartOfATableLeavesTheRestAlone(t *testing.T) {
	const size = 1 << 18
	for _, margin := range []int{1, 511, 512, 513} {
		table := slices.Repeat([]int64{7}, size)
		Release(table[margin : size-margin])

		want := slices.Repeat([]int64{7}, margin)
		require.Equal(t, want, table[:margin])
		require.Equal(t, want, table[size-margin:])

		table[size/2] = 9
		require.EqualValues(t, 9, table[size/2])
	}
}
