package idtable

import (
	"encoding/binary"
	"fmt"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
)

// pack lays ids end to end, with digits after the last so that a whole word can be read there.
func pack(ids []string) (data []byte, spans []Span) {
	for _, id := range ids {
		start := len(data)
		data = append(data, id...)
		spans = append(spans, Span{Start: uint32(start), End: uint32(len(data))})
	}
	return append(data, "12345678"...), spans
}

// tableOf holds the ids that a format makes of 0 to n-1.
func tableOf(format string, n int) *Table {
	table := &Table{}
	for v := range n {
		table.Add(fmt.Appendf(nil, format, v))
	}
	return table
}

// randomIDs draws count of the ids of tableOf(format, n).
func randomIDs(format string, n, count int) []string {
	rng := num.Rand(2, 0)
	ids := make([]string, count)
	for i := range ids {
		ids[i] = fmt.Sprintf(format, rng.IntN(n))
	}
	return ids
}

func TestABucketIsOneCacheLine(t *testing.T) {
	require.EqualValues(t, bucketBytes, unsafe.Sizeof(bucket{}))
}

func TestLongIDsWithOneHashAreToldApart(t *testing.T) {
	const stored, other = "an id that is too long for a key", "another id, also too long for one"
	table := &Table{}
	table.Add([]byte(stored))
	table.index.put(keyOf([]byte(other)), 0) // as if the two had one hash

	require.EqualValues(t, -1, table.Find([]byte(other)))

	data, spans := pack([]string{stored, other})
	out := make([]int32, 2)
	require.False(t, table.FindAll(data, spans, out))
	require.Equal(t, []int32{0, -1}, out)
}

// One operation finds 65,536 ids among a million.
func BenchmarkFindAll(b *testing.B) {
	const vertices, perCall, calls = 1_000_000, 1 << 16, 16
	kinds := []struct{ name, format string }{
		{name: "numbers", format: "%d"},
		{name: "short", format: "user-%07d"},
		{name: "long", format: "urn:example:user:%07d"},
	}
	for _, kind := range kinds {
		b.Run(kind.name, func(b *testing.B) {
			table := tableOf(kind.format, vertices)
			data, spans := pack(randomIDs(kind.format, vertices, calls*perCall))
			spansOf := func(call int) []Span { return spans[call%calls*perCall:][:perCall] }
			out := make([]int32, perCall)

			b.Run("batched", func(b *testing.B) {
				for call := 0; b.Loop(); call++ {
					table.FindAll(data, spansOf(call), out)
				}
			})
			b.Run("plain", func(b *testing.B) {
				for call := 0; b.Loop(); call++ {
					for i, s := range spansOf(call) {
						out[i] = table.Find(data[s.Start:s.End])
					}
				}
			})
		})
	}
}

// keyByCopy is the plain twin of keyOf, for ids that fit a key.
//
//go:noinline
func keyByCopy(id []byte) key {
	var padded [keyBytes]byte
	copy(padded[:], id)
	return key{
		lo:     binary.LittleEndian.Uint64(padded[:8]),
		hi:     binary.LittleEndian.Uint64(padded[8:]),
		length: uint8(len(id)),
	}
}

// One operation makes the keys of 65,536 ids.
func BenchmarkKeyOf(b *testing.B) {
	data, spans := pack(randomIDs("user-%d", 20_000, 1<<16))
	run := func(b *testing.B, makeKey func([]byte) key) {
		for b.Loop() {
			for _, s := range spans {
				makeKey(data[s.Start:s.End])
			}
		}
	}
	b.Run("masked", func(b *testing.B) { run(b, keyOf) })
	b.Run("plain", func(b *testing.B) { run(b, keyByCopy) })
}

// matchHomesByBranches is the plain twin of lookup.matchHomes.
func matchHomesByBranches(l *lookup, x *index, homes []int32) {
	l.openCount = 0
	for i, home := range homes {
		b, k := &x.buckets[home], l.keys[i]
		homes[i] = -1
		for slot := range slots {
			if b.lo[slot] == k.lo && b.hi[slot] == k.hi && b.length[slot] == k.length {
				homes[i] = b.vertex[slot] - 1
				break
			}
		}
		if homes[i] < 0 {
			l.open[l.openCount] = uint8(i)
			l.openCount++
		}
	}
}

// One operation looks for 65,536 ids in their home buckets.
func BenchmarkMatch(b *testing.B) {
	const format = "user-%07d"
	for _, vertices := range []int{10_000, 1_000_000} {
		b.Run(fmt.Sprintf("n=%d", vertices), func(b *testing.B) {
			x := &tableOf(format, vertices).index
			data, spans := pack(randomIDs(format, vertices, 1<<16))

			run := func(b *testing.B, matchHomes func(*lookup, *index, []int32)) {
				var l lookup
				homes := make([]int32, batchSize)
				for b.Loop() {
					for from := 0; from < len(spans); from += batchSize {
						l.findHomes(x, data, spans[from:from+batchSize], homes)
						matchHomes(&l, x, homes)
					}
				}
			}
			b.Run("no branch", func(b *testing.B) { run(b, (*lookup).matchHomes) })
			b.Run("plain", func(b *testing.B) { run(b, matchHomesByBranches) })
		})
	}
}
