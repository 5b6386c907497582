// Package sketch summarises a stream of edge updates in memory that depends on
// the vertices and not on the stream.
//
// A plan is a tree with some wide nodes. The sketch holds one fixed-point
// counter for each pair of siblings: the net weight of the edges that run
// between the two. An update touches exactly one counter, so the counters are
// linear: a delete cancels its insert to the bit, order does not matter, and the
// sketches of shards add up to the sketch of the whole.
//
// A sketch can also keep a bounded sample of the edges; see Options.Sample.
package sketch

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// Special values and limits of Options.
const (
	Integers        = -1 // as Decimals: keep no decimal places
	MaxDecimals     = 15
	SampleAuto      = -1 // as Sample: 32 edges a vertex, and about two million at the least
	MaxSample       = 1 << 20
	DefaultMaxBytes = 4 << 30
)

// Options fix what a sketch keeps. Sketches merge only if all but MaxBytes agree.
type Options struct {
	// Decimals is the number of decimal places that weights keep. Zero means 6.
	Decimals int `json:"decimals"`
	// Sample is the number of edges to keep for each vertex, on average, or
	// SampleAuto. Zero keeps none. Only a sketch with a sample can adopt
	// vertices that its plan lacks.
	Sample int `json:"sample"`
	// Seed picks the sample.
	Seed uint64 `json:"seed"`
	// MaxBytes bounds the sketch's memory. Zero means DefaultMaxBytes.
	MaxBytes int64 `json:"-"`
}

// Places is the number of decimal places that Decimals stands for.
func (o Options) Places() int { return max(cmp.Or(o.Decimals, 6), 0) }

func (o Options) validate() error {
	if o.Decimals < Integers || o.Decimals > MaxDecimals {
		return fmt.Errorf("Options.Decimals must be from 0 to %d", MaxDecimals)
	}
	if o.Sample < SampleAuto || o.Sample > MaxSample {
		return fmt.Errorf("Options.Sample must be from 0 to %d, or use Options.Sample = SampleAuto", MaxSample)
	}
	return nil
}

// ErrOverflow is wrapped by the errors for a weight or a sum that is too large.
var ErrOverflow = errors.New("too large for a 64-bit counter; lower Options.Decimals or scale the weights down")

// UnknownVertexError reports a vertex that the plan or the tree lacks.
type UnknownVertexError struct{ ID string }

// Error implements error.
func (e *UnknownVertexError) Error() string {
	return fmt.Sprintf("the vertex %q is unknown to the plan or tree", e.ID)
}

// Is makes the error match hcstream.ErrUnknownVertex.
func (e *UnknownVertexError) Is(target error) bool { return target == fault.ErrUnknownVertex }

// Counts tally a stream. Like the counters, they add up across shards.
type Counts struct {
	Inserts, Deletes int64
	// SelfLoops, Unknown and Malformed count the records that were skipped.
	SelfLoops, Unknown, Malformed int64
	// RoundedOff is the weight that rounding removed, in millionths of the last
	// decimal place. Vanished counts the weights that it turned into zero.
	RoundedOff, Vanished int64
}

func (c *Counts) fields() []*int64 {
	return []*int64{&c.Inserts, &c.Deletes, &c.SelfLoops, &c.Unknown, &c.Malformed, &c.RoundedOff, &c.Vanished}
}

// Add adds other, times over.
func (c *Counts) Add(other Counts, times int64) {
	theirs := other.fields()
	for i, field := range c.fields() {
		*field += times * *theirs[i]
	}
}

// Round converts a weight to units of 10^-places, and counts what that loses.
func (c *Counts) Round(weight float64, places int) (int64, error) {
	scaled := weight * float64(num.Pow10[places])
	if math.IsNaN(weight) || math.IsInf(weight, 0) {
		return 0, fmt.Errorf("the weight %v is not a finite number; fix or remove it", weight)
	}
	if math.Abs(scaled) >= 1<<63 {
		return 0, fmt.Errorf("the weight %v is %w", weight, ErrOverflow)
	}
	units := math.Round(scaled)
	c.RoundedOff += int64(math.Round((scaled - units) * 1e6))
	c.Vanished += int64(num.Bit(units == 0 && weight != 0))
	return int64(units), nil
}

// Sketch is the summary of a stream. Prepare may run beside any other method;
// the others need the caller's lock.
type Sketch struct {
	options  Options
	plan     *tree.Tree
	names    *tree.Names
	layout   layout
	counters []int64 // the last holds the edges at adopted vertices
	counts   Counts
	sample   *sample
	broken   error
	stored   storedPages
}

