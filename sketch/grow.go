package sketch

import (
	"fmt"
	"slices"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/par"
)

// extend adds vertices until there are count of them. Each raises the budget.
func (s *sample) extend(count int) {
	s.reserveVertices(count)
	for v := len(s.vertices); v < count; v++ {
		s.vertices = append(s.vertices, vertex{hash: uint32(s.idHash(v)), limit: noLimit})

		if v%pageItems == 0 {
			s.dirtyVertices = append(s.dirtyVertices, true)
		}
		s.markDirty(int32(v))
	}

	edgesEach := s.budget() / max(len(s.vertices), 1)
	s.share = float64(edgesEach) * coinRange
}

// reserveVertices makes room for so many vertices. They are read at random, so they belong on huge pages.
func (s *sample) reserveVertices(count int) {
	if count <= cap(s.vertices) {
		return
	}

	old := s.vertices
	s.vertices = mem.Lazy[vertex](max(count, len(old)*3/2))[:len(old)]
	copy(s.vertices, old)
	mem.Release(old)
}

// growTable rebuilds the table with room for more edges, as far as its memory allows.
func (s *sample) growTable() error {
	live := s.edges.live
	slots := int(min(int64(leanSlots(live)), s.maxBytes/slotSize))

	// Rebuilding a table that is nearly full at the same size would gain only a few updates.
	isLarger := slots > len(s.edges.entries)
	if !isLarger && slots < snugSlots(live) {
		return fmt.Errorf("the sample of %d edges over %d vertices has outgrown its memory; lower Options.Sample or raise Options.MaxBytes, or leave that out and give Options.Memory, to which the sample is fitted",
			live, len(s.vertices))
	}

	s.edges.growOn(max(s.run.threads, 1), slots)
	return nil
}

// grow moves the entries to a table of the given size, in which they must fit.
func (t *edgeTable) grow(slots int) { t.growOn(1, slots) }

// pieceGroups is how much of a table moves at a time: 2 MiB of entries, which is one huge page.
const pieceGroups = 1 << 14

// piecesPerThread bounds the threads, since each holds a piece of both tables.
const piecesPerThread = 16

// growOn is grow on several threads. It never holds much more than the larger of the two tables.
//
// An entry's home rises with its hash, so each piece of the old table moves to a
// piece of the new one, and is then given back to the system. The few entries that
// stray over the border of a piece come last. Where each entry ends up does not
// depend on the threads.
func (t *edgeTable) growOn(threads, slots int) {
	old := *t
	*t = newEdgeTable(slots)

	pieces := (len(old.tags) + pieceGroups - 1) / pieceGroups
	threads = min(threads, max(pieces/piecesPerThread, 2))

	strays := make([][]entry, pieces)
	par.Ranges(threads, len(old.tags), pieceGroups, func(_, from, to int) {
		first := uint64(from) * uint64(len(t.tags)) / uint64(len(old.tags))
		end := uint64(to) * uint64(len(t.tags)) / uint64(len(old.tags))
		entries := old.entries[from*groupSlots : to*groupSlots]

		strays[from/pieceGroups] = t.fillPiece(first, end, entries)
		mem.Release(entries)
	})
	mem.Release(old.tags)

	for _, e := range slices.Concat(strays...) {
		t.set(t.find(e.key), e.key, e.weight)
	}
	t.used = old.live
	t.live = old.live
}

// fillPiece puts the live entries into the groups from first up to end. It
// touches no other group, and returns the entries that belong in one.
func (t *edgeTable) fillPiece(first, end uint64, entries []entry) (strays []entry) {
	tags := t.tags[first:end]
	slots := t.entries[first*groupSlots : end*groupSlots]
	taken := make([]uint8, len(tags)) // slots of each group, which is quicker than to ask its tags

	var buffer [runSize]entry
	for from := 0; from < len(entries); from += runSize {
		for _, e := range liveOf(entries[from:min(from+runSize, len(entries))], &buffer) {
			group, tag := t.home(e.key)
			group -= first // which wraps around for an earlier group
			for group < uint64(len(taken)) && taken[group] == groupSlots {
				group++
			}
			if group >= uint64(len(taken)) {
				strays = append(strays, e)
				continue
			}

			place := uint64(taken[group]) % groupSlots // the remainder spares a check of the shift
			taken[group]++
			tags[group] |= tag << (place * tagBits)
			slots[group*groupSlots+place] = e
		}
	}
	return strays
}

// liveOf returns the live ones among up to runSize entries, in a buffer.
//
// Inlined into fillPiece, its loop runs short of registers.
//
//go:noinline
func liveOf(entries []entry, buffer *[runSize]entry) []entry {
	// Written always and counted only if live, as in edgeTable.list.
	count := 0
	for _, e := range entries {
		buffer[uint8(count)] = e
		count += num.Bit(e.weight != 0)
	}
	return buffer[:count]
}
