package idtable

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// numberByStrconv is the plain twin of number.
func numberByStrconv(id string) uint32 {
	value, err := strconv.ParseUint(id, 10, 32)
	if err != nil || len(id) > wordBytes {
		return notNumber
	}
	if len(id) > 1 && id[0] == '0' {
		return notNumber
	}
	return uint32(value)
}

// mostlyANumber draws a number of any length, and now and then spoils it.
func mostlyANumber(rng *rand.Rand) string {
	id := strconv.Itoa(rng.IntN(1e8) >> rng.IntN(28))
	if rng.IntN(16) > 0 {
		return id
	}
	spoiled := []string{"", "0" + id, id + "/", ":" + id, id + "\xb1", id + "00000000"}
	return spoiled[rng.IntN(len(spoiled))]
}

func TestVectorAndPortableNumbersAgreeWithStrconv(t *testing.T) {
	readers := []func([]byte, []Span, []int32) uint32{readNumbers, readNumbersPortable}
	rng := num.Rand(1, 0)
	for range 5000 {
		ids := make([]string, 8)
		want := make([]int32, len(ids))
		var wantUnion uint32
		for i := range ids {
			ids[i] = mostlyANumber(rng)
			value := numberByStrconv(ids[i])
			want[i] = int32(value)
			wantUnion |= value
		}
		data, spans := pack(ids)

		for _, read := range readers {
			got := make([]int32, len(ids))
			union := read(data, spans, got)
			require.Equal(t, min(wantUnion, notNumber), min(union, notNumber), "%q", ids)
			if wantUnion < notNumber {
				require.Equal(t, want, got)
			}
		}
	}
}

// One operation reads 65,536 numbers below a million, a group at a time as FindAll does.
func BenchmarkReadNumbers(b *testing.B) {
	data, spans := pack(randomIDs("%d", 1_000_000, 1<<16))
	out := make([]int32, mem.Group)

	run := func(b *testing.B, read func([]byte, []Span, []int32) uint32) {
		for b.Loop() {
			for from := 0; from < len(spans); from += mem.Group {
				read(data, spans[from:], out)
			}
		}
	}
	b.Run("assembly", func(b *testing.B) { run(b, readNumbers) })
	b.Run("portable", func(b *testing.B) { run(b, readNumbersPortable) })
	b.Run("plain", func(b *testing.B) { run(b, readNumbersByStrconv) })
}

func readNumbersByStrconv(data []byte, spans []Span, out []int32) (union uint32) {
	for i, s := range spans[:len(out)] {
		value := numberByStrconv(string(data[s.Start:s.End]))
		out[i] = int32(value)
		union |= value
	}
	return union
}

func TestVectorAndPortableLastStartsAgree(t *testing.T) {
	rng := num.Rand(2, 0)
	for range 1000 {
		spans := make([]Span, rng.IntN(13))
		for i := range spans {
			spans[i] = Span{Start: rng.Uint32(), End: rng.Uint32()}
		}
		require.Equal(t, lastStartPortable(spans), lastStart(spans))
	}
}

// One operation looks at a batch of spans.
func BenchmarkLastStart(b *testing.B) {
	spans := make([]Span, batchSize)
	run := func(b *testing.B, last func([]Span) uint32) {
		for b.Loop() {
			last(spans)
		}
	}
	b.Run("assembly", func(b *testing.B) { run(b, lastStart) })
	b.Run("portable", func(b *testing.B) { run(b, lastStartPortable) })
}
