package tree

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/cespare/xxhash/v2"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// nameIndex finds names. An id that is a plain decimal number below
// len(direct) is in direct, and every other id is in the hash table.
type nameIndex struct {
	direct  []int32 // vertex + 1
	buckets []bucket
	used    int
}

// A key holds an id of up to 16 bytes whole. A longer id is held as its hash.
type key struct {
	lo, hi uint64
	length uint8 // longID for a longer id
}

const longID = 17

// A bucket is one cache line, so one miss settles most look-ups. A full one spills into the next.
type bucket struct {
	lo, hi [3]uint64
	vertex [3]int32 // plus 1
	length [3]uint8
	count  uint8
}

var lowBytes = func() (masks [17][2]uint64) {
	for n := range masks {
		masks[n] = [2]uint64{1<<(8*min(n, 8)) - 1, 1<<(8*max(n-8, 0)) - 1}
	}
	return masks
}()

func keyOf(id []byte) key {
	if len(id) >= longID {
		return key{lo: xxhash.Sum64(id), length: longID}
	}
	mask := &lowBytes[len(id)]
	if cap(id) < 16 {
		var padded [16]byte
		id = padded[:copy(padded[:], id)]
	}
	return key{binary.LittleEndian.Uint64(id[:8]) & mask[0], binary.LittleEndian.Uint64(id[8:16]) & mask[1], uint8(len(id))}
}

func (k key) number() uint32 { return number(k.lo, uint32(k.length)) }

func (x *nameIndex) home(k key) int {
	hi, lo := bits.Mul64(k.lo^0xa0761d6478bd642f, k.hi^0xe7037ed1a0b428db)
	at, _ := bits.Mul64((hi^lo)*0x9e3779b97f4a7c15, uint64(len(x.buckets)))
	return int(at)
}

// holds returns the vertex in place i, plus 1, if it has the key; and otherwise 0.
func (b *bucket) holds(i int, k key) int32 {
	return b.vertex[i] & -int32(num.Bit((b.lo[i]^k.lo)|(b.hi[i]^k.hi)|uint64(b.length[i]^k.length) == 0))
}

// Find returns the number of id, or -1.
func (n *Names) Find(id []byte) int32 {
	x, k := &n.index, keyOf(id)
	if i := k.number(); i < uint32(len(x.direct)) {
		return x.direct[i] - 1
	}
	if x.used == 0 {
		return -1
	}
	for at := x.home(k); ; at = (at + 1) % len(x.buckets) {
		b := &x.buckets[at]
		for i := range b.vertex {
			if v := b.holds(i, k) - 1; v >= 0 && (k.length < longID || bytes.Equal(id, n.bytes(v))) {
				return v
			}
		}
		if b.count < 3 {
			return -1
		}
	}
}

// Span is the place of an id in a buffer: data[Start:End].
type Span struct{ Start, End uint32 }

const lookupRun = 256

// FindAll sets out[i] to the number of the id at spans[i], or to -1, and
// reports whether all were found. It is several times faster than Find,
// because the cache misses of many look-ups overlap.
func (n *Names) FindAll(data []byte, spans []Span, out []int32) bool {
	data, all := data[:cap(data)], true
	for len(spans) > 0 {
		k := min(len(spans), lookupRun)
		if n.index.used <= n.Len()/8 && n.startNumbers(data, spans[:k], out[:k]) {
			all = n.finishNumbers(out[:k]) && all
		} else {
			all = n.findText(data, spans[:k], out[:k]) && all
		}
		spans, out = spans[k:], out[k:]
	}
	return all
}

// startNumbers sets out to the ids' values, and succeeds if all are in the range of the direct table.
func (n *Names) startNumbers(data []byte, spans []Span, out []int32) bool {
	var last uint32
	for _, s := range spans {
		last = max(last, s.Start)
	}
	if int(last)+8 > len(data) {
		return false
	}
	for at := 0; at < len(spans); at += mem.Group {
		group := out[at:min(at+mem.Group, len(spans))]
		if readNumbers(data, spans[at:], group) >= uint32(len(n.index.direct)) { // a power of two
			return false
		}
		mem.Prefetch(n.index.direct, group)
	}
	return true
}

