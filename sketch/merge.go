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
	mine := s.Plan()
	if plan == nil {
		plan = emptyPlan()
	}

	if plan.Leaves() != mine.Leaves() {
		err := fmt.Errorf("the plans differ: one has %d vertices and the other %d", mine.Leaves(), plan.Leaves())
		return fault.Mark(fault.ErrOtherPlan, err)
	}

	plan = plan.Ordered()
	if !sameShape(mine, plan) || !sameIDs(mine, plan) {
		return fault.Mark(fault.ErrOtherPlan, errors.New("the plans differ in their shape or their ids"))
	}
	return nil
}

func sameShape(a, b *tree.Tree) bool {
	if a.Nodes() != b.Nodes() {
		return false
	}
	for node := range int32(a.Nodes()) {
		if a.Parent(node) != b.Parent(node) {
			return false
		}
	}
	return true
}

// sameIDs reports whether each leaf of b has the same id in a.
func sameIDs(a, b *tree.Tree) bool {
	var id []byte
	for leaf := range int32(b.Leaves()) {
		id = b.Names().AppendName(id[:0], leaf)
		if a.Names().Find(id) != leaf {
			return false
		}
	}
	return true
}

// Merge adds other, which it leaves unchanged. If the two differ in plan or
// options, or a counter or a degree would overflow, it fails before it changes
// anything, with hcstream.ErrOtherPlan, hcstream.ErrOtherOptions or ErrOverflow.
// Other faults of the sample make the sketch useless, as in Apply.
//
// Counters and counts become exactly those of one sketch that saw both streams.
// So does a sample that holds the whole graph, or that can recover it. Any other
// is again a valid sample, though not the very one that a single pass would have kept.
// The time is linear in the sizes of the two.
func (s *Sketch) Merge(other *Sketch) error {
	if err := s.checkAlike(other); err != nil {
		return err
	}
	if err := s.checkMergedSums(other); err != nil {
		return err
	}

	outside := s.layout.outside
	for i, weight := range other.counters[:outside] {
		if weight != 0 {
			s.counters[i] += weight
			s.stored.dirtyCounters[i/pageItems] = true
		}
	}
	s.addOutside(other.counters[outside])
	s.carry += other.carry

	if s.sample != nil {
		hadDeletes := s.counts.Deletes > 0 || other.counts.Deletes > 0
		s.broken = s.sample.merge(other.sample, hadDeletes)
	}
	s.counts.Add(other.counts, 1)
	if err := s.Err(); err != nil {
		return err
	}
	return s.checkBound()
}

// checkAlike reports why two sketches cannot be merged, whatever they have counted.
func (s *Sketch) checkAlike(other *Sketch) error {
	if other == nil {
		return errors.New("there is no sketch to merge")
	}
	if err := errors.Join(s.Err(), other.Err()); err != nil {
		return err
	}
	if s == other {
		return errors.New("a sketch cannot be merged with itself")
	}
	if err := compareOptions(s.options, other.options); err != nil {
		return fault.Mark(fault.ErrOtherOptions, err)
	}
	return s.Matches(other.plan)
}

func compareOptions(a, b Options) error {
	switch {
	case a.Decimals != b.Decimals:
		return fmt.Errorf("Options.Decimals differs: %d and %d", a.Places(), b.Places())
	case a.Sample != b.Sample:
		return errors.New("Options.Sample differs")
	case a.Seed != b.Seed:
		return fmt.Errorf("Options.Seed differs: %d and %d", a.Seed, b.Seed)
	}
	return nil
}

func (s *Sketch) checkMergedSums(other *Sketch) error {
	for i, weight := range other.counters[:s.layout.outside] {
		if _, fits := num.Add64(s.counters[i], weight); !fits {
			return fmt.Errorf("a merged sum is %w by reading every part again with ReadOptions.Scale = 1e-06 (times any scale that it had)", ErrOverflow)
		}
	}
	if err := s.counts.checkAdd(other.counts, 1); err != nil {
		return err
	}
	if s.sample != nil {
		return s.sample.checkMergedDegrees(other.sample)
	}
	return nil
}

// merge adds another sample. Each vertex takes the lower of its two limits, so
// an edge is followed if both samples followed it.
//
// Each side is first made whole if it can be, since backstops add up only at the size of the smaller.
func (s *sample) merge(other *sample, hadDeletes bool) error {
	*s = *s.wholeOrSelf()
	other = other.wholeOrSelf()

	number, err := s.adoptAll(other.names)
	if err != nil {
		return err
	}
	s.followVertices()
	s.mergeBackstops(other, number)
	if err := s.mergeHeldOut(other, number); err != nil {
		return err
	}

	for v, theirs := range other.vertices {
		mine := &s.vertices[number[v]]
		mine.limit = min(mine.limit, theirs.limit)
		mine.degree += theirs.degree
		s.markDirty(number[v])
	}
	s.measureHeadroom()
	s.degreeWrapped = s.degreeWrapped || other.degreeWrapped

	s.edges.grow(roomySlots(s.edges.live + other.edges.live))
	for e := range other.edges.all() {
		e = e.renumbered(number)
		if !s.edges.add(e.key, e.weight) {
			return s.edgeOverflow(e.key)
		}
	}
	if s.thinned {
		s.dropUnbounded(hadDeletes)
	}

	s.clock += other.clock
	if s.isOverBudget() {
		s.thin()
	}
	if s.backstop != nil {
		s.look()
	}
	if err := s.growTable(); err != nil {
		return err
	}
	s.fitBackstop()
	return nil
}

// adoptAll adds the vertices that the sample lacks, and returns its number for each name.
func (s *sample) adoptAll(names *tree.Names) ([]int32, error) {
	number := make([]int32, names.Len())
	var name []byte
	for v := range number {
		name = names.AppendName(name[:0], int32(v))
		mine, err := s.names.Add(name)
		if err != nil {
			return nil, err
		}
		number[v] = mine
	}

	s.extend(s.names.Len())
	return number, nil
}

func (e entry) renumbered(number []int32) entry {
	u, v := e.ends()
	return entry{key: edgeKey(number[u], number[v]), weight: e.weight}
}

// mergeHeldOut joins the held-out samples under the lower of their limits. A
// sample that is not thinned has none, but has the whole graph to draw one from.
func (s *sample) mergeHeldOut(other *sample, number []int32) error {
	if !s.thinned && !other.thinned {
		return nil
	}
	if !s.thinned {
		s.startHeldOut(s.edges.list(nil))
	}

	theirs := &other.edges
	if other.thinned {
		theirs = &other.heldOut
		s.lowerHeldOut(other.heldOutLimit)
	}

	for e := range theirs.all() {
		e = e.renumbered(number)
		if !s.isHeldOut(e) {
			continue
		}
		if !s.heldOut.add(e.key, e.weight) {
			return s.edgeOverflow(e.key)
		}
	}
	s.trimHeldOut()
	return nil
}

// dropUnbounded removes the entries that are neither exact nor a lower bound. If
// the streams had deletes, those are all that are no longer followed: an edge's
// delete may have gone unseen in the other stream.
func (s *sample) dropUnbounded(hadDeletes bool) {
	for at, e := range s.edges.entries {
		if e.weight == 0 {
			continue
		}

		lowerBound := !hadDeletes && e.weight > 0
		if !s.follows(e) && !lowerBound {
			s.edges.set(at, e.key, 0)
		}
	}
}
