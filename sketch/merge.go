package sketch

import (
	"errors"
	"fmt"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// Matches returns an error that names the difference unless the sketch has this
// plan, which may be nil for none. The error is an hcstream.ErrOtherPlan.
func (s *Sketch) Matches(plan *tree.Tree) error {
	mine := s.plan
	if plan == nil && mine.Nodes() == 0 {
		return nil
	}
	if plan == nil || plan.Leaves() != mine.Leaves() {
		leaves := 0
		if plan != nil {
			leaves = plan.Leaves()
		}
		return fault.Mark(fault.ErrOtherPlan, fmt.Errorf("the plans differ: one has %d vertices and the other %d", mine.Leaves(), leaves))
	}
	plan = plan.Ordered()
	same := plan.Nodes() == mine.Nodes()
	var name []byte
	for x := int32(0); same && x <= plan.Root(); x++ {
		same = plan.Parent(x) == mine.Parent(x)
		if int(x) < plan.Leaves() {
			name = plan.Names().AppendName(name[:0], x)
			same = same && mine.Names().Find(name) == x
		}
	}
	if !same {
		return fault.Mark(fault.ErrOtherPlan, errors.New("the plans differ in their shape or their ids"))
	}
	return nil
}

// Merge adds other, which it leaves unchanged. If the two differ in plan or
// options, or a counter would overflow, it fails before it changes anything,
// with hcstream.ErrOtherPlan, hcstream.ErrOtherOptions or ErrOverflow.
//
// Counters and counts become exactly those of one sketch that saw both streams.
// So does a sample that holds the whole graph. A thinned sample is again a
// valid sample, though not the very one that a single pass would have kept.
func (s *Sketch) Merge(other *Sketch) error {
	a, b := s.options, other.options
	switch {
	case s.broken != nil || other.broken != nil:
		return errors.Join(s.broken, other.broken)
	case s == other:
		return errors.New("a sketch cannot be merged with itself")
	case a.Decimals != b.Decimals:
		return fault.Mark(fault.ErrOtherOptions, fmt.Errorf("Options.Decimals differs: %d and %d", a.Places(), b.Places()))
	case a.Sample != b.Sample:
		return fault.Mark(fault.ErrOtherOptions, errors.New("Options.Sample differs"))
	case a.Seed != b.Seed:
		return fault.Mark(fault.ErrOtherOptions, fmt.Errorf("Options.Seed differs: %d and %d", a.Seed, b.Seed))
	}
	if err := s.Matches(other.plan); err != nil {
		return err
	}
	for i, w := range other.counters {
		if _, fits := num.Add64(s.counters[i], w); !fits {
			return fmt.Errorf("a merged sum is %w", ErrOverflow)
		}
	}
	for i, w := range other.counters {
		if w != 0 {
			s.counters[i] += w
			s.stored.counters[i/pageItems] = true
		}
	}
	if s.sample != nil {
		s.broken = s.sample.merge(other.sample, s.counts.Deletes > 0 || other.counts.Deletes > 0)
	}
	s.counts.Add(other.counts, 1)
	return s.broken
}

// merge takes the lower of each two limits. If the streams had deletes, an edge
// that is no longer followed is dropped: its delete may have gone unseen in the
// other stream, so its entry would not be a lower bound.
func (s *sample) merge(other *sample, deletes bool) error {
	number := make([]int32, other.names.Len())
	var name []byte
	for v := range number {
		var err error
		name = other.names.AppendName(name[:0], int32(v))
		if number[v], err = s.names.Add(name); err != nil {
			return err
		}
	}
	s.extend(s.names.Len())
	renumber := func(e entry) entry {
		u, v := e.ends()
		return entry{edgeKey(number[u], number[v]), e.weight}
	}
	if other.thinned && !s.thinned {
		s.startHeldOut(s.edges.list(nil))
	}
	if s.thinned {
		theirs := &other.edges
		if other.thinned {
			theirs = &other.heldOut
			s.lowerHeldOut(other.heldOutLimit)
		}
		for e := range theirs.all() {
			if e = renumber(e); s.heldOutHash(e) < s.heldOutLimit && !s.heldOut.add(e.key, e.weight) {
				return s.overflow(e.key)
			}
		}
		s.trimHeldOut()
	}
	for v, theirs := range other.vertices {
		mine := &s.vertices[number[v]]
		mine.limit, mine.degree = min(mine.limit, theirs.limit), mine.degree+theirs.degree
		s.dirty[number[v]/pageItems] = true
	}
	s.edges.grow((s.edges.live + other.edges.live) * 3 / 2)
	for e := range other.edges.all() {
		if e = renumber(e); !s.edges.add(e.key, e.weight) {
			return s.overflow(e.key)
		}
	}
	if s.thinned {
		for at, e := range s.edges.entries {
			if e.weight == 0 {
				continue
			}
			if hash, limit := s.limit(e); hash >= limit && (deletes || e.weight < 0) {
				s.edges.set(at, e.key, 0)
			}
		}
	}
	s.clock += other.clock
	if s.edges.live > s.budget() {
		s.thin()
	}
	return s.grow()
}
