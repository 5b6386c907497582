package sketch

import (
	"iter"
	"math/bits"
	"slices"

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

// edgeTable is a hash table of edges, in groups of eight slots that are probed
// one after another. Entries leave only in grow and refill.
//
// Each slot has a tag: a byte that is 0 while the slot is empty, and then seven
// bits of its entry's hash under a high bit of 1. A group's tags make one word,
// and are compared all at once. Most updates of a dense stream are not in the
// table, and learn that from this word alone. See BenchmarkFind.
type edgeTable struct {
	tags    []uint64 // a word for each group
	entries []entry  // one for each slot
	used    int      // slots that are not empty
	live    int      // entries whose weight is not zero
	dirty   []bool   // pages of entries that have changed since they were stored
}

const (
	groupSlots = 8
	slotSize   = 17 // bytes: an entry and its tag
	tagBits    = 8

	// The lowest and the highest bit of each tag in a word.
	lowBits  = 0x0101010101010101
	highBits = 0x8080808080808080
)

// goldenRatio is 2^64 divided by the golden ratio. A product with it spreads
// nearby numbers evenly over its high bits.
const goldenRatio = 0x9e3779b97f4a7c15

// newEdgeTable returns an empty table with a few slots more than were asked for.
func newEdgeTable(slots int) edgeTable {
	const spareGroups = 8
	groups := slots/groupSlots + spareGroups

	t := edgeTable{
		tags:    mem.Lazy[uint64](groups),
		entries: mem.Lazy[entry](groupSlots * groups),
		dirty:   make([]bool, pagesFor(groupSlots*groups)),
	}
	setAll(t.dirty)
	return t
}

// home returns the group at which the search for a key starts, and the key's tag.
func (t *edgeTable) home(key uint64) (group, tag uint64) {
	// The hash folds a 128-bit product, as wyhash does. The constants are arbitrary.
	high, low := bits.Mul64(key^0x2d358dccaa6c78a5, 0x8bb84b93962eacc9)
	hash := (high ^ low) * goldenRatio

	group, _ = bits.Mul64(hash, uint64(len(t.tags))) // hash / 2^64 of the way along
	return group, hash>>24&0x7f | 0x80
}

// matchingTags has the high bit of each byte of word that may be tag. It misses
// none, and now and then has one too many.
func matchingTags(word, tag uint64) uint64 {
	difference := word ^ tag*lowBits
	return (difference - lowBits) &^ difference & highBits // only a zero byte borrows
}

// firstSlot is the first slot of a group whose byte in marks is not zero.
func firstSlot(group, marks uint64) int {
	return int(group)*groupSlots + bits.TrailingZeros64(marks)/tagBits
}

// find returns the slot of key. If there is none, it returns a negative number:
// the complement of the slot where the key belongs.
func (t *edgeTable) find(key uint64) int {
	group, tag := t.home(key)
	for {
		word := t.tags[group]
		for matches := matchingTags(word, tag); matches != 0; matches &= matches - 1 {
			at := firstSlot(group, matches)
			if t.entries[at].key == key {
				return at
			}
		}

		empty := ^word & highBits
		if empty != 0 {
			return ^firstSlot(group, empty)
		}

		group++
		if group == uint64(len(t.tags)) {
			group = 0
		}
	}
}

// likelySlot returns the first slot from a group on that has a tag or, if there is
// none, the empty slot where a search ends. It reads no entry.
func (t *edgeTable) likelySlot(group, tag uint64) (slot int, hasTag bool) {
	for {
		word := t.tags[group]
		matches := matchingTags(word, tag)
		stops := matches | ^word&highBits
		if stops != 0 {
			return firstSlot(group, stops), matches != 0
		}

		group++
		if group == uint64(len(t.tags)) {
			group = 0
		}
	}
}

// weight is the weight where find pointed.
func (t *edgeTable) weight(at int) int64 {
	if at < 0 {
		return 0
	}
	return t.entries[at].weight
}

// set stores a weight where find pointed.
func (t *edgeTable) set(at int, key uint64, weight int64) {
	live := t.live
	if weight != 0 {
		live++
	}
	if t.weight(at) != 0 {
		live--
	}
	t.live = live

	if at < 0 {
		at = ^at
		_, tag := t.home(key)
		t.tags[at/groupSlots] |= tag << (at % groupSlots * tagBits)
		t.used++
	}
	t.entries[at] = entry{key: key, weight: weight}
	t.dirty[at/pageItems] = true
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

// crowded reports that less than a sixth of the slots are empty, so that searches grow long.
func (t *edgeTable) crowded() bool { return t.used > len(t.entries)-len(t.entries)/6 }

// leanSlots is the size to which a table of so many entries grows: 27 bytes for each.
// About a third more entries fit before it is crowded again.
func leanSlots(entries int) int { return entries * 27 / slotSize }

// roomySlots is the size at which a table of so many entries is a third empty.
func roomySlots(entries int) int { return entries * 3 / 2 }

// snugSlots is the size at which it is a fifth empty, and so not quite crowded.
func snugSlots(entries int) int { return entries * 5 / 4 }

// fewestSlots is the size under which it is crowded.
func fewestSlots(entries int) int { return entries * 6 / 5 }

// all yields the live entries. The table must not grow meanwhile.
func (t *edgeTable) all() iter.Seq[entry] {
	return func(yield func(entry) bool) {
		for _, e := range t.entries {
			if e.weight != 0 && !yield(e) {
				return
			}
		}
	}
}

// list returns the live entries, in dst if it is large enough.
func (t *edgeTable) list(dst []entry) []entry {
	// Every slot is copied, and only a live one is counted, so that there is no
	// branch to guess. See BenchmarkList.
	dst = mem.Resize(dst, t.live+1)
	count := 0
	for _, e := range t.entries {
		dst[count] = e
		count += num.Bit(e.weight != 0)
	}
	return dst[:count]
}

// refill replaces the contents with entries, which must fit.
func (t *edgeTable) refill(entries []entry) {
	clear(t.tags)
	clear(t.entries)
	t.used = 0
	t.live = 0
	setAll(t.dirty)

	for _, e := range entries {
		if e.weight != 0 {
			t.set(t.find(e.key), e.key, e.weight)
		}
	}
}

func (t *edgeTable) clone() edgeTable {
	clone := *t
	clone.tags = slices.Clone(t.tags)
	clone.entries = slices.Clone(t.entries)
	clone.dirty = slices.Clone(t.dirty)
	return clone
}

func (t *edgeTable) bytes() int { return slotSize * len(t.entries) }
