package sketch

import (
	"encoding/binary"
	"slices"

	"github.com/hcstream/hcstream/internal/frame"
	"github.com/hcstream/hcstream/internal/num"
)

// A sketch is encoded as pages, so that a store can rewrite only those that
// changed. A page's key is section<<32 | index, and a page with no data need not
// be stored. Numbers are varints, signed ones in zigzag form.
//
//	header    version, decimals, sample, seed, the seven counts; then, with a
//	          sample: names, vertices, clock, thinned, held-out limit, edges
//	plan      tree.MarshalBinary, in pieces
//	names     (length, id) for each of 4096 adopted vertices
//	counters  (zeros skipped, value) for each counter of 4096 that is not zero
//	vertices  (2^31 - limit, degree) for each of 4096 vertices
//	edges     (u, v, weight) for some of the sampled edges
//	held out  the same
const (
	sectionHeader = iota
	sectionPlan
	sectionNames
	sectionCounters
	sectionVertices
	sectionEdges
	sectionHeldOut
)

const (
	pageVersion = 1
	pageItems   = 4096
)

func pagesFor(items int) int { return (items + pageItems - 1) / pageItems }

// Page is one piece of a sketch's encoding. Empty data removes the page.
type Page struct {
	Key  uint64
	Data []byte
}

// storedPages is what the caller of Changes already has.
type storedPages struct {
	plan           bool
	names          int
	counters       []bool // changed since
	edges, heldOut int    // pages
}

// Changes returns the pages that have changed since the last call, or since
// New or Restore. Laid over the earlier pages, they are what Restore takes.
func (s *Sketch) Changes() ([]Page, error) {
	var pages []Page
	err := s.pages(false, func(p Page) { pages = append(pages, Page{p.Key, slices.Clone(p.Data)}) })
	return pages, err
}

// pages emits every page, or only the changed ones, which it then marks as
// stored. The data is valid during the call.
func (s *Sketch) pages(all bool, emit func(Page)) error {
	if s.broken != nil {
		return s.broken
	}
	var buf []byte
	section := func(id int, dirty []bool, encode func(page int)) {
		for i, changed := range dirty {
			if all || changed {
				buf = buf[:0]
				encode(i)
				emit(Page{uint64(id)<<32 | uint64(i), buf})
				dirty[i] = changed && all
			}
		}
	}
	emit(Page{sectionHeader, s.header()})
	if all || !s.stored.plan {
		encoded, _ := s.plan.MarshalBinary() // cannot fail
		for i, piece := range slices.Collect(slices.Chunk(encoded, 1<<18)) {
			emit(Page{sectionPlan<<32 | uint64(i), piece})
		}
	}
	first, adopted := s.plan.Leaves(), s.names.Len()-s.plan.Leaves()
	namesDirty := make([]bool, pagesFor(adopted))
	for i := range namesDirty {
		namesDirty[i] = min((i+1)*pageItems, adopted) > s.stored.names
	}
	section(sectionNames, namesDirty, func(page int) {
		for v := page * pageItems; v < min((page+1)*pageItems, adopted); v++ {
			buf = frame.AppendBytes(buf, s.names.Name(int32(first+v)))
		}
	})
	section(sectionCounters, s.stored.counters, func(page int) {
		next := 0
		for i, w := range pageOf(s.counters, page) {
			if w != 0 {
				buf, next = binary.AppendVarint(binary.AppendUvarint(buf, uint64(i-next)), w), i+1
			}
		}
	})
	table := func(id int, t *edgeTable, stored *int) {
		section(id, t.dirty, func(page int) {
			for _, e := range pageOf(t.entries, page) {
				if e.weight != 0 {
					buf = binary.AppendVarint(binary.AppendUvarint(binary.AppendUvarint(buf, e.key>>32), uint64(uint32(e.key))), e.weight)
				}
			}
		})
		if !all {
			for i := len(t.dirty); i < *stored; i++ {
				emit(Page{Key: uint64(id)<<32 | uint64(i)})
			}
			*stored = len(t.dirty)
		}
	}
	if p := s.sample; p != nil {
		section(sectionVertices, p.dirty, func(page int) {
			for _, v := range pageOf(p.vertices, page) {
				buf = binary.AppendVarint(binary.AppendUvarint(buf, uint64(noLimit-v.limit)), v.degree)
			}
		})
		table(sectionEdges, &p.edges, &s.stored.edges)
		table(sectionHeldOut, &p.heldOut, &s.stored.heldOut)
	}
	if !all {
		s.stored.plan, s.stored.names = true, adopted
	}
	return nil
}

func pageOf[T int64 | entry | vertex](items []T, page int) []T {
	return items[page*pageItems : min((page+1)*pageItems, len(items))]
}

func (s *Sketch) header() []byte {
	out := binary.AppendUvarint(nil, pageVersion)
	out = binary.AppendVarint(binary.AppendVarint(out, int64(s.options.Decimals)), int64(s.options.Sample))
	out = binary.AppendUvarint(out, s.options.Seed)
	for _, count := range s.counts.fields() {
		out = binary.AppendVarint(out, *count)
	}
	if p := s.sample; p != nil {
		for _, v := range []uint64{uint64(s.names.Len()), uint64(len(p.vertices)), p.clock, uint64(num.Bit(p.thinned)), uint64(p.heldOutLimit), uint64(p.edges.live)} {
			out = binary.AppendUvarint(out, v)
		}
	}
	return out
}
