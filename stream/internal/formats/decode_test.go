package formats

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

func TestVectorAndPortableScansAgreeWithAByteLoop(t *testing.T) {
	rng := num.Rand(1, 0)
	for range 300 {
		data, extra, limit := make([]byte, 64*rng.IntN(6)), ",;| \t"[rng.IntN(5)], 1+rng.IntN(256)
		want := []uint32{}
		for i := range data {
			if data[i] = byte(rng.IntN(limit)); data[i] <= ' ' || data[i] == '"' || data[i] == extra {
				want = append(want, uint32(1000+i))
			}
		}
		for _, scan := range []func([]byte, byte, uint32, []uint32) int{mark, markPortable} {
			out := make([]uint32, len(data)+16)
			require.Equal(t, want, out[:scan(data, extra, 1000, out)])
		}
	}
}

// outcome lists all that a block decoded.
func outcome(b *Block) (lines []string) {
	for i, w := range b.Batch.Weights {
		lines = append(lines, fmt.Sprintf("%q %q %d", b.ID(2*i), b.ID(2*i+1), w))
	}
	for _, bad := range b.Bad {
		lines = append(lines, fmt.Sprint(bad.Start, bad.Err))
	}
	return append(lines, fmt.Sprint(b.Batch.Counts))
}

func decoded(t testing.TB, f *Format, text string) *Block {
	b := &Block{Data: []byte(text), Format: f}
	require.NoError(t, b.Decode(6, true))
	return b
}

func requireFastEqualsSlow(t *testing.T, f *Format, text string) {
	t.Helper()
	if f.kind == messages { // a message that is not text never reaches the fast path
		text = strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", ""), "")
	}
	slow := &Block{Data: []byte(text), Format: f, places: 6, keepBad: true, text: len(text)}
	for at := 0; at < len(text); {
		at = slow.decodeRecord(at, len(text))
	}
	require.Equal(t, outcome(slow), outcome(decoded(t, f, text)), "%s: %q", f, text)
}

var heads = []string{"a b 1\n", "a\tb\t1\n", "a,b,1\n", "a;b;1,5\n", "w,op,v,u\n1,add,a,b\n", "op u v\n+ a b\n", "a b 1 1700000001\n", `{"u":1,"v":2}`,
	`{"op": "delete", "dst": "b", "at": 17, "src": "a", "weight": 2.5}`}

func formats(t testing.TB) (all []*Format) {
	for _, head := range heads {
		f, err := Sniff([]byte(head), Columns{})
		require.NoError(t, err)
		all = append(all, f)
	}
	return append(all, Messages(Columns{}), Messages(Columns{positions: roleNames[:]}))
}

// mangled repeats a regular line, and splices oddities into some of the copies.
func mangled(regular string, count int, rng *rand.Rand) string {
	oddities := []string{"+", "-", "+ ", "- ", " ", "\t", ",", ";", "\r", "\n", "\r\n", "#", "%", "\"", "{", "}", "é", "0", "12345678", ".5", "e3", "u", "\\", ":"}
	var out strings.Builder
	for range count {
		line := regular
		for rng.IntN(3) == 0 {
			at := rng.IntN(len(line) + 1)
			line = line[:at] + oddities[rng.IntN(len(oddities))] + line[min(at+rng.IntN(2), len(line)):]
		}
		out.WriteString(line)
	}
	return out.String()
}

func TestTheFastPathAgreesWithTheSlowOne(t *testing.T) {
	rng := num.Rand(2, 0)
	for _, f := range formats(t) {
		for _, head := range heads {
			lines := strings.Split(strings.TrimSpace(head), "\n")
			for _, count := range []int{3, 10, 10, 30, 2000} {
				requireFastEqualsSlow(t, f, mangled(lines[len(lines)-1]+"\n", count, rng))
			}
		}
	}
}

