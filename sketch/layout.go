package sketch

import (
	"math/bits"
	"slices"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/rmq"
	"github.com/hcstream/hcstream/tree"
)

// layout finds the counter of a pair of vertices.
//
// Vertices are numbered as the plan draws them, and a segment is a run of
// leaves with one parent. Two vertices of one segment find their counter by
// arithmetic. For any others, the lowest common ancestor is the last in
// post-order of the forks, the nodes with an inner child, between their
// segments. These tables grow with the segments and not with the vertices.
//
// Counter i belongs to fork i, and is unused if that fork is wide. The counters
// of the blocks and the wide forks follow, in post-order. Stored sketches depend
// on this order.
type layout struct {
	leaves   int32
	outside  uint32    // the counter of pairs with an adopted vertex
	base     []uint32  // each inner node's first counter
	firsts   rankedSet // the first vertex of each segment
	segments []segment
	between  rmq.Table // the fork between each segment and the next
	isWide   rankedSet // of the forks
	wide     []wideFork
}

type segment struct {
	base   uint32
	offset int32 // from a vertex to its index among its siblings
}

type wideFork struct {
	base   uint32
	starts []int32 // the first vertex of each child
}

// rankedSet is a set of small numbers that can count its members.
type rankedSet []struct{ members, before uint32 }

func newRankedSet(size int, has func(i int) bool) (s rankedSet, count uint32) {
	s = make(rankedSet, size/32+1)
	for i := range size {
		if i%32 == 0 {
			s[i/32].before = count
		}
		if has(i) {
			s[i/32].members |= 1 << (i % 32)
			count++
		}
	}
	return s, count
}

func (s rankedSet) has(i uint32) bool { return s[i/32].members>>(i%32)&1 != 0 }

// rank is the index among the members of the last one up to i.
func (s rankedSet) rank(i uint32) uint32 {
	w := s[i/32]
	return w.before + uint32(bits.OnesCount32(w.members<<(^i&31))) - 1
}

func newLayout(plan *tree.Tree) layout {
	n := int32(plan.Leaves())
	l := layout{leaves: n, base: make([]uint32, plan.Nodes()-int(n))}
	var forks []int32
	for x := n; x <= plan.Root(); x++ {
		if plan.Size(x) > len(plan.Children(x)) {
			l.base[x-n], forks = uint32(len(forks)), append(forks, x)
		}
	}
	var segments uint32
	l.firsts, segments = newRankedSet(int(n), func(v int) bool { return v == 0 || plan.Parent(int32(v)) != plan.Parent(int32(v-1)) })
	l.isWide, _ = newRankedSet(len(forks), func(f int) bool { return len(plan.Children(forks[f])) > 2 })
	l.outside, l.segments = uint32(len(forks)), mem.Table[segment](int(segments))
	start, between := plan.Starts(), make([]int32, segments)
	for x := n; x <= plan.Root(); x++ {
		children, fork := plan.Children(x), l.base[x-n]
		isFork := plan.Size(x) > len(children)
		if !isFork || len(children) > 2 {
			l.base[x-n] = l.outside
			l.outside += uint32(num.Tri(len(children)))
		}
		for i, c := range children {
			at := l.firsts.rank(uint32(start[c]))
			if c < n {
				l.segments[at] = segment{l.base[x-n], int32(i) - c}
			}
			if i > 0 && l.firsts.has(uint32(start[c])) {
				between[at-1] = int32(fork)
			}
		}
		if isFork && len(children) > 2 {
			f := wideFork{l.base[x-n], slices.Clone(children)}
			for i, c := range children {
				f.starts[i] = start[c]
			}
			l.wide = append(l.wide, f)
		}
	}
	l.between = rmq.New(between)
	return l
}

// locator is the working space for a run of updates. Each step is a short loop
// with no branch that depends on an update, so that many cache misses overlap.
type locator struct {
	ranks     [2 * rmq.BatchSize]uint32 // the segment of each end
	near, far [rmq.BatchSize]uint8      // the updates within a segment, and across segments
	segment   [rmq.BatchSize]uint32     // of each near update
	gaps      rmq.Batch                 // of each far one
}

// locate sets slots[i] to the counter of update i, and starts to load those
// counters. It is faster if told that no end is adopted.
func (l *layout) locate(ends []int32, slots []uint32, counters []int64, adopted bool) {
	if l.leaves < 2 {
		clear(slots) // the outside counter is the only one
		return
	}
	var w locator
	var done []uint32
	for len(slots) > 0 {
		run := slots[:min(len(slots), rmq.BatchSize)]
		runEnds := ends[:2*len(run)]
		l.firsts.ranks(runEnds, &w.ranks, l.leaves-1)
		nears, fars := 0, 0
		for at := 0; at < len(run); at += mem.Group {
			end, from := min(at+mem.Group, len(run)), nears
			nears, fars = w.sort(at, end, nears, fars)
			mem.Prefetch(l.segments, w.segment[from:nears])
			mem.Prefetch(counters, done[min(at, len(done)):min(end, len(done))])
		}
		l.between.MaxAll(&w.gaps, fars)
		l.locateNear(&w, runEnds, run, nears)
		l.locateFar(&w, runEnds, run, fars)
		for i := 0; adopted && i < len(run); i++ {
			if max(runEnds[2*i], runEnds[2*i+1]) >= l.leaves {
				run[i] = l.outside
			}
		}
		ends, slots, done = ends[len(runEnds):], slots[len(run):], run
	}
}

// ranks gives a number above last the rank of last.
func (s rankedSet) ranks(numbers []int32, out *[2 * rmq.BatchSize]uint32, last int32) {
	for i, v := range numbers[:min(len(numbers), len(out))] {
		over := last - v
		out[i] = s.rank(uint32(v + over&(over>>31)))
	}
}

func (w *locator) sort(from, to, nears, fars int) (int, int) {
	for i := from; i < to; i++ {
		pair := (*[2]uint32)(w.ranks[2*int(uint8(i)):])
		lo, hi := min(pair[0], pair[1]), max(pair[0], pair[1])
		w.near[uint8(nears)], w.segment[uint8(nears)] = uint8(i), lo
		w.far[uint8(fars)], w.gaps.First[uint8(fars)], w.gaps.Last[uint8(fars)] = uint8(i), lo, hi-1
		same := num.Bit(lo == hi)
		nears, fars = nears+same, fars+1-same
	}
	return nears, fars
}

func (l *layout) locateNear(w *locator, ends []int32, slots []uint32, count int) {
	for k, i := range w.near[:count] {
		s, u, v := l.segments[w.segment[k]], ends[2*int(i)], ends[2*int(i)+1]
		slots[i] = s.base + uint32(num.Tri(int(max(u, v)+s.offset))+int(min(u, v)+s.offset))
	}
}

func (l *layout) locateFar(w *locator, ends []int32, slots []uint32, count int) {
	for k, i := range w.far[:count] {
		fork := uint32(w.gaps.Max[k])
		if slots[i] = fork; l.isWide.has(fork) {
			f := &l.wide[l.isWide.rank(fork)]
			a, _ := slices.BinarySearch(f.starts, ends[2*int(i)]+1)
			b, _ := slices.BinarySearch(f.starts, ends[2*int(i)+1]+1)
			slots[i] = f.base + uint32(num.Pair(a-1, b-1))
		}
	}
}

func (l *layout) bytes() int {
	total := 4*len(l.base) + 8*len(l.firsts) + 8*len(l.segments) + l.between.Bytes() + 8*len(l.isWide)
	for _, f := range l.wide {
		total += 32 + 4*len(f.starts)
	}
	return total
}
