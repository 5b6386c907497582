package sketch

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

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
// When the table passes its budget it is thinned: limits fall, and edges leave.
// From then on, a second hash picks a small uniform sample that is held out from
// the search, to estimate the cost, and a backstop keeps a linear summary from
// which a graph that has shrunk again comes back whole.
//
// An update takes constant time on average, thinning included.
type sample struct {
	perVertex int // the budget, in edges for each vertex
	minBudget int
	seed      uint64
	maxBytes  int64 // for the table and the backstop
	names     *tree.Names

	vertices      []vertex // as far as the highest that an update has named
	dirtyVertices []bool   // their pages that have changed since they were stored
	share         float64  // a vertex's part of the budget, times coinRange
	clock         uint64   // updates so far
	edges         edgeTable
	thinned       bool

	// See overflow.go for these two.
	headroom      uint64 // no degree is nearer than this to overflowing
	degreeWrapped bool

	heldOut      edgeTable
	heldOutLimit uint32

	// backstop is nil until the first thinning. It stays so if there is no memory
	// for one, or if the sample was stored without one.
	backstop *backstop

	emptiedBytes int // what SampleView.Empty gave back, which still counts in bytes

	room sampleRoom // see bound.go

	run sampleRun // working space
}

type vertex struct {
	hash   uint32 // of its id, so that all shards agree on it
	limit  uint32
	degree int64 // the net weight of its edges
}

const (
	vertexSize = 16 // bytes

	hashBits = 31            // of an edge's hash
	noLimit  = 1 << hashBits // above every hash

	// minPerVertex leaves room for an edge at each vertex after thinning.
	minPerVertex = 2

	// What SampleAuto stands for.
	autoPerVertex = 32
	autoMinBudget = 1 << 21
)

// AutoBudget is the most edges that SampleAuto keeps for so many vertices.
//
// Deprecated: this is plumbing between hcstream's packages.
func AutoBudget(vertices int) int { return max(autoMinBudget, autoPerVertex*vertices) }

func newSample(o Options, names *tree.Names, maxBytes int64) *sample {
	s := &sample{
		perVertex:    max(o.Sample, minPerVertex),
		seed:         o.Seed,
		maxBytes:     maxBytes,
		names:        names,
		edges:        newEdgeTable(0),
		heldOut:      newEdgeTable(0),
		heldOutLimit: noLimit,
		headroom:     math.MaxInt64,
	}
	if o.Sample == SampleAuto {
		s.perVertex = autoPerVertex
		s.minBudget = autoMinBudget
	}

	s.extend(names.Len())
	return s
}

// clone returns an independent copy that uses the given copy of the names.
func (s *sample) clone(names *tree.Names) *sample {
	clone := *s
	clone.names = names
	clone.vertices = slices.Clone(s.vertices)
	clone.dirtyVertices = slices.Clone(s.dirtyVertices)
	clone.edges = s.edges.leanClone()
	clone.heldOut = s.heldOut.clone()
	if s.backstop != nil {
		clone.backstop = s.backstop.clone()
	}
	return &clone
}

// leanClone is clone, but leaves out the room of edges that have gone, if that is most of the table.
func (t *edgeTable) leanClone() edgeTable {
	if len(t.entries) <= 2*roomySlots(t.live) {
		return t.clone()
	}

	clone := newEdgeTable(roomySlots(t.live))
	for e := range t.all() {
		clone.set(clone.find(e.key), e.key, e.weight)
	}
	return clone
}

// idHash is the hash of a vertex's id. Stored samples depend on it.
func (s *sample) idHash(v int) uint64 {
	var buffer [64]byte // most ids fit, and then nothing is allocated
	name := s.names.AppendName(buffer[:0], int32(v))
	return num.Mix(xxhash.Sum64(name) ^ num.Mix(s.seed))
}

func (s *sample) markDirty(v int32) { s.dirtyVertices[uint32(v)/pageItems] = true }

// budget is the most edges that the table holds. Under a bound it may fall.
func (s *sample) budget() int { return min(s.askedBudget(), s.roomForEdges()) }

// askedBudget is the budget that the options give.
func (s *sample) askedBudget() int { return max(s.minBudget, s.perVertex*len(s.vertices)) }

// edgeHashes returns an edge's hash for the table and its hash for the held-out
// sample. Neither depends on the order of the ends. Stored samples depend on both.
func edgeHashes(a, b *vertex) (main, heldOut uint32) {
	mixed := num.Mix(uint64(a.hash^b.hash)<<32 | uint64(a.hash+b.hash))

	// Each is the top hashBits of one half.
	return uint32(mixed) >> 1, uint32(mixed >> 33)
}

