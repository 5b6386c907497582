package idtable

import (
	"encoding/binary"
	"math/bits"

	"github.com/cespare/xxhash/v2"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// An index maps keys to vertices. An id that is a plain decimal number below
// len(direct) is in direct, and every other id is in the hash table. Both hold
// a vertex plus 1, so that 0 means none.
type index struct {
	direct  []int32 // its length is 0 or a power of two
	buckets []bucket
	hashed  int // the ids in buckets
}

// A key holds an id of up to keyBytes whole, padded with zeros. A longer id is held as its hash.
type key struct {
	lo, hi uint64
	length uint8 // longID for a longer id
}

const (
	keyBytes = 16
	longID   = keyBytes + 1
)

// A bucket is one cache line, so one miss settles most look-ups. A full one spills into the next.
type bucket struct {
	lo, hi [slots]uint64
	vertex [slots]int32 // plus 1
	length [slots]uint8
	count  uint8
}

const (
	bucketBytes = 64
	slots       = 3 // as many keys and vertices as fit
	maxLoad     = 2 // ids a bucket on average, above which too many spill
)

// Entry n of keyMasks keeps the first n bytes of a key.
var keyMasks = func() (masks [keyBytes + 1]struct{ lo, hi uint64 }) {
	for n := range masks {
		masks[n].lo = 1<<(8*min(n, 8)) - 1
		masks[n].hi = 1<<(8*max(n-8, 0)) - 1
	}
	return masks
}()

func keyOf(id []byte) key {
	if len(id) > keyBytes {
		return key{lo: xxhash.Sum64(id), length: longID}
	}

	// An id mostly lies in a larger buffer. Reading on past its end, and masking
	// that off, spares a copy of varying length: see BenchmarkKeyOf.
	mask := &keyMasks[len(id)]
	if cap(id) < keyBytes {
		var padded [keyBytes]byte
		copy(padded[:], id)
		id = padded[:len(id)]
	}
	return key{
		lo:     binary.LittleEndian.Uint64(id[:8]) & mask.lo,
		hi:     binary.LittleEndian.Uint64(id[8:keyBytes]) & mask.hi,
		length: uint8(len(id)),
	}
}

// number is the id's value if it is a plain decimal number, and else at least notNumber.
func (k key) number() uint32 { return number(k.lo, uint32(k.length)) }

// match returns the vertex in a slot, plus 1, if the slot has the key; and
// otherwise 0. Which slot matches cannot be predicted, so it takes no branch.
// BenchmarkMatch shows that this pays while the buckets fit the cache, and not beyond.
func (b *bucket) match(slot int, k key) int32 {
	difference := (b.lo[slot] ^ k.lo) | (b.hi[slot] ^ k.hi) | uint64(b.length[slot]^k.length)
	allOnesIfEqual := -int32(num.Bit(difference == 0))
	return b.vertex[slot] & allOnesIfEqual
}

// home is the first bucket in which to look for a key.
func (x *index) home(k key) int {
	const (
		saltLo      = 0xa0761d6478bd642f // the two salts and the folded product are wyhash's
		saltHi      = 0xe7037ed1a0b428db
		goldenRatio = 0x9e3779b97f4a7c15 // of 2^64; a product with it is best mixed in its high bits
	)
	hi, lo := bits.Mul64(k.lo^saltLo, k.hi^saltHi)
	hash := (hi ^ lo) * goldenRatio

	// The high word of this product scales the hash to the buckets, without a division.
	at, _ := bits.Mul64(hash, uint64(len(x.buckets)))
	return int(at)
}

// next is the bucket into which a full one spills.
func (x *index) next(at int) int { return (at + 1) % len(x.buckets) }

// put adds a new key. There must be room for it.
func (x *index) put(k key, v int32) {
	if value := k.number(); value < uint32(len(x.direct)) {
		x.direct[value] = v + 1
		return
	}

	at := x.home(k)
	for x.buckets[at].count == slots {
		at = x.next(at)
	}

	b := &x.buckets[at]
	slot := b.count
	b.lo[slot] = k.lo
	b.hi[slot] = k.hi
	b.length[slot] = k.length
	b.vertex[slot] = v + 1
	b.count++
	x.hashed++
}

func (x *index) bytes() int { return 4*len(x.direct) + bucketBytes*len(x.buckets) }

// The sizes of the direct table.
const (
	smallDirectBits = 12 // a table up to this size costs too little to matter
	maxDirectBits   = 27 // enough for every number of eight digits
	maxEntriesPerID = 12 // an id in a growing hash table takes about as much room as this many entries
)

// worthDirect reports whether count ids justify a direct table of 2^width entries.
func worthDirect(width, count int) bool {
	if width <= smallDirectBits {
		return true
	}
	return width <= maxDirectBits && 1<<width <= maxEntriesPerID*count
}

// shouldGrowFor reports whether a new key calls for a larger index. ids counts the new one.
func (x *index) shouldGrowFor(k key, ids int) bool {
	value := k.number()
	if value < uint32(len(x.direct)) {
		return false
	}
	bucketsAreFull := x.hashed >= maxLoad*len(x.buckets)
	return bucketsAreFull || worthDirect(bits.Len32(value), ids-x.hashed)
}

// numberCounts counts ids by the width of their value in bits. Those that are no numbers have all 32.
type numberCounts [33]int

func (c *numberCounts) add(k key) { c[bits.Len32(k.number())]++ }

// largestDirect returns the length of the largest direct table that is worth its room, and the ids that it holds.
func (c *numberCounts) largestDirect() (length, held int) {
	below := 0
	for width, count := range c[:maxDirectBits+1] {
		below += count
		if count > 0 && worthDirect(width, below) {
			length = 1 << width
			held = below
		}
	}
	return length, held
}

// newIndex returns an empty index with room for the given ids.
func newIndex(ids int, numbers *numberCounts, growing bool) index {
	const spareSlots = 16 // so that there is a bucket, and a free slot, however few the ids

	directLength, inDirect := numbers.largestDirect()
	toHash := ids - inDirect

	slotCount := 2*toHash + spareSlots
	if growing {
		// A rebuild takes time for all ids. Room for a share of them all keeps rebuilds rare.
		slotCount += toHash + ids/8
	}
	return index{
		direct:  mem.Lazy[int32](directLength),
		buckets: mem.Lazy[bucket](slotCount / slots),
	}
}
