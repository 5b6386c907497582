package formats

import (
	"iter"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/hcstream/hcstream/internal/frame"
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/tree"
)

// idList is a recording's ids since their numbering began. It only grows, so a copy stays valid.
type idList struct {
	text []byte
	ends []uint32
}

func (l *idList) len() int { return len(l.ends) }

// soFar returns a copy for another goroutine. It has no spare room, since a look-up reads past an id's end while the list grows.
func (l *idList) soFar() idList { return idList{text: slices.Clip(l.text), ends: l.ends} }

// id returns the id of a vertex, as the recording numbers them.
func (l *idList) id(recorded int32) []byte {
	if recorded == 0 {
		return l.text[:l.ends[0]]
	}
	return l.text[l.ends[recorded-1]:l.ends[recorded]]
}

// read appends the ids at the start of a frame.
func (l *idList) read(c *frame.Cursor) {
	count := c.UpTo(min(len(c.Rest), tree.MaxVertices-l.len()))
	for range count {
		id := c.Bytes()
		fits := int64(len(l.text))+int64(len(id)) <= math.MaxUint32
		if !fits || !isIDLength(len(id)) || !utf8.Valid(id) {
			c.Fail()
			return
		}

		l.text = append(l.text, id...)
		l.ends = append(l.ends, uint32(len(l.text)))
	}
}

// vertexCache maps the numbers of an idList to the sink's, or to -1. It is
// used and extended under the lock of the sink's names.
type vertexCache struct{ vertices []int32 }

// frameView is a block's part of a recording, and its idTable.
type frameView struct {
	details    frameDetails
	cache      *vertexCache
	ids        idList
	firstNewID int     // the first of the ids that this frame brings
	batchStart int     // the offset in Data of what follows the frame's ids
	ends       []int32 // as the recording numbers them
	missed     bool    // some ends had to be looked up by their ids
	column     []int64 // to unpack details in
}

func (f *frameView) id(_ *Block, i int) []byte { return f.ids.id(f.ends[i]) }

// offset is the same for all, since the updates of a frame have no places of their own. It is not the frame's start.
func (f *frameView) offset(*Block, int) int { return f.batchStart }

func (f *frameView) resolve(b *Block, names *tree.Names) bool {
	ends := b.Batch.Ends[:len(f.ends)]
	if f.cache.translate(f.ends, ends) {
		return true
	}

	f.missed = true
	foundAll := true
	for i, recorded := range f.ends {
		if ends[i] < 0 {
			ends[i] = names.Find(f.ids.id(recorded))
			foundAll = foundAll && ends[i] >= 0
		}
	}
	return foundAll
}

// translate sets ends to the sink's numbers, or to -1, and reports whether it knew them all.
// Its loop does nothing else, so that many cache misses overlap.
func (c *vertexCache) translate(recorded, ends []int32) bool {
	const ahead = 4 * mem.Group

	vertices := c.vertices
	var union int32 // negative if any vertex is
	for from := 0; from < len(recorded); from += mem.Group {
		mem.Prefetch(vertices, groupAt(recorded, from+ahead))

		numbers := groupAt(recorded, from)
		group := ends[from:][:len(numbers)]
		for i, number := range numbers {
			vertex := int32(-1)
			if uint(number) < uint(len(vertices)) {
				vertex = vertices[number]
			}
			group[i] = vertex
			union |= vertex
		}
	}
	return union >= 0
}

// groupAt is as much of the mem.Group numbers from one on as exists.
func groupAt(numbers []int32, from int) []int32 {
	return numbers[min(from, len(numbers)):min(from+mem.Group, len(numbers))]
}

// IsRecorded reports whether a decoded block is a frame of a recording.
func (b *Block) IsRecorded() bool { return b.ids == idTable(&b.frame) }

// NewIDs yields the ids that a recording's frame brings, and is nil for any other block.
// They are vertices even if no update names them.
func (b *Block) NewIDs() iter.Seq[[]byte] {
	view := &b.frame
	if !b.IsRecorded() || view.firstNewID == view.ids.len() {
		return nil
	}

	return func(yield func(id []byte) bool) {
		for recorded := view.firstNewID; recorded < view.ids.len(); recorded++ {
			if !yield(view.ids.id(int32(recorded))) {
				return
			}
		}
	}
}

// Learns reports whether Learn has something to note.
func (b *Block) Learns() bool { return b.frame.missed }

// Learn notes the vertices of a recording's new ids, so that later blocks need not look them up.
func (b *Block) Learn(names *tree.Names) {
	cache := b.frame.cache
	ids := &b.frame.ids

	if ids.len() > cap(cache.vertices) {
		grown := mem.Lazy[int32](2 * ids.len())
		cache.vertices = append(grown[:0], cache.vertices...)
	}
	for recorded := len(cache.vertices); recorded < ids.len(); recorded++ {
		cache.vertices = append(cache.vertices, names.Find(ids.id(int32(recorded))))
	}
}
