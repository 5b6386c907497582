package sketch

import (
	"math/bits"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/rmq"
	"github.com/hcstream/hcstream/tree"
)

// layout finds the counter of a pair of vertices: in constant time, but for a
// binary search where they meet at a wide fork.
//
// Vertices are numbered as the plan draws them, from left to right.
//
//	block      an inner node whose children are all leaves
//	fork       any other inner node; forks are numbered in post-order
//	wide fork  a fork with more than two children
//	segment    a run of leaves with one parent
//
// Two vertices of one segment find their counter by arithmetic. For any others,
// the lowest common ancestor is the last of the forks between their segments.
// The tables for that grow with the segments and not with the vertices.
//
// Counter i belongs to fork i, and is unused if that fork is wide. The counters
// of the blocks and the wide forks follow, in post-order, and then the outside
// counter. Stored sketches depend on this order.
type layout struct {
	leaves  int32
	outside uint32   // the counter of all pairs with an adopted vertex
	base    []uint32 // each inner node's first counter

	segmentStarts rankedSet // the first vertex of each segment
	segments      []segment
	between       rmq.Table // the fork between each segment and the next

	isWide rankedSet // of the forks
	wide   []wideFork
}

type segment struct {
	base   uint32 // the first counter of its parent
	offset int32  // from a vertex to its index among its siblings
}

type wideFork struct {
	base   uint32
	starts []int32 // the first vertex of each child
}

// newLayout indexes a plan whose vertices are in order, in linear time.
func newLayout(plan *tree.Tree) layout {
	l := layout{leaves: int32(plan.Leaves())}
	forks := listForks(plan)
	starts := plan.Starts()

	l.placeCounters(plan, forks)
	l.indexSegments(plan)
	l.indexForks(plan, forks, starts)
	l.indexWideForks(plan, forks, starts)
	return l
}

func isFork(plan *tree.Tree, node int32) bool {
	return plan.Size(node) > len(plan.Children(node))
}

func listForks(plan *tree.Tree) (forks []int32) {
	for node := int32(plan.Leaves()); node <= plan.Root(); node++ {
		if isFork(plan, node) {
			forks = append(forks, node)
		}
	}
	return forks
}

func (l *layout) placeCounters(plan *tree.Tree, forks []int32) {
	l.base = make([]uint32, plan.Nodes()-plan.Leaves())
	for fork, node := range forks {
		l.base[node-l.leaves] = uint32(fork)
	}

	next := uint32(len(forks))
	for node := l.leaves; node <= plan.Root(); node++ {
		children := len(plan.Children(node))
		if isFork(plan, node) && children <= 2 {
			continue
		}
		l.base[node-l.leaves] = next
		next += uint32(num.Tri(children))
	}
	l.outside = next
}

func (l *layout) indexSegments(plan *tree.Tree) {
	startsSegment := func(v int) bool {
		return v == 0 || plan.Parent(int32(v)) != plan.Parent(int32(v-1))
	}
	var count int
	l.segmentStarts, count = newRankedSet(int(l.leaves), startsSegment)

	l.segments = mem.Table[segment](count)
	for node := l.leaves; node <= plan.Root(); node++ {
		for i, child := range plan.Children(node) {
			if child < l.leaves {
				at := l.segmentStarts.rank(uint32(child))
				l.segments[at] = segment{base: l.base[node-l.leaves], offset: int32(i) - child}
			}
		}
	}
}

// indexForks records, for each two neighbouring segments, the fork at which they meet.
func (l *layout) indexForks(plan *tree.Tree, forks, starts []int32) {
	between := make([]int32, len(l.segments))
	for fork, node := range forks {
		for _, child := range plan.Children(node)[1:] {
			start := uint32(starts[child])
			if l.segmentStarts.has(start) {
				previous := l.segmentStarts.rank(start) - 1
				between[previous] = int32(fork)
			}
		}
	}
	l.between = rmq.New(between)
}

func (l *layout) indexWideForks(plan *tree.Tree, forks, starts []int32) {
	isWide := func(fork int) bool { return len(plan.Children(forks[fork])) > 2 }
	l.isWide, _ = newRankedSet(len(forks), isWide)

	for fork, node := range forks {
		if !isWide(fork) {
			continue
		}
		children := plan.Children(node)
		wide := wideFork{base: l.base[node-l.leaves], starts: make([]int32, len(children))}
		for i, child := range children {
			wide.starts[i] = starts[child]
		}
		l.wide = append(l.wide, wide)
	}
}

func (l *layout) bytes() int {
	// The sizes of the tables' elements.
	const (
		numberSize   = 4
		wordSize     = 8
		segmentSize  = 8
		wideForkSize = 32
	)

	total := numberSize*len(l.base) + segmentSize*len(l.segments) + l.between.Bytes()
	total += wordSize * (len(l.segmentStarts) + len(l.isWide))
	for _, fork := range l.wide {
		total += wideForkSize + numberSize*len(fork.starts)
	}
	return total
}

// rankedSet is a set of small numbers that can count its members in constant
// time. It takes two bits a number, so it stays in the cache where a table of
// ranks would not; see BenchmarkRanks.
type rankedSet []rankedWord

// rankedWord covers wordBits consecutive numbers.
type rankedWord struct {
	members uint32 // a bit for each
	before  uint32 // the members in all earlier words
}

const wordBits = 32

// newRankedSet returns the set of the numbers below size that pass a test, and how many those are.
func newRankedSet(size int, isMember func(i int) bool) (s rankedSet, count int) {
	s = make(rankedSet, size/wordBits+1)
	for i := range size {
		word := &s[i/wordBits]
		if i%wordBits == 0 {
			word.before = uint32(count)
		}
		if isMember(i) {
			word.members |= 1 << (i % wordBits)
			count++
		}
	}
	return s, count
}

func (s rankedSet) has(i uint32) bool {
	bit := uint32(1) << (i % wordBits)
	return s[i/wordBits].members&bit != 0
}

// rank is the index among the members of the last one up to i.
func (s rankedSet) rank(i uint32) uint32 {
	word := s[i/wordBits]
	later := ^i % wordBits // the numbers after i in its word: 31 - i%32
	upToI := word.members << later
	return word.before + uint32(bits.OnesCount32(upToI)) - 1
}
