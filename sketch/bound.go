package sketch

import (
	"errors"
	"math/bits"

	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/internal/num"
)

// How a sketch keeps to a bound on the whole process.
//
// The sample's budget is the lesser of what its options give and the room that the bound
// leaves beside the vertices. That room falls as vertices come. It is worked out again after
// each update that takes them past a multiple of roomStep, so it depends on the vertices
// alone, and not on where batches end or on restarts.

// roomStep is few enough vertices that even the longest ids take only a few megabytes.
const roomStep = 256

// sampleRoom is what a bound leaves for a sample.
type sampleRoom struct {
	bound footprint.Bound
	graph footprint.Graph // its IDs are those that the room was worked out for

	whole, thinned int // the most edges before the first thinning, and after it

	// isCut reports that the sample was stored with more edges than there is room for now.
	isCut bool
}

func (r *sampleRoom) update() {
	graph := r.graph
	graph.Thinned = false
	r.whole = r.bound.Room(graph)
	graph.Thinned = true
	r.thinned = r.bound.Room(graph)
}

// roomForEdges is the most edges that the bound allows now.
func (s *sample) roomForEdges() int {
	switch {
	case s.room.bound.Bytes <= 0:
		return footprint.NoLimit
	case s.thinned:
		return s.room.thinned
	}
	return s.room.whole
}

// isCramped reports that the sample is thinned further than its options ask for.
func (s *sample) isCramped() bool { return s.thinned && s.budget() < s.askedBudget() }

// roomForRows is the most rows that the bound allows the backstop.
func (s *sample) roomForRows() int {
	const forHeldOut = 2 * slotSize * maxHeldOut // the held-out edges earn a backstop rows too
	return (footprint.BackstopEdge*s.roomForEdges() + forHeldOut) / rowSize
}

// roomToRecover is the most edges of a graph that the backstop may give back, beside the table.
func (s *sample) roomToRecover() int { return s.roomForEdges() * 3 / 4 }

// updatesBeforeStep is how many of some updates come up to the first that takes the vertices past a roomStep, with that one.
func (s *sample) updatesBeforeStep(ends []int32) int {
	next := int(s.room.graph.IDs.Count)/roomStep*roomStep + roomStep
	if s.room.bound.Bytes > 0 && s.names.Len() >= next {
		for i, vertex := range ends {
			if int(vertex)+1 >= next {
				return i/2 + 1
			}
		}
	}
	return len(ends) / 2
}

// followVertices works out the room again if the vertices have passed a roomStep.
func (s *sample) followVertices() {
	stepped := len(s.vertices) / roomStep * roomStep
	if s.room.bound.Bytes > 0 && int64(stepped) > s.room.graph.IDs.Count {
		s.room.graph.IDs.Extend(s.names, stepped)
		s.fitRoom()
	}
}

// fitRoom works out the room, and makes the sample fit that.
func (s *sample) fitRoom() {
	s.room.update()
	s.extend(len(s.vertices)) // sets each vertex's share

	// The backstop and the table shrink by an eighth at least, so that they seldom have to.
	if rows := s.roomForRows(); s.backstop != nil && s.backstop.rows() > rows {
		s.shrinkBackstop(rows * 7 / 8)
	}
	s.trimHeldOut()
	if s.isOverBudget() {
		s.thin()
	}
	if s.isOversized() {
		s.edges.grow(s.fullSlots())
	}
}

// isOversized reports that the table is an eighth larger than the bound allows.
func (s *sample) isOversized() bool {
	const small = 1 << 10 // slots that are not worth a rebuild
	return s.budget() < s.askedBudget() && len(s.edges.entries) > s.fullSlots()*9/8+small
}

// SetBound has the sketch keep to a bound from now on, and thins the sample if it must.
// If the vertices do not fit, the sketch is left as it was.
//
// Deprecated: this is plumbing between hcstream's packages.
// Use the Memory of hcstream.Options or ingest.Options.
func (s *Sketch) SetBound(bound footprint.Bound) error {
	if !bound.IsSet() || s.Err() != nil {
		return nil
	}
	if err := s.checkAgainst(bound); err != nil {
		return err
	}
	s.bound = bound
	s.boundSample()
	return nil
}

// boundSample hands the sketch's bound to its sample, if it has one.
func (s *Sketch) boundSample() {
	if s.sample == nil || s.bound.Bytes <= 0 {
		return
	}

	room := &s.sample.room
	room.bound = s.bound
	room.graph = s.size()
	room.graph.IDs = footprint.IDs{}
	room.graph.IDs.Extend(s.names, len(s.sample.vertices)/roomStep*roomStep)

	before := s.sample.edges.live
	s.sample.fitRoom()
	room.isCut = room.isCut || s.sample.edges.live < before
}

// size is the sketch as the model of its memory sees it.
func (s *Sketch) size() footprint.Graph {
	if s.planned.Count < int64(s.plan.Leaves()) {
		s.planned = footprint.Of(s.plan.Names())
		s.wide = int64(num.Tri(s.plan.Widest()))
	}

	s.named.Extend(s.names, s.vertices())
	return footprint.Graph{
		IDs:      s.named,
		Planned:  s.planned,
		Counters: int64(len(s.counters)),
		Wide:     s.wide,
		Sampled:  s.sample != nil,
		Thinned:  s.IsThinned(),
		Edges:    int64(s.SampledEdges()),
	}
}

