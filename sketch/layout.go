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
// arithmetic. For any others, the lowest common ancestor is the largest of the
// nodes between their segments. These tables grow with the segments and not
// with the vertices, so they stay in cache.
//
// The counters of forks, the nodes with an inner child, come first and in
// post-order; those of the blocks follow. Stored sketches depend on this order.
type layout struct {
	leaves   int32
	outside  uint32     // the counter of pairs with an adopted vertex
	base     []uint32   // each inner node's first counter
	rank     []rankWord // from vertex to segment
	segments []segment
	between  rmq.Table // the fork between each segment and the next
	forks    []fork
	starts   []int32 // the first vertex of each child of each wide fork
}

type rankWord struct{ starts, before uint32 }

type segment struct {
	base   uint32
	offset int32 // from a vertex to its index among its siblings
}

type fork struct {
	base     uint32
	from, to uint32 // its part of starts; empty for a fork of two
}

// A farPair is an update whose ends are in different segments.
type farPair struct{ update, lo, hi uint32 }

func newLayout(plan *tree.Tree) layout {
	n := int32(plan.Leaves())
	l := layout{leaves: n, base: make([]uint32, plan.Nodes()-int(n)), rank: make([]rankWord, n/32+1)}
	for _, forks := range []bool{true, false} {
		for x := n; x <= plan.Root(); x++ {
			if k := len(plan.Children(x)); (plan.Size(x) > k) == forks {
				l.base[x-n] = l.outside
				l.outside += uint32(num.Tri(k))
			}
		}
	}
	if n < 2 {
		return l
	}
	segments := uint32(0)
	for v := range n {
		if v%32 == 0 {
			l.rank[v/32].before = segments
		}
		if v == 0 || plan.Parent(v) != plan.Parent(v-1) {
			l.rank[v/32].starts |= 1 << (v % 32)
			segments++
		}
	}
	l.segments = mem.Table[segment](int(segments))
	start, between := plan.Starts(), make([]int32, segments)
	for x := n; x <= plan.Root(); x++ {
		children := plan.Children(x)
		f := fork{base: l.base[x-n], from: uint32(len(l.starts))}
		isFork := plan.Size(x) > len(children)
		for i, c := range children {
			at := l.segment(start[c])
			if c < n {
				l.segments[at] = segment{f.base, int32(i) - c}
			}
			if i > 0 && l.segment(start[c]-1) != at {
				between[at-1] = int32(len(l.forks))
			}
			if isFork && len(children) > 2 {
				l.starts = append(l.starts, start[c])
			}
		}
		if f.to = uint32(len(l.starts)); isFork {
			l.forks = append(l.forks, f)
		}
	}
	l.between = rmq.New(between)
	return l
}

func (l *layout) segment(v int32) uint32 {
	w := l.rank[uint32(v)/32]
	return w.before + uint32(bits.OnesCount32(w.starts<<(^v&31))) - 1
}

const locateRun = 512

// locate sets slots[i] to the counter of update i. Near and far pairs take
// separate loops, because a branch between them could not be predicted.
func (l *layout) locate(ends []int32, slots []uint32, far []farPair) {
	for len(slots) > 0 {
		k := min(len(slots), locateRun)
		l.locateFar(ends, slots, far[:l.locateNear(ends, slots[:k], far)])
		ends, slots = ends[2*k:], slots[k:]
	}
}

func (l *layout) locateNear(ends []int32, slots []uint32, far []farPair) (count int) {
	for i := range slots {
		e := (*[2]int32)(ends[2*i:])
		u, v := min(e[0], e[1]), max(e[0], e[1])
		if v >= l.leaves {
			slots[i] = l.outside
			continue
		}
		lo, hi := l.segment(u), l.segment(v)
		s := l.segments[lo]
		slots[i] = s.base + uint32(num.Tri(int(v+s.offset))+int(u+s.offset))
		far[count] = farPair{uint32(i), lo, hi}
		count += num.Bit(lo != hi)
	}
	return count
}

func (l *layout) locateFar(ends []int32, slots []uint32, far []farPair) {
	for _, p := range far {
		f := &l.forks[l.between.Max(int(p.lo), int(p.hi))]
		slot := f.base
		if f.from != f.to {
			starts := l.starts[f.from:f.to]
			i, _ := slices.BinarySearch(starts, ends[2*p.update]+1)
			j, _ := slices.BinarySearch(starts, ends[2*p.update+1]+1)
			slot += uint32(num.Pair(i-1, j-1))
		}
		slots[p.update] = slot
	}
}

func (l *layout) bytes() int {
	return 4*len(l.base) + 8*len(l.rank) + 8*len(l.segments) + l.between.Bytes() + 12*len(l.forks) + 4*len(l.starts)
}
