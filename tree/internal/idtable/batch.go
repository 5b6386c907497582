package idtable

import (
	"bytes"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// Span is the place of an id in a buffer: data[Start:End].
type Span struct{ Start, End uint32 }

// within reports whether the span lies in data.
func (s Span) within(data []byte) bool {
	return uint(s.Start) <= uint(s.End) && uint(s.End) <= uint(len(data))
}

// of returns the span's id, or else an empty one, which no table holds.
func (s Span) of(data []byte) []byte {
	if s.within(data) {
		return data[s.Start:s.End]
	}
	return nil
}

// batchSize is how many ids are looked up together. A uint8 indexes an array of
// this size with no bounds check, which is why the loops below convert their counters.
const batchSize = 256

// FindAll sets out[i] to the number of the id at spans[i], or to -1, and reports
// whether all were found. Each step is a loop over a batch of ids that
// prefetches for the next step. BenchmarkFindAll compares it with a loop over Find.
//
// A span that does not lie in data is not found, nor is one that out has no room for.
func (t *Table) FindAll(data []byte, spans []Span, out []int32) bool {
	allFound := true
	if len(spans) > len(out) {
		spans = spans[:len(out)]
		allFound = false
	}

	for from := 0; from < len(spans); from += batchSize {
		to := min(from+batchSize, len(spans))
		if !t.findBatch(data, spans[from:to], out[from:to]) {
			allFound = false
		}
	}
	return allFound
}

// findBatch is FindAll for up to batchSize ids.
func (t *Table) findBatch(data []byte, spans []Span, out []int32) bool {
	mostlyNumbers := t.index.hashed <= t.Len()/8
	if mostlyNumbers && t.readValues(data, spans, out) {
		return t.findValues(out)
	}
	return t.findByKeys(data, spans, out)
}

// readValues sets values to the ids' values, and prefetches their entries. It
// fails unless all ids are numbers in the range of the direct table.
func (t *Table) readValues(data []byte, spans []Span, values []int32) bool {
	if !canReadWords(data, spans) {
		return false
	}

	direct := t.index.direct
	for from := 0; from < len(spans); from += mem.Group {
		group := values[from:min(from+mem.Group, len(spans))]

		// The table's length is a power of two, so all values are below it if the union of their bits is.
		union := readNumbers(data[:cap(data)], spans[from:], group)
		if union >= uint32(len(direct)) {
			return false
		}
		mem.Prefetch(direct, group)
	}
	return true
}

// canReadWords reports whether a word can be read at each span's start, and
// every span that is short enough to be a number lies in data.
func canReadWords(data []byte, spans []Span) bool {
	lastWordEnd := int64(lastStart(spans)) + wordBytes
	if lastWordEnd <= int64(len(data)) {
		return true
	}

	// The last ids of a buffer need its spare capacity.
	if lastWordEnd > int64(cap(data)) {
		return false
	}
	for _, s := range spans {
		if !s.within(data) {
			return false
		}
	}
	return true
}

// findValues replaces each value by its vertex or by -1, and reports whether all were found.
func (t *Table) findValues(values []int32) bool {
	direct := t.index.direct
	var union int32 // negative if any vertex is
	for i, value := range values {
		v := direct[value] - 1
		values[i] = v
		union |= v
	}
	return union >= 0
}

// A lookup is a batch of ids on their way through the hash table.
type lookup struct {
	keys    [batchSize]key
	anyLong bool

	// The ids that their home buckets did not settle, by their places in the batch.
	open      [batchSize]uint8
	openCount int
}

// findByKeys takes the match in each id's home bucket, and leaves the few other ids to Find.
func (t *Table) findByKeys(data []byte, spans []Span, out []int32) bool {
	var l lookup
	l.findHomes(&t.index, data, spans, out)
	l.matchHomes(&t.index, out)
	l.prefetchSpills(&t.index)
	if l.anyLong {
		l.confirm(t, data, spans, out)
	}

	allFound := true
	for _, i := range l.open[:l.openCount] {
		out[i] = t.Find(spans[i].of(data))
		allFound = allFound && out[i] >= 0
	}
	return allFound
}

// findHomes makes the keys, sets homes to their home buckets, and prefetches those.
func (l *lookup) findHomes(x *index, data []byte, spans []Span, homes []int32) {
	var longest uint8
	for from := 0; from < len(spans); from += mem.Group {
		to := min(from+mem.Group, len(spans))
		for i := from; i < to; i++ {
			k := keyOf(spans[i].of(data))
			l.keys[uint8(i)] = k
			homes[i] = int32(x.home(k))
			longest = max(longest, k.length)
		}
		mem.Prefetch(x.buckets, homes[from:to])
	}
	l.anyLong = longest == longID
}

// matchHomes replaces each home by the vertex there with the id's key, or by -1 for an open id.
func (l *lookup) matchHomes(x *index, homes []int32) {
	openCount := 0
	for i, home := range homes {
		var match int32
		if x.hashed > 0 {
			b := &x.buckets[home]
			k := l.keys[uint8(i)]
			match = max(b.match(0, k), b.match(1, k), b.match(2, k))
		}
		homes[i] = match - 1

		// Appending without a branch: see BenchmarkMatch.
		l.open[uint8(openCount)] = uint8(i)
		openCount += num.Bit(match == 0)
	}
	l.openCount = openCount
}

// prefetchSpills prefetches the bucket after the home of each open id.
func (l *lookup) prefetchSpills(x *index) {
	var spills [batchSize]int32
	for j, i := range l.open[:l.openCount] {
		spills[j] = int32(x.home(l.keys[i]) + 1)
	}
	mem.Prefetch(x.buckets, spills[:l.openCount])
}

// confirm compares the ids with those of the vertices that they matched, since a
// long id matches by its hash alone. Any that differ become open.
func (l *lookup) confirm(t *Table, data []byte, spans []Span, vertices []int32) {
	var lastBytes [batchSize]uint32
	for i, v := range vertices {
		if v >= 0 {
			lastBytes[i] = t.ends[v] - 1
		}
	}
	mem.Prefetch(t.text, lastBytes[:len(vertices)])

	for i, v := range vertices {
		if v >= 0 && !bytes.Equal(t.ID(v), spans[i].of(data)) {
			l.open[l.openCount] = uint8(i)
			l.openCount++
		}
	}
}