func (n *Names) finishNumbers(out []int32) bool {
	direct, missing := n.index.direct, int32(0)
	for i, value := range out {
		v := direct[value] - 1
		out[i], missing = v, missing|v
	}
	return missing >= 0
}

// findText takes the first match in each id's home bucket, and leaves the few other ids to Find.
func (n *Names) findText(data []byte, spans []Span, out []int32) bool {
	x := &n.index
	var keys [lookupRun]key
	var long uint8
	for at := 0; at < len(spans); at += mem.Group {
		end := min(at+mem.Group, len(spans))
		for i := at; i < end; i++ {
			k := keyOf(data[spans[i].Start:spans[i].End])
			keys[uint8(i)], out[i], long = k, int32(x.home(k)), max(long, k.length)
		}
		mem.Prefetch(x.buckets, out[at:end])
	}
	var open [lookupRun]uint8
	opens := 0
	for i, at := range out {
		var v int32
		if k := keys[uint8(i)]; x.used > 0 {
			b := &x.buckets[at]
			v = max(b.holds(0, k), b.holds(1, k), b.holds(2, k))
		}
		out[i], open[uint8(opens)] = v-1, uint8(i)
		opens += num.Bit(v == 0)
	}
	var further [lookupRun]int32
	for j, i := range open[:opens] {
		further[j] = int32(x.home(keys[i]) + 1)
	}
	mem.Prefetch(x.buckets, further[:opens])
	if long == longID {
		opens = n.confirm(data, spans, out, &open, opens)
	}
	all := true
	for _, i := range open[:opens] {
		out[i] = n.Find(data[spans[i].Start:spans[i].End])
		all = all && out[i] >= 0
	}
	return all
}

// confirm compares the ids with the names that their hashes matched, and adds any that differ to open.
func (n *Names) confirm(data []byte, spans []Span, out []int32, open *[lookupRun]uint8, opens int) int {
	var ends [lookupRun]uint32
	for i, v := range out {
		if v >= 0 {
			ends[i] = n.ends[v] - 1
		}
	}
	mem.Prefetch(n.text, ends[:len(out)])
	for i, v := range out {
		if v >= 0 && !bytes.Equal(n.bytes(v), data[spans[i].Start:spans[i].End]) {
			open[opens] = uint8(i)
			opens++
		}
	}
	return opens
}

func (n *Names) insert(v int32) {
	x, k := &n.index, keyOf(n.bytes(v))
	i := k.number()
	if i >= uint32(len(x.direct)) && (x.used >= 2*len(x.buckets) || worthDirect(bits.Len32(i), n.Len()-x.used)) {
		n.reindex(true)
		return
	}
	x.put(k, v)
}

// worthDirect reports whether count ids justify a direct table of 2^k entries.
func worthDirect(k, count int) bool { return k <= 12 || k < 28 && 1<<k <= 12*count }

func (x *nameIndex) put(k key, v int32) {
	if i := k.number(); i < uint32(len(x.direct)) {
		x.direct[i] = v + 1
		return
	}
	at := x.home(k)
	for x.buckets[at].count == 3 {
		at = (at + 1) % len(x.buckets)
	}
	b := &x.buckets[at]
	b.lo[b.count], b.hi[b.count], b.length[b.count], b.vertex[b.count] = k.lo, k.hi, k.length, v+1
	b.count++
	x.used++
}

// reindex sizes the direct table as the largest power of two that the numeric
// ids fill to a twelfth, where it takes no more room than their buckets would.
func (n *Names) reindex(growing bool) {
	var byLength [33]int
	for v := range int32(n.Len()) {
		byLength[bits.Len32(keyOf(n.bytes(v)).number())]++
	}
	size, covered, below := 0, 0, 0
	for k, count := range byLength[:28] {
		if below += count; count > 0 && worthDirect(k, below) {
			size, covered = 1<<k, below
		}
	}
	places := 2*(n.Len()-covered) + 16
	if growing { // leave room for a share of all names, so that rebuilds stay rare
		places += n.Len() - covered + n.Len()/8
	}
	n.index = nameIndex{direct: mem.Table[int32](size), buckets: mem.Table[bucket](places / 3)}
	for v := range int32(n.Len()) {
		n.index.put(keyOf(n.bytes(v)), v)
	}
}
