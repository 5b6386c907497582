package evidence

import (
	"cmp"
	"context"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

// inOrderOfIDs returns the vertices sorted by Names.Compare. It is a radix sort: by length, and then
// each run of ties by the next four bytes in which its ids differ. BenchmarkInOrderOfIDs compares it with a plain sort.
func inOrderOfIDs(ctx context.Context, names *tree.Names) ([]int32, error) {
	s := idSorter{names: names, watch: interrupt.NewWatch(ctx)}
	keys := make([]uint64, names.Len())
	for v := range keys {
		keys[v] = uint64(len(s.idOf(uint64(v))))<<32 | uint64(v)
	}
	if err := s.sort(keys, 0); err != nil {
		return nil, err
	}

	vertices := make([]int32, len(keys))
	for i, key := range keys {
		vertices[i] = int32(key)
	}
	return vertices, nil
}

// idSorter sorts keys, which have a vertex in their low half and a digit in their high one.
type idSorter struct {
	names *tree.Names
	watch interrupt.Watch

	// Scratch space.
	id, first []byte
	spare     []uint64
}

const digitBytes = 4

// idOf returns the id of a key's vertex, which holds until the next call.
func (s *idSorter) idOf(key uint64) []byte {
	s.id = s.names.AppendName(s.id[:0], int32(key))
	return s.id
}

// sort sorts keys by their digits, and then those of one digit by their ids, which
// are alike up to an offset. That rises with each call, so tree.MaxNameBytes bounds the depth.
func (s *idSorter) sort(keys []uint64, offset int) error {
	if err := s.watch.Step(len(keys)); err != nil {
		return err
	}
	var all uint64
	for _, key := range keys {
		all |= key
	}

	// The result may lie in the spare memory, and the keys must not become that.
	s.spare = slices.Grow(s.spare[:0], len(keys))
	spare := s.spare
	copy(keys, num.SortByHigh(keys, bits.Len64(all>>32), &spare))

	for len(keys) > 0 {
		ties := 1
		for ties < len(keys) && keys[ties]>>32 == keys[0]>>32 {
			ties++
		}
		if err := s.sortTies(keys[:ties], offset); err != nil {
			return err
		}
		keys = keys[ties:]
	}
	return nil
}

// sortTies sorts keys whose ids have one length, and are alike up to an offset.
func (s *idSorter) sortTies(keys []uint64, offset int) error {
	if len(keys) == 1 {
		return nil
	}

	offset = s.sharedPrefix(keys, offset)
	end := min(offset+digitBytes, len(s.idOf(keys[0])))
	for i, key := range keys {
		var digit [digitBytes]byte
		copy(digit[digitBytes-(end-offset):], s.idOf(key)[offset:end])
		keys[i] = uint64(binary.BigEndian.Uint32(digit[:]))<<32 | uint64(uint32(key))
	}
	return s.sort(keys, end)
}

// sharedPrefix is the number of bytes, known to be at least so many, with which ids of one length begin alike.
func (s *idSorter) sharedPrefix(keys []uint64, least int) int {
	s.first = append(s.first[:0], s.idOf(keys[0])...)
	shared := len(s.first)
	for i := 1; i < len(keys) && shared > least; i++ {
		id := s.idOf(keys[i])
		alike := least
		for alike < shared && id[alike] == s.first[alike] {
			alike++
		}
		shared = alike
	}
	return shared
}

// MatchNames gives each vertex of from the number that its id has in to, or -1.
func MatchNames(from, to *tree.Names) []int32 {
	const idsAtOnce = 1024 // whose cache misses overlap
	numbers := num.Iota(from.Len())

	var text []byte
	var spans []tree.Span
	for vertices := range slices.Chunk(numbers, idsAtOnce) {
		text, spans = text[:0], spans[:0]
		for _, v := range vertices {
			start := len(text)
			text = from.AppendName(text, v)
			spans = append(spans, tree.Span{Start: uint32(start), End: uint32(len(text))})
		}
		to.FindAll(text, spans, vertices)
	}
	return numbers
}

func compareEnds(a, b sketch.SampledEdge) int {
	return cmp.Or(cmp.Compare(a.U, b.U), cmp.Compare(a.V, b.V))
}
