package tree

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"runtime"

	"github.com/cespare/xxhash/v2"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// nameIndex finds names. An id that is a plain decimal number below
// len(direct) is in direct, and every other id is in the hash table.
type nameIndex struct {
	direct []int32 // vertex + 1
	slots  []slot
	used   int
}

// A slot holds an id of up to 16 bytes whole, so one cache miss settles a
// look-up. A longer id is held as its hash.
type slot struct {
	lo, hi uint64
	length uint32 // 0 in an empty slot
	vertex int32
}

const notNumber = 1 << 31

// number reads the first length bytes of word as a decimal number without
// leading zeros. For anything else its result is at least notNumber.
func number(word uint64, length uint32) uint32 {
	digits := (word ^ 0x3030303030303030) << ((64 - 8*length) & 63)
	bad := (digits + 0x7676767676767676 | digits) & 0x8080808080808080
	bad |= uint64((length-1)>>3) | uint64(num.Bit(byte(word) == '0')&num.Bit(length > 1))
	digits = digits * 2561 >> 8 & 0x00ff00ff00ff00ff
	digits = digits * 6553601 >> 16 & 0x0000ffff0000ffff
	return uint32(digits*42949672960001>>32) | uint32(num.Bit(bad != 0))<<31
}

var lowBytes = func() (masks [17][2]uint64) {
	for n := range masks {
		masks[n] = [2]uint64{1<<(8*min(n, 8)) - 1, 1<<(8*max(n-8, 0)) - 1}
	}
	return masks
}()

func keyOf(id []byte) slot {
	if len(id) > 16 {
		return slot{lo: xxhash.Sum64(id), length: uint32(len(id))}
	}
	var padded [16]byte
	if cap(id) >= 16 {
		padded = [16]byte(id[:16])
	} else {
		copy(padded[:], id)
	}
	mask := &lowBytes[len(id)]
	return slot{lo: binary.LittleEndian.Uint64(padded[:]) & mask[0], hi: binary.LittleEndian.Uint64(padded[8:]) & mask[1], length: uint32(len(id))}
}

func (x *nameIndex) home(key *slot) int {
	hi, lo := bits.Mul64(key.lo^0xa0761d6478bd642f, key.hi^0xe7037ed1a0b428db)
	at, _ := bits.Mul64((hi^lo)*0x9e3779b97f4a7c15, uint64(len(x.slots)))
	return int(at)
}

// Find returns the number of id, or -1.
func (n *Names) Find(id []byte) int32 {
	x, key := &n.index, keyOf(id)
	if i := number(key.lo, key.length); i < uint32(len(x.direct)) {
		return x.direct[i] - 1
	}
	if x.used == 0 {
		return -1
	}
	return n.probe(&key, x.home(&key), id)
}

func (n *Names) probe(key *slot, at int, id []byte) int32 {
	for slots := n.index.slots; ; at++ {
		if at == len(slots) {
			at = 0
		}
		s := &slots[at]
		if s.length == 0 {
			return -1
		}
		if (s.lo^key.lo)|(s.hi^key.hi)|uint64(s.length^key.length) == 0 && (s.length <= 16 || bytes.Equal(id, n.bytes(s.vertex))) {
			return s.vertex
		}
	}
}

// Span is the place of an id in a buffer: data[Start:End].
type Span struct{ Start, End uint32 }

// FindAll sets out[i] to the number of the id at spans[i], or to -1, and
// reports whether all were found. It is several times faster than Find,
// because the cache misses of many look-ups overlap.
func (n *Names) FindAll(data []byte, spans []Span, out []int32) bool {
	var missing int32
	data = data[:cap(data)]
	for len(spans) > 0 {
		k := min(len(spans), lookupRun)
		if n.index.used > n.Len()/8 || !n.findNumbers(data, spans[:k], out[:k]) {
			n.findText(data, spans[:k], out[:k])
		}
		for _, v := range out[:k] {
			missing |= v
		}
		spans, out = spans[k:], out[k:]
	}
	return missing >= 0
}

const lookupRun = 256

// findNumbers succeeds if every id is in the range of the direct table.
func (n *Names) findNumbers(data []byte, spans []Span, out []int32) bool {
	direct := n.index.direct
	out = out[:len(spans)]
	for i, s := range spans {
		at := int(s.Start)
		if at+8 > len(data) {
			return false
		}
		value := number(binary.LittleEndian.Uint64(data[at:at+8]), s.End-s.Start)
		if value >= uint32(len(direct)) {
			return false
		}
		out[i] = int32(value)
	}
	for i, value := range out {
		out[i] = direct[value] - 1
	}
	return true
}

func (n *Names) findText(data []byte, spans []Span, out []int32) {
	x := &n.index
	if x.used == 0 {
		for i, s := range spans {
			out[i] = n.Find(data[s.Start:s.End])
		}
		return
	}
	var keys [lookupRun]slot
	for i, s := range spans {
		keys[i] = keyOf(data[s.Start:s.End])
		out[i] = int32(x.home(&keys[i]))
	}
	var touched uint32
	for _, at := range out { // a tight loop keeps many loads in flight
		touched += x.slots[at].length
	}
	runtime.KeepAlive(touched)
	for i, s := range spans {
		key := &keys[i]
		if key.length <= 8 {
			if value := number(key.lo, key.length); value < uint32(len(x.direct)) {
				out[i] = x.direct[value] - 1
				continue
			}
		}
		out[i] = n.probe(key, int(out[i]), data[s.Start:s.End])
	}
}

func (n *Names) insert(v int32) {
	x, key := &n.index, keyOf(n.bytes(v))
	i := number(key.lo, key.length)
	if i >= uint32(len(x.direct)) && (3*(x.used+1) > 2*len(x.slots) || worthDirect(bits.Len32(i), n.Len()-x.used)) {
		n.reindex(true)
		return
	}
	x.put(key, v)
}

// worthDirect reports whether count ids justify a direct table of 2^k entries.
func worthDirect(k, count int) bool { return k <= 12 || k < 28 && 1<<k <= 12*count }

func (x *nameIndex) put(key slot, v int32) {
	if i := number(key.lo, key.length); i < uint32(len(x.direct)) {
		x.direct[i] = v + 1
		return
	}
	at := x.home(&key)
	for x.slots[at].length != 0 {
		at = (at + 1) % len(x.slots)
	}
	key.vertex = v
	x.slots[at] = key
	x.used++
}

// reindex sizes the direct table as the largest power of two that the numeric
// ids fill to a twelfth, where it takes no more room than their slots would.
func (n *Names) reindex(growing bool) {
	var byLength [33]int
	for v := range int32(n.Len()) {
		key := keyOf(n.bytes(v))
		byLength[bits.Len32(number(key.lo, key.length))]++
	}
	size, covered, below := 0, 0, 0
	for k, count := range byLength[:28] {
		if below += count; count > 0 && worthDirect(k, below) {
			size, covered = 1<<k, below
		}
	}
	slots := 2*(n.Len()-covered) + 16
	if growing { // leave room for a share of all names, so that rebuilds stay rare
		slots += n.Len() - covered + n.Len()/8
	}
	n.index = nameIndex{direct: mem.Table[int32](size), slots: mem.Table[slot](slots)}
	for v := range int32(n.Len()) {
		n.index.put(keyOf(n.bytes(v)), v)
	}
}
