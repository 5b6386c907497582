package search

import (
	"math"
	"math/bits"
	"slices"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// neighbours lists the items outside a subtree that it has edges to, in the
// order of their positions. The ones under any other node are then a span of the list.
type neighbours struct {
	position     []int32
	weightBefore []float64 // the subtree's weight to the neighbours before each, and last to all

	keys, spareKeys []uint64 // scratch space for sorting arcs

	// Scratch space for the arcs of a wide subtree, all zeros between two uses.
	weightAt []float64 // by position
	reached  []uint64  // a bit for each position
}

// A span is the neighbours from lo to hi-1.
type span struct{ lo, hi int32 }

func (s span) len() int32 { return s.hi - s.lo }

func (n *neighbours) all() span { return span{lo: 0, hi: int32(len(n.position))} }

// weight is the subtree's weight to a span.
func (n *neighbours) weight(s span) float64 { return n.weightBefore[s.hi] - n.weightBefore[s.lo] }

// splitAt parts a span into the neighbours before a position and the rest.
func (n *neighbours) splitAt(s span, position int32) (before, rest span) {
	count, _ := slices.BinarySearch(n.position[s.lo:s.hi], position)
	middle := s.lo + int32(count)
	return span{lo: s.lo, hi: middle}, span{lo: middle, hi: s.hi}
}

// A subtree is wide if it has more arcs than this. Sorting those would leave the cache, and take much memory.
const mostArcsToSort = 1 << 16

func (f *frozen) isWide(subtree *node) bool { return len(f.arcsUnder(subtree)) > mostArcsToSort }

// gather lists the neighbours of a subtree of f, in time that is about linear in its arcs.
//
// It is the search's hottest loop. Whether an arc leaves the subtree, and
// whether it leads to a new neighbour, are hard to predict, so both steps write
// first and then count without a branch. The arcs are sorted as plain integers,
// by radix. BenchmarkGather shows the gain of each of the three.
func (n *neighbours) gather(f *frozen, subtree *node) {
	if f.isWide(subtree) {
		n.gatherWide(f, subtree)
		return
	}

	n.keepLeaving(f.arcsUnder(subtree), subtree)
	positionBits := bits.Len(uint(len(f.item)))
	n.keys = num.SortByHigh(n.keys, positionBits, &n.spareKeys)
	n.addUpKeys()
}

// gatherWide is gather in memory that depends on the items, and not on the subtree's arcs.
func (n *neighbours) gatherWide(f *frozen, subtree *node) {
	const wordBits = 64

	items := len(f.item)
	if len(n.weightAt) != items {
		n.weightAt = mem.Table[float64](items)
		n.reached = make([]uint64, items/wordBits+1)
		n.position = make([]int32, 0, items)
		n.weightBefore = make([]float64, 0, items)
	}

	for arcs := range slices.Chunk(f.arcsUnder(subtree), mostArcsToSort/16) {
		n.keepLeaving(arcs, subtree)
		for _, key := range n.keys {
			a := arcOf(key)
			n.weightAt[a.To] += float64(a.Weight)
			n.reached[uint32(a.To)/wordBits] |= 1 << (uint32(a.To) % wordBits)
		}
	}

	position := n.position[:0]
	weightBefore := append(n.weightBefore[:0], 0)
	sum := 0.0
	for i, word := range n.reached {
		for ; word != 0; word &= word - 1 {
			at := i*wordBits + bits.TrailingZeros64(word)
			sum += n.weightAt[at]
			n.weightAt[at] = 0
			position = append(position, int32(at))
			weightBefore = append(weightBefore, sum)
		}
	}
	clear(n.reached)
	n.position = position
	n.weightBefore = weightBefore
}

// keyOf packs an arc so that keys sort by where they lead.
func keyOf(a Arc) uint64 { return uint64(a.To)<<32 | uint64(math.Float32bits(a.Weight)) }

func arcOf(key uint64) Arc {
	return Arc{To: int32(key >> 32), Weight: math.Float32frombits(uint32(key))}
}

// keepLeaving sets the keys to those of the arcs that leave the subtree.
func (n *neighbours) keepLeaving(arcs []Arc, subtree *node) {
	keys := mem.Resize(n.keys, len(arcs))
	first, count := subtree.first, uint32(subtree.count)
	kept := 0
	for _, a := range arcs {
		keys[kept] = keyOf(a)
		leaves := uint32(a.To-first) >= count // a position before first wraps around
		kept += num.Bit(leaves)
	}
	n.keys = keys[:kept]
}

// addUpKeys makes one neighbour of each run of sorted keys that lead to the same position.
func (n *neighbours) addUpKeys() {
	position := mem.Resize(n.position, len(n.keys)+1)
	weightBefore := mem.Resize(n.weightBefore, len(n.keys)+1)
	weightBefore[0] = 0

	distinct := 0
	previous := int32(-1)
	sum := 0.0
	for _, key := range n.keys {
		a := arcOf(key)
		distinct += num.Bit(a.To != previous)
		previous = a.To
		sum += float64(a.Weight)

		position[distinct-1] = a.To
		weightBefore[distinct] = sum
	}
	n.position = position[:distinct]
	n.weightBefore = weightBefore[:distinct+1]
}