// New returns an empty sketch over a plan. With a nil plan, every vertex is
// adopted as it comes, which needs a sample.
func New(plan *tree.Tree, options Options) (*Sketch, error) {
	options.Decimals, options.MaxBytes = cmp.Or(options.Decimals, 6), cmp.Or(options.MaxBytes, DefaultMaxBytes)
	if err := options.validate(); err != nil {
		return nil, err
	}
	switch {
	case plan == nil && options.Sample == 0:
		return nil, errors.New("with neither a plan nor a sample there is nothing to keep; give a plan, or use Options.Sample = SampleAuto")
	case plan == nil:
		plan, _ = tree.New(&tree.Names{}, nil) // the empty tree is valid
	}
	if options.Sample == 0 {
		options.Seed = 0
	}
	if need := CounterBytes(plan); need > min(options.MaxBytes, 8*math.MaxInt32) {
		return nil, fmt.Errorf("the plan, whose widest node has %d children, needs %d MB of counters, over the limit of %d MB; raise Options.MaxBytes or plan with a smaller Options.BlockSize",
			plan.Widest(), need>>20, min(options.MaxBytes, 8*math.MaxInt32)>>20)
	}
	plan = plan.Ordered()
	s := &Sketch{options: options, plan: plan, names: plan.Names(), layout: newLayout(plan)}
	s.counters = mem.Table[int64](int(s.layout.outside) + 1)
	s.stored.counters = make([]bool, pagesFor(len(s.counters)))
	if options.Sample != 0 {
		s.names = s.names.Select(num.Iota(plan.Leaves()))
		s.sample = newSample(options, s.names, options.MaxBytes-CounterBytes(plan))
	}
	return s, nil
}

// CounterBytes is the memory that the counters of a plan take.
func CounterBytes(plan *tree.Tree) (total int64) {
	for x := int32(plan.Leaves()); x <= plan.Root(); x++ {
		k := int64(len(plan.Children(x)))
		total += 4 * k * (k - 1)
	}
	return total
}

// Options returns the sketch's options, with defaults filled in.
func (s *Sketch) Options() Options { return s.options }

// Plan returns the plan, with its vertices numbered as the sketch numbers them.
func (s *Sketch) Plan() *tree.Tree { return s.plan }

// Names returns the plan's vertices followed by the adopted ones. If the sketch
// has a sample, adding a name adopts that vertex.
func (s *Sketch) Names() *tree.Names { return s.names }

// Counts returns the tally of the stream so far.
func (s *Sketch) Counts() Counts { return s.counts }

// Counters returns the counters of an inner node of Plan, in units of the last
// decimal place. Children i < j have the counter at j(j-1)/2 + i. The caller
// must not change the slice.
func (s *Sketch) Counters(node int32) []int64 {
	base := int(s.layout.base[int(node)-s.plan.Leaves()])
	return s.counters[base : base+num.Tri(len(s.plan.Children(node)))]
}

// TotalWeight is the net weight of the stream so far.
func (s *Sketch) TotalWeight() float64 {
	var total num.Int128
	for _, w := range s.counters {
		total.Add(w)
	}
	return total.Float(s.options.Places())
}

// Bytes is the memory of the counters, their index, the ids and the sample.
func (s *Sketch) Bytes() int64 {
	total := 8*len(s.counters) + s.layout.bytes() + s.names.Bytes()
	if s.sample != nil {
		total += s.sample.bytes()
	}
	return int64(total)
}

// Clone returns an independent copy, so that a tree can be finished while the stream goes on.
func (s *Sketch) Clone() *Sketch {
	c := *s
	c.counters, c.stored.counters = slices.Clone(s.counters), slices.Clone(s.stored.counters)
	if s.sample != nil {
		c.names = s.names.Select(num.Iota(s.names.Len()))
		p := *s.sample
		p.names, p.vertices, p.dirty, p.scratch = c.names, slices.Clone(p.vertices), slices.Clone(p.dirty), thinScratch{}
		for _, t := range []*edgeTable{&p.edges, &p.heldOut} {
			t.tags, t.entries, t.dirty = slices.Clone(t.tags), slices.Clone(t.entries), slices.Clone(t.dirty)
		}
		c.sample = &p
	}
	return &c
}

// Err reports a fault that has made the sketch useless; see Apply.
func (s *Sketch) Err() error { return s.broken }

// Add applies one update; a negative weight deletes. It is the simple way in,
// and Apply is the fast one. A sketch with a sample adopts unknown vertices.
func (s *Sketch) Add(u, v string, weight float64) error {
	var b Batch
	units, err := b.Counts.Round(weight, s.options.Places())
	if err != nil {
		return err
	}
	if u == v {
		s.counts.SelfLoops++
		return nil
	}
	for _, id := range []string{u, v} {
		vertex := s.names.Find([]byte(id))
		if vertex < 0 && s.sample == nil {
			return fmt.Errorf("%w; add it to the oracle, or keep a sample so that it is adopted", &UnknownVertexError{ID: id})
		} else if vertex < 0 {
			if vertex, err = s.names.Add([]byte(id)); err != nil {
				return err
			}
		}
		b.Ends = append(b.Ends, vertex)
	}
	b.Weights = []int64{units}
	return s.Apply(&b)
}
