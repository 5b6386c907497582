// Package sketch summarises a stream of edge updates in memory that depends on
// the vertices and not on the stream.
//
// A plan is a tree with some wide nodes. The sketch holds one fixed-point
// counter for each pair of siblings: the net weight of the edges that run
// between the two. An update touches exactly one counter, so the counters are
// linear: a delete cancels its insert to the bit, order does not matter, and the
// sketches of shards add up to the sketch of the whole.
//
// A sketch can also keep a bounded sample of the edges; see Options.Sample. It
// can then adopt vertices, that is, take in those that its plan lacks.
//
// # Limits
//
// In units of the last decimal place, these must fit an int64 after every update:
// each counter and, with a sample, the net weight of each sampled edge and at each
// vertex. Otherwise the error wraps ErrOverflow. The total weight has no limit.
package sketch

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// Sketch is the summary of a stream. Prepare may run beside any other method;
// the others need the caller's lock.
//
// Get one from New, Read or Restore. The zero Sketch reads as empty, and gives
// an error from every method that can.
type Sketch struct {
	options  Options
	plan     *tree.Tree
	names    *tree.Names
	layout   layout
	counters []int64 // the last, the outside counter, holds the edges at adopted vertices
	carry    int64   // what the outside counter lacks, in units of 2^64; see overflow.go
	counts   Counts
	sample   *sample // nil if none is kept
	broken   error
	stored   storedPages

	// See bound.go for these. The sizes of the ids are counted only when they are needed.
	bound          footprint.Bound
	planned, named footprint.IDs
	wide           int64 // the counters of the plan's widest node
	peak           int64 // as of the last Fit
	nextCount      int64 // the updates after which the filled counters are counted again
}

const (
	counterSize = 8 // bytes

	// maxCounterBytes keeps a counter's index within 31 bits.
	maxCounterBytes = counterSize * math.MaxInt32
)

// New returns an empty sketch over a plan. With a nil plan, every vertex is
// adopted as it comes, which needs a sample.
func New(plan *tree.Tree, options Options) (*Sketch, error) {
	options = options.withDefaults()
	if err := options.validate(); err != nil {
		return nil, err
	}

	if plan == nil && options.Sample == 0 {
		return nil, errors.New("with neither a plan nor a sample there is nothing to keep; give a plan, or use Options.Sample = SampleAuto")
	}
	if plan == nil || plan.Nodes() == 0 {
		plan = emptyPlan()
	}

	need := CounterBytes(plan)
	limit := min(options.MaxBytes, maxCounterBytes)
	if need > limit {
		const megabyte = 1 << 20
		return nil, fmt.Errorf("the plan, whose widest node has %d children, needs %d MB of counters, over the limit of %d MB; raise Options.MaxBytes or plan with a smaller Options.BlockSize",
			plan.Widest(), need/megabyte, limit/megabyte)
	}

	plan = plan.Ordered()
	s := &Sketch{
		options: options,
		plan:    plan,
		names:   plan.Names(),
		layout:  newLayout(plan),
	}
	s.counters = mem.Table[int64](int(s.layout.outside) + 1)
	s.stored.dirtyCounters = make([]bool, pagesFor(len(s.counters)))

	if options.Sample != 0 {
		s.names = cloneNames(s.names, plan.Leaves()) // adopting must not change the plan's
		s.sample = newSample(options, s.names, options.MaxBytes-need)
	}
	return s, nil
}

func emptyPlan() *tree.Tree {
	plan, _ := tree.New(&tree.Names{}, nil) // the empty tree is valid
	return plan
}

// cloneNames copies the first count names.
func cloneNames(names *tree.Names, count int) *tree.Names {
	return names.Select(num.Iota(count))
}

// CounterBytes is the memory that the counters of a plan take. A nil plan has none.
func CounterBytes(plan *tree.Tree) (total int64) {
	if plan == nil {
		return 0
	}
	for node := int32(plan.Leaves()); node <= plan.Root(); node++ {
		children := int64(len(plan.Children(node)))
		pairs := children * (children - 1) / 2
		total += counterSize * pairs
	}
	return total
}

// Options returns the sketch's options, with defaults filled in.
func (s *Sketch) Options() Options { return s.options }

// Plan returns the plan, with its vertices numbered as the sketch numbers them.
func (s *Sketch) Plan() *tree.Tree {
	if s.isZero() {
		return emptyPlan()
	}
	return s.plan
}

func (s *Sketch) isZero() bool { return s.plan == nil }

// Names returns the plan's vertices followed by the adopted ones. If the sketch
// has a sample, adding a name adopts that vertex.
func (s *Sketch) Names() *tree.Names {
	if s.isZero() {
		return &tree.Names{}
	}
	return s.names
}

// vertices is the number of vertices that an update may name.
func (s *Sketch) vertices() int {
	if s.sample == nil {
		return int(s.layout.leaves)
	}
	return s.names.Len()
}

// Counts returns the tally of the stream so far.
func (s *Sketch) Counts() Counts { return s.counts }

// Counters returns the counters of an inner node of Plan, in units of the last
// decimal place. Children i < j have the counter at j(j-1)/2 + i. The caller
// must not change the slice. It is nil for a leaf, and for a number that is no node.
func (s *Sketch) Counters(node int32) []int64 {
	isInner := node >= s.layout.leaves && int(node-s.layout.leaves) < len(s.layout.base)
	if !isInner {
		return nil
	}

	first := int(s.layout.base[node-s.layout.leaves])
	pairs := num.Tri(len(s.plan.Children(node)))
	return s.counters[first : first+pairs]
}

// TotalWeight is the net weight of the stream so far.
func (s *Sketch) TotalWeight() float64 {
	total := s.carried()
	for _, weight := range s.counters {
		total.Add(weight)
	}
	return total.Float(s.options.Places())
}

// Bytes is the memory of the counters, their index, the ids and the sample.
func (s *Sketch) Bytes() int64 {
	total := counterSize*len(s.counters) + s.layout.bytes() + s.Names().Bytes()
	if s.sample != nil {
		total += s.sample.bytes()
	}
	return int64(total)
}

// Clone returns an independent copy, so that a tree can be finished while the stream goes on.
func (s *Sketch) Clone() *Sketch {
	clone := *s
	clone.counters = slices.Clone(s.counters)
	clone.stored.dirtyCounters = slices.Clone(s.stored.dirtyCounters)

	if s.sample != nil {
		clone.names = cloneNames(s.names, s.names.Len())
		clone.sample = s.sample.clone(clone.names)
	}
	return &clone
}

// Err reports a fault that has made the sketch useless; see Apply.
func (s *Sketch) Err() error {
	if s.isZero() {
		return errors.New("the sketch is a zero value; make one with sketch.New")
	}
	if s.broken != nil {
		return s.broken
	}
	if s.sample != nil && s.sample.degreeWrapped && s.sample.thinned {
		return errWrappedDegree
	}
	return nil
}
