package sketch

import (
	"iter"
	"math/bits"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// An entry is an edge and its weight. One of weight zero counts as absent.
type entry struct {
	key    uint64 // lower vertex << 32 | higher vertex
	weight int64
}

func edgeKey(u, v int32) uint64 { return uint64(min(u, v))<<32 | uint64(max(u, v)) }

func (e entry) ends() (u, v int32) { return int32(e.key >> 32), int32(uint32(e.key)) }

// edgeTable is a hash table in groups of eight entries, with a byte of each
// entry's hash kept apart. Most updates of a dense stream are not in the table,
// and learn that from one word of tags. Entries leave only in a refill.
type edgeTable struct {
	tags       []uint64
	entries    []entry
	used, live int
	dirty      []bool
}

const (
	lowBits  = 0x0101010101010101
	highBits = 0x8080808080808080
)

func (t *edgeTable) home(key uint64) (group, tag uint64) {
	hi, lo := bits.Mul64(key^0x2d358dccaa6c78a5, 0x8bb84b93962eacc9)
	h := (hi ^ lo) * 0x9e3779b97f4a7c15
	group, _ = bits.Mul64(h, uint64(len(t.tags)))
	return group, h>>24&0x7f | 0x80
}

// matches has the high bit of each byte of word that may be tag.
func matches(word, tag uint64) uint64 {
	same := word ^ tag*lowBits
	return (same - lowBits) &^ same & highBits
}

// find returns the index of key, or the complement of the index where it belongs.
func (t *edgeTable) find(key uint64) int {
	group, tag := t.home(key)
	for {
		word := t.tags[group]
		for match := matches(word, tag); match != 0; match &= match - 1 {
			if at := int(group)*8 + bits.TrailingZeros64(match)/8; t.entries[at].key == key {
				return at
			}
		}
		if empty := ^word & highBits; empty != 0 {
			return ^(int(group)*8 + bits.TrailingZeros64(empty)/8)
		}
		if group++; group == uint64(len(t.tags)) {
			group = 0
		}
	}
}

func (t *edgeTable) weight(at int) int64 {
	if at < 0 {
		return 0
	}
	return t.entries[at].weight
}

// set stores a weight where find pointed.
func (t *edgeTable) set(at int, key uint64, weight int64) {
	t.live += num.Bit(weight != 0) - num.Bit(t.weight(at) != 0)
	if at < 0 {
		at = ^at
		_, tag := t.home(key)
		t.tags[at/8] |= tag << (at % 8 * 8)
		t.used++
	}
	t.entries[at], t.dirty[at/pageItems] = entry{key, weight}, true
}

// add adds to an edge's weight, growing the table, and reports whether the sum fits.
func (t *edgeTable) add(key uint64, weight int64) bool {
	at := t.find(key)
	sum, fits := num.Add64(t.weight(at), weight)
	t.set(at, key, sum)
	if t.crowded() {
		t.grow(2 * t.live)
	}
	return fits
}

func (t *edgeTable) crowded() bool { return t.used > len(t.entries)-len(t.entries)/6 }

func (t *edgeTable) all() iter.Seq[entry] {
	entries := t.entries
	return func(yield func(entry) bool) {
		for _, e := range entries {
			if e.weight != 0 && !yield(e) {
				return
			}
		}
	}
}

// list returns the entries, in dst if it is large enough.
func (t *edgeTable) list(dst []entry) []entry {
	dst = mem.Resize(dst, t.live+1)
	n := 0
	for _, e := range t.entries {
		dst[n] = e
		n += num.Bit(e.weight != 0)
	}
	return dst[:n]
}

func newEdgeTable(slots int) edgeTable {
	groups := slots/8 + 8
	t := edgeTable{tags: mem.Table[uint64](groups), entries: mem.Table[entry](8 * groups), dirty: make([]bool, pagesFor(8*groups))}
	setAll(t.dirty)
	return t
}

// grow moves the entries to a table of the given size.
func (t *edgeTable) grow(slots int) {
	old := t.all()
	*t = newEdgeTable(slots)
	for e := range old {
		t.set(t.find(e.key), e.key, e.weight)
	}
}

// refill replaces the contents with entries, which must fit.
func (t *edgeTable) refill(entries []entry) {
	clear(t.tags)
	clear(t.entries)
	t.used, t.live = 0, 0
	setAll(t.dirty)
	for _, e := range entries {
		if e.weight != 0 {
			t.set(t.find(e.key), e.key, e.weight)
		}
	}
}

func (t *edgeTable) bytes() int { return 17 * len(t.entries) }