// hashAndLimit returns an edge's hash and the limit under which it is followed.
func (s *sample) hashAndLimit(e entry) (hash, limit uint32) {
	u, v := e.ends()
	a, b := &s.vertices[u], &s.vertices[v]
	hash, _ = edgeHashes(a, b)
	return hash, max(a.limit, b.limit)
}

// follows reports whether an edge is followed, so that its entry is exact.
func (s *sample) follows(e entry) bool {
	hash, limit := s.hashAndLimit(e)
	return hash < limit
}

// fullSlots is the size of a table that holds the whole budget, and some dead entries.
func (s *sample) fullSlots() int { return s.budget() * 8 / 5 }

func (s *sample) hasMemoryFor(slots int) bool { return slotSize*int64(slots) <= s.maxBytes }

func (s *sample) edgeOverflow(key uint64) error {
	u, v := entry{key: key}.ends()
	return fmt.Errorf("the weight of the edge %q %q is %w", s.names.Name(u), s.names.Name(v), ErrOverflow)
}

func (s *sample) bytes() int {
	total := s.emptiedBytes + vertexSize*len(s.vertices) + s.edges.bytes() + s.heldOut.bytes()
	if s.backstop != nil {
		total += s.backstop.bytes()
	}
	return total
}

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
	// Starved is nil unless an earlier peak has left the sample with far fewer edges than it may hold.
	Starved *Shortfall
}

// Sample returns the sampled edges, or nil if the sketch keeps none.
//
// They are the whole graph if that never outgrew the budget. They are so again if
// it now fits half of the budget, whatever came and went in between; see Options.Sample.
func (s *Sketch) Sample() *Sample {
	sample, _ := s.SampleContext(context.Background()) // it fails only when its context ends, or after a last result
	return sample
}

// SampleContext is Sample, but returns the error of ctx soon after that ends.
func (s *Sketch) SampleContext(ctx context.Context) (*Sample, error) {
	if s.sample == nil {
		return nil, nil
	}
	fullest, err := s.fullestSample(ctx)
	if err != nil {
		return nil, err
	}

	out, err := fullest.export(ctx)
	if err == nil && !out.Whole {
		out.Starved = s.shortfall(out)
	}
	return out, err
}

// fullestSample returns the whole graph if the backstop can give it, and else the sketch's own sample.
func (s *Sketch) fullestSample(ctx context.Context) (*sample, error) {
	if errors.Is(s.broken, errEmptied) {
		return nil, errEmptied
	}

	// The budget also bounds the time and the memory of a repair.
	graph, err := s.sample.wholeGraph(ctx, s.sample.budget())
	switch {
	case err == nil:
		return s.sample.withGraph(graph), nil
	case errors.Is(err, errUnrecovered):
		return s.sample, nil
	default:
		return nil, err
	}
}

// SampledEdges is the number of edges in the sample, without those held out, and
// without those that only Sample recovers.
func (s *Sketch) SampledEdges() int {
	if s.sample == nil {
		return 0
	}
	return s.sample.edges.live
}

// edgesBetweenLooks is how many edges are copied between two looks at the context: a few milliseconds' worth.
const edgesBetweenLooks = 1 << 14

func (s *sample) export(ctx context.Context) (*Sample, error) {
	out := &Sample{
		Edges:   make([]SampledEdge, 0, s.edges.live),
		Whole:   !s.thinned,
		Degrees: make([]int64, s.names.Len()),
	}
	for v := range s.vertices {
		out.Degrees[v] = s.vertices[v].degree
	}

	for e := range s.edges.all() {
		if len(out.Edges)%edgesBetweenLooks == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		chance := float32(1)
		if s.thinned {
			chance = s.chanceFollowed(e)
		}
		out.Edges = append(out.Edges, e.export(chance))
	}
	for e := range s.heldOut.all() {
		out.HeldOut = append(out.HeldOut, e.export(chanceUnder(s.heldOutLimit)))
	}
	return out, nil
}

func (e entry) export(chance float32) SampledEdge {
	u, v := e.ends()
	return SampledEdge{U: u, V: v, Weight: e.weight, Chance: chance}
}

// chanceFollowed is an edge's SampledEdge.Chance.
func (s *sample) chanceFollowed(e entry) float32 {
	hash, limit := s.hashAndLimit(e)
	if hash >= limit {
		return 0
	}
	return chanceUnder(limit)
}

// chanceUnder is the probability that a hash is under a limit.
func chanceUnder(limit uint32) float32 { return float32(limit) / noLimit }