func FuzzTheFastPathAgreesWithTheSlowOne(f *testing.F) {
	for i, head := range heads {
		f.Add(uint8(i), head)
	}
	all := formats(f)
	f.Fuzz(func(t *testing.T, choice uint8, text string) {
		requireFastEqualsSlow(t, all[int(choice)%len(all)], strings.Repeat(text, 4))
		if sniffed, err := Sniff([]byte(text), Columns{}); err == nil {
			requireFastEqualsSlow(t, sniffed, strings.Repeat(text, 4))
		}
	})
}

func TestWeightsAreRoundedExactly(t *testing.T) {
	rng := num.Rand(3, 0)
	for range 5000 {
		text := fmt.Sprintf("%d.%de%d", rng.Int64N(1e9)>>rng.IntN(30), rng.Int64N(1e9), rng.IntN(20)-12)
		exact, _ := new(big.Rat).SetString(text)
		want, _ := new(big.Int).SetString(exact.Mul(exact, big.NewRat(1e6, 1)).FloatString(0), 10)
		got, err := (&Block{places: 6}).weight([]byte(text), -1)
		if !want.IsInt64() {
			require.ErrorIs(t, err, sketch.ErrOverflow, text)
			continue
		}
		require.NoError(t, err, text)
		require.Equal(t, -want.Int64(), got, text)
	}
}

func FuzzJSONAgreesWithEncodingJSON(f *testing.F) {
	f.Add("a\"\\", "é<\n", int32(-7))
	f.Fuzz(func(t *testing.T, u, v string, w int32) {
		if both := u + " " + v; u == "" || v == "" || !utf8.ValidString(both) || strings.Contains(both, "\x00") || len(both) > tree.MaxNameBytes {
			return
		}
		line, err := json.Marshal(struct {
			Extra map[string][]string `json:"extra"`
			V     string              `json:"v"`
			W     int32               `json:"w"`
			U     string              `json:"u"`
		}{map[string][]string{"u": {v, "}"}}, v, w, u})
		require.NoError(t, err)
		require.Equal(t, fmt.Sprintf("%q %q %d", u, v, int64(w)*1e6), outcome(decoded(t, &Format{kind: jsonLines}, string(line)))[0])
	})
}

// A frame's payload is fuzzed behind a good checksum.
func FuzzARecordedFrameNamesOnlyItsOwnVertices(f *testing.F) {
	var good bytes.Buffer
	require.NoError(f, NewRecordingWriter(&good, 3).Write(tree.Numbered(3), []int32{0, 1, 2, 1}, []int64{5, -70}, sketch.Counts{}))
	f.Add(good.Bytes()[21:][:binary.LittleEndian.Uint32(good.Bytes()[13:])])
	f.Fuzz(func(t *testing.T, payload []byte) {
		var file bytes.Buffer
		RecordingFormat.NewWriter(&file).Frame('U', payload)
		r, err := NewRecordingReader(&file)
		require.NoError(t, err)
		var b Block
		if r.Fill(&b) != nil || b.Decode(6, false) != nil {
			return
		}
		names := tree.Numbered(2)
		require.Equal(t, b.Resolve(names), !slices.Contains(b.Batch.Ends, -1))
		for i, v := range b.Batch.Ends {
			require.Equal(t, names.Find(b.ID(i)), v)
		}
	})
}

func TestAReusedBlockAllocatesNothing(t *testing.T) {
	names, _ := tree.NewNames("a", "b", "1", "2")
	for i, f := range formats(t)[:len(heads)] {
		if f.decimalComma {
			continue
		}
		lines := strings.Split(strings.TrimSpace(heads[i]), "\n")
		b := decoded(t, f, strings.Repeat(lines[len(lines)-1]+"\n", 5000))
		require.Zero(t, testing.AllocsPerRun(3, func() {
			if b.Decode(6, false) != nil || !b.Resolve(names) || len(b.Batch.Weights) != 5000 {
				t.Fatal("not decoded")
			}
		}), f.String())
	}
}