// checkBound refuses a batch if the vertices with its own, or the counters filled so far, do not fit.
func (s *Sketch) checkBound() error {
	if !s.bound.IsSet() {
		return nil
	}
	return s.checkAgainst(s.bound)
}

func (s *Sketch) checkAgainst(bound footprint.Bound) error {
	graph := s.size()
	err := bound.Check(graph)
	if tooMany, isTooMany := errors.AsType[*footprint.Error](err); isTooMany {
		tooMany.MoreMayCome = s.adopted() > 0 || s.plan.Leaves() == 0
		return err
	}
	return s.checkFilled(bound, graph)
}

// checkFilled refuses a stream that has filled more counters than the finish will have room for. It counts
// them only where that can happen, and then each time that the stream has grown by an eighth.
func (s *Sketch) checkFilled(bound footprint.Bound, graph footprint.Graph) error {
	const countersPerUpdate = 256 // the most that the counting reads

	updates := s.counts.Inserts + s.counts.Deletes
	if updates < s.nextCount || bound.Fits(graph.Full()) {
		return nil
	}

	graph.Filled, graph.FilledWide = s.countFilled()
	if err := bound.Check(graph); err != nil {
		return err
	}
	s.nextCount = updates + max(updates/8, graph.Counters/countersPerUpdate)
	return nil
}

// Fit readies a bounded sketch for its finish. It measures what the reading could not
// know, and thins the sample if that leaves less room. It returns how many of the
// threads that were asked for the finish may use.
//
// Deprecated: this is plumbing between hcstream's packages.
func (s *Sketch) Fit(threads int) (int, error) {
	if !s.bound.IsSet() || s.Err() != nil {
		return threads, nil
	}

	graph := s.size()
	graph.Filled, graph.FilledWide = s.countFilled()
	graph.Inexact = s.sample != nil && s.sample.hasInexactWeights()
	if err := s.bound.CheckAtEnd(graph); err != nil {
		return 0, err
	}

	if s.sample != nil && s.bound.Bytes > 0 {
		reading := s.sample.room
		s.sample.room.graph = graph
		s.sample.room.update()
		if s.sample.isOverBudget() {
			s.sample.fitRoom()
		} else {
			s.sample.room = reading
		}
	}

	graph.Thinned = s.IsThinned()
	graph.Edges = int64(s.SampledEdges())
	s.peak = s.bound.Peak(graph)
	return s.bound.FinishingThreads(threads, graph), nil
}

// Discard gives back the memory of the sample's edges, for good, as a last result does.
//
// Deprecated: this is plumbing between hcstream's packages.
func (s *Sketch) Discard() {
	if s.sample != nil {
		view := SampleView{sketch: s, sample: s.sample}
		view.Empty()
	}
}

// countFilled counts the counters that are not zero: all, and those of the wide node that has most.
func (s *Sketch) countFilled() (all, wide int64) {
	for node := s.layout.leaves; node <= s.plan.Root(); node++ {
		var filled int64
		for _, weight := range s.Counters(node) {
			filled += int64(num.Bit(weight != 0))
		}
		all += filled
		wide = max(wide, filled)
	}
	return all, wide
}

// hasInexactWeights reports whether a float32 fails to hold more than a few of the weights.
func (s *sample) hasInexactWeights() bool {
	const (
		float32Bits = 24
		few         = 100 // one edge in so many
	)

	inexact := 0
	for e := range s.edges.all() {
		significant := uint64(e.weight) >> bits.TrailingZeros64(uint64(e.weight))
		inexact += num.Bit(significant >= 1<<float32Bits)
	}
	return inexact*few > s.edges.live
}

// Bounding says what a bound has meant for a sketch.
//
// Deprecated: this is plumbing between hcstream's packages.
// Use report.Report.
type Bounding struct {
	// Bytes is the bound, or 0, and Peak what Fit expects the finish to take.
	Bytes, Peak int64
	// Budget is the most edges that the sample may hold.
	Budget int
	// Roomy is 0 unless the bound has thinned the sample further than Options.Sample does.
	// It is then a bound under which the same stream would not be.
	Roomy int64
	// IsCut reports that the sample was stored with more edges than the bound allows.
	IsCut bool
}

// Bounding says what the sketch's bound has meant for it.
//
// Deprecated: this is plumbing between hcstream's packages.
// Use report.Report.
func (s *Sketch) Bounding() Bounding {
	bounding := Bounding{Bytes: max(s.bound.Bytes, 0), Peak: s.peak}
	if s.sample == nil || bounding.Bytes == 0 {
		return bounding
	}

	bounding.Budget = s.sample.budget()
	bounding.IsCut = s.sample.room.isCut
	if s.sample.isCramped() {
		bounding.Roomy = s.roomyBound()
	}
	return bounding
}

// roomyBound is a bound that holds all the edges that Options.Sample asks for.
func (s *Sketch) roomyBound() int64 {
	// The held-out limit has fallen until the most edges that were alive at once fitted its budget.
	chance := float64(max(s.sample.heldOutLimit, 1)) / noLimit
	most := min(int64(float64(s.sample.heldOutBudget())/chance), int64(s.sample.clock))
	asked := int64(s.sample.askedBudget())

	graph := s.size()
	graph.Filled, graph.FilledWide = s.countFilled()
	graph.Inexact = s.sample.hasInexactWeights()
	graph.Thinned = most > asked
	graph.Edges = min(most, asked)
	return s.bound.Holding(graph)
}
