// Package idtable numbers distinct ids, and finds an id's number fast. It is
// the storage behind tree.Names, which checks the ids and the limits.
//
// A stream looks up two ids for each update, in a table that is far larger than
// the caches, so the time goes to cache misses. The layout makes one miss settle
// most look-ups (index.go), and FindAll overlaps the misses of many (batch.go).
package idtable

import (
	"bytes"
	"math"

	"github.com/hcstream/hcstream/internal/mem"
)

// MaxTextBytes is the most that all ids may hold together, since offsets have 32 bits.
const MaxTextBytes = math.MaxUint32

// Table holds ids, which are numbered from 0 and are called vertices here. The
// zero value is empty. Any number of goroutines may read while none adds.
type Table struct {
	text  []byte   // the ids, end to end
	ends  []uint32 // where each vertex's id ends in text
	index index
}

// Build returns a table of count ids, for which appendID appends that of vertex
// v to text. They must be distinct and not empty. textBytes is their total
// length, and at most MaxTextBytes.
func Build(count, textBytes int, appendID func(text []byte, v int) []byte) Table {
	t := Table{
		text: make([]byte, 0, textBytes),
		ends: make([]uint32, count),
	}
	for v := range count {
		t.text = appendID(t.text, v)
		t.ends[v] = uint32(len(t.text))
	}
	t.reindex(false)
	return t
}

// Len is the number of ids.
func (t *Table) Len() int { return len(t.ends) }

// Text returns all ids end to end. The caller must not change it.
func (t *Table) Text() []byte { return t.text }

// Bytes is the memory held.
func (t *Table) Bytes() int { return len(t.text) + 4*len(t.ends) + t.index.bytes() }

// ID returns the id of vertex v, or nil if there is none. The caller must not change it.
func (t *Table) ID(v int32) []byte {
	if v < 0 || int(v) >= len(t.ends) {
		return nil
	}
	if v == 0 {
		return t.text[:t.ends[0]]
	}
	return t.text[t.ends[v-1]:t.ends[v]]
}

// Add returns the number of an id that is new and not empty, in amortized
// constant time. The text must stay within MaxTextBytes.
func (t *Table) Add(id []byte) int32 {
	v := int32(t.Len())
	t.text = append(t.text, id...)
	t.ends = append(t.ends, uint32(len(t.text)))

	k := keyOf(t.ID(v))
	if t.index.shouldGrowFor(k, t.Len()) {
		t.reindex(true)
	} else {
		t.index.put(k, v)
	}
	return v
}

// Find returns the number of id, or -1.
func (t *Table) Find(id []byte) int32 {
	x := &t.index
	k := keyOf(id)
	if value := k.number(); value < uint32(len(x.direct)) {
		return x.direct[value] - 1
	}
	if x.hashed == 0 {
		return -1
	}

	for at := x.home(k); ; at = x.next(at) {
		b := &x.buckets[at]
		for slot := range slots {
			v := b.match(slot, k) - 1
			if v < 0 {
				continue
			}
			if k.length != longID || bytes.Equal(id, t.ID(v)) {
				return v
			}
		}
		if b.count < slots {
			return -1
		}
	}
}

// reindex builds the index afresh. If the table is growing, it leaves room for more ids.
func (t *Table) reindex(growing bool) {
	var numbers numberCounts
	for v := range int32(t.Len()) {
		numbers.add(keyOf(t.ID(v)))
	}

	mem.Release(t.index.direct)
	mem.Release(t.index.buckets)
	t.index = newIndex(t.Len(), &numbers, growing)

	// The buckets of one group of ids are on their way from memory while the group before is put.
	var homes [mem.Group]int32
	for from := 0; from < t.Len(); from += mem.Group {
		if t.index.hashed > 0 {
			for i := range homes {
				homes[i] = int32(t.index.home(keyOf(t.ID(int32(from + mem.Group + i)))))
			}
			mem.Prefetch(t.index.buckets, homes[:])
		}

		for v := int32(from); int(v) < min(from+mem.Group, t.Len()); v++ {
			t.index.put(keyOf(t.ID(v)), v)
		}
	}
}
