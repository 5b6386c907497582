package sketch

import (
	"fmt"
	"math/bits"

	"github.com/cespare/xxhash/v2"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// sample keeps a bounded set of edges, in three parts.
//
// Every edge has a hash, and every vertex a limit that only falls. An edge whose
// hash is under the limit of either end is followed: it has been in the table
// since the stream began, so its net weight is exact. An edge whose weight
// returns to zero frees its place, so limits answer to the most edges that were
// alive at once, not to all that ever were.
//
// Any other edge enters the table with a chance in proportion to its weight,
// and stays if it proves heavy. Its entry is a lower bound on its weight.
//
// Once the table has been thinned, a second hash picks a small uniform sample
// that is held out from the search, to estimate the cost.
type sample struct {
	perVertex, floor int
	seed             uint64
	room             int64 // bytes
	names            *tree.Names

	vertices []vertex
	dirty    []bool
	share    float64 // a vertex's part of the budget, scaled to the range of a 32-bit coin
	clock    uint64  // updates so far
	edges    edgeTable
	thinned  bool

	heldOut      edgeTable
	heldOutLimit uint32

	scratch thinScratch
}

type vertex struct {
	hash, limit uint32
	degree      int64
}

const (
	noLimit    = 1 << 31 // hashes have 31 bits
	maxHeldOut = 1 << 16
)

func newSample(o Options, names *tree.Names, room int64) *sample {
	s := &sample{perVertex: max(o.Sample, 2), seed: o.Seed, room: room, names: names, heldOutLimit: noLimit,
		edges: newEdgeTable(0), heldOut: newEdgeTable(0)}
	if o.Sample == SampleAuto {
		s.perVertex, s.floor = 32, 1<<21
	}
	s.extend(names.Len())
	return s
}

func (s *sample) extend(n int) {
	var name []byte
	for v := len(s.vertices); v < n; v++ {
		name = s.names.AppendName(name[:0], int32(v))
		s.vertices = append(s.vertices, vertex{hash: uint32(num.Mix(xxhash.Sum64(name) ^ num.Mix(s.seed))), limit: noLimit})
		if v%pageItems == 0 {
			s.dirty = append(s.dirty, true)
		}
		s.dirty[v/pageItems] = true
	}
	s.share = float64(s.budget()/max(len(s.vertices), 1)) * (1 << 32)
}

// budget is the most edges that the table holds.
func (s *sample) budget() int { return max(s.floor, s.perVertex*len(s.vertices)) }

// hashes returns an edge's hash for the table and its hash for the held-out sample.
func hashes(a, b *vertex) (main, heldOut uint32) {
	h := num.Mix(uint64(a.hash^b.hash)<<32 | uint64(a.hash+b.hash))
	return uint32(h) >> 1, uint32(h >> 33)
}

// limit returns an edge's hash and the limit under which it is followed.
func (s *sample) limit(e entry) (hash, limit uint32) {
	u, v := e.ends()
	a, b := &s.vertices[u], &s.vertices[v]
	hash, _ = hashes(a, b)
	return hash, max(a.limit, b.limit)
}

func (s *sample) heldOutHash(e entry) uint32 {
	u, v := e.ends()
	_, hash := hashes(&s.vertices[u], &s.vertices[v])
	return hash
}

// apply takes the updates one by one, so the result does not depend on where
// batches end. What a run of them will read is loaded during the two runs before.
func (s *sample) apply(ends []int32, weights []int64) error {
	var ahead [2]lookahead
	run := func(at int) []int32 { return ends[min(2*at, len(ends)):min(2*(at+mem.Group), len(ends))] }
	for at, i := 0, 0; at < len(weights); at, i = at+mem.Group, i^1 {
		s.loadTags(&ahead[i], run(at+2*mem.Group))
		s.loadEntries(&ahead[i^1])
		if err := s.applyRun(run(at), weights[at:min(at+mem.Group, len(weights))]); err != nil {
			return err
		}
	}
	return nil
}

// lookahead is where a run of updates will be looked for. It is only a hint.
type lookahead struct {
	group [mem.Group]uint32
	tag   [mem.Group]uint8
}

func (s *sample) loadTags(l *lookahead, ends []int32) {
	for i := range len(ends) / 2 {
		group, tag := s.edges.home(edgeKey(ends[2*i], ends[2*i+1]))
		l.group[i], l.tag[i] = uint32(group), uint8(tag)
	}
	mem.Prefetch(s.edges.tags, l.group[:])
	mem.Prefetch(s.vertices, ends)
}

func (s *sample) loadEntries(l *lookahead) {
	var at [mem.Group]uint32
	tags, found := s.edges.tags, 0
	for i, group := range &l.group {
		match := matches(tags[min(int(group), len(tags)-1)], uint64(l.tag[i]))
		at[found%mem.Group] = group*8 + uint32(bits.TrailingZeros64(match)/8)
		found += num.Bit(match != 0)
	}
	mem.Prefetch(s.edges.entries, at[:found])
}

func (s *sample) applyRun(ends []int32, weights []int64) error {
	for i, w := range weights {
		u, v := ends[2*i], ends[2*i+1]
		if n := int(max(u, v)) + 1; n > len(s.vertices) {
			s.extend(n)
		}
		a, b := &s.vertices[u], &s.vertices[v]
		a.degree += w
		b.degree += w
		s.dirty[uint32(u)/pageItems], s.dirty[uint32(v)/pageItems] = true, true
		s.clock++
		key := edgeKey(u, v)
		hash, heldOutHash := hashes(a, b)
		if heldOutHash < s.heldOutLimit && s.thinned && !s.holdOut(key, w) {
			return s.overflow(key)
		}
		at := s.edges.find(key)
		before := s.edges.weight(at)
		sum, fits := num.Add64(before, w)
		if hash >= max(a.limit, b.limit) {
			// An insert enters with the chance weight * share / degree.
			coin := (uint64(hash) + s.clock) * 0x9e3779b97f4a7c15 >> 32
			if before == 0 && float64(int64(coin))*float64(max(min(a.degree, b.degree), 1)) >= float64(w)*s.share {
				continue
			}
			sum = max(sum, 0)
		}
		if !fits {
			return s.overflow(key)
		}
		s.edges.set(at, key, sum)
		if s.edges.live > s.budget() {
			s.thin()
		} else if s.edges.crowded() {
			if err := s.grow(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *sample) grow() error {
	slots := min(s.edges.live*5/2, s.budget()*8/5)
	slots = max(slots, s.edges.live*3/2)
	if 17*int64(slots) > s.room {
		return fmt.Errorf("the sample of %d edges over %d vertices has outgrown its memory; lower Options.Sample or raise Options.MaxBytes", s.edges.live, len(s.vertices))
	}
	s.edges.grow(slots)
	return nil
}

func (s *sample) holdOut(key uint64, w int64) bool {
	fits := s.heldOut.add(key, w)
	s.trimHeldOut()
	return fits
}

func (s *sample) overflow(key uint64) error {
	u, v := entry{key: key}.ends()
	return fmt.Errorf("the weight of the edge %q %q is %w", s.names.Name(u), s.names.Name(v), ErrOverflow)
}

func (s *sample) bytes() int { return 16*len(s.vertices) + s.edges.bytes() + s.heldOut.bytes() }

// SampledEdge is an edge of a Sample.
type SampledEdge struct {
	U, V int32
	// Weight is in units of the last decimal place.
	Weight int64
	// Chance is the probability with which the edge was followed from the start,
	// in which case Weight is exact. It is 0 for an edge that was picked up
	// later for its weight, and Weight is then a lower bound.
	Chance float32
}

// Sample is a copy of what a sketch holds of the edges, in no particular order.
type Sample struct {
	Edges []SampledEdge
	// Whole reports that Edges is the whole graph.
	Whole bool
	// HeldOut is a uniform sample that is independent of Edges. It is empty if Whole.
	HeldOut []SampledEdge
	// Degrees holds the exact net weight at each vertex.
	Degrees []int64
}

// Sample returns the sampled edges, or nil if the sketch keeps none.
func (s *Sketch) Sample() *Sample {
	p := s.sample
	if p == nil {
		return nil
	}
	out := &Sample{Whole: !p.thinned, Edges: make([]SampledEdge, 0, p.edges.live), Degrees: make([]int64, s.names.Len())}
	for v := range p.vertices {
		out.Degrees[v] = p.vertices[v].degree
	}
	for e := range p.edges.all() {
		u, v := e.ends()
		edge := SampledEdge{U: u, V: v, Weight: e.weight, Chance: 1}
		if p.thinned {
			hash, limit := p.limit(e)
			edge.Chance = float32(num.Bit(hash < limit)) * float32(limit) / noLimit
		}
		out.Edges = append(out.Edges, edge)
	}
	for e := range p.heldOut.all() {
		u, v := e.ends()
		out.HeldOut = append(out.HeldOut, SampledEdge{u, v, e.weight, float32(p.heldOutLimit) / noLimit})
	}
	return out
}

// SampledEdges is the number of edges in the sample, without those held out.
func (s *Sketch) SampledEdges() int {
	if s.sample == nil {
		return 0
	}
	return s.sample.edges.live
}
