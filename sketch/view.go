package sketch

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/hcstream/hcstream/internal/mem"
)

// SampleView gives what Sample does, but reads the edges where they lie. Any number of
// goroutines may read it, for as long as the sketch does not change.
//
// Deprecated: this is plumbing between hcstream's packages.
// Use Sample.
type SampleView struct {
	// These are as in a Sample.
	Whole   bool
	HeldOut []SampledEdge
	Starved *Shortfall

	sketch *Sketch
	sample *sample // the sketch's own, or else the whole graph that its backstop gave
}

// ViewSample is SampleContext without the copy.
//
// Deprecated: this is plumbing between hcstream's packages.
// Use SampleContext.
func (s *Sketch) ViewSample(ctx context.Context) (*SampleView, error) {
	if s.sample == nil {
		return nil, nil
	}
	fullest, err := s.fullestSample(ctx)
	if err != nil {
		return nil, err
	}
	if isRecovered := fullest != s.sample; isRecovered {
		return &SampleView{Whole: true, sketch: s, sample: fullest}, nil
	}

	view := &SampleView{Whole: !s.sample.thinned, sketch: s, sample: s.sample}
	view.HeldOut = slices.Grow(view.HeldOut, s.sample.heldOut.live)
	for e := range s.sample.heldOut.all() {
		view.HeldOut = append(view.HeldOut, e.export(chanceUnder(s.sample.heldOutLimit)))
	}
	if s.sample.mayBeStarved() {
		few, err := s.sample.export(ctx)
		if err != nil {
			return nil, err
		}
		view.Starved = s.shortfall(few)
	}
	return view, nil
}

// mayBeStarved is false for a sample that is whole, or that holds its share of a graph which is surely large.
func (s *sample) mayBeStarved() bool {
	holdsItsShare := starvedShare*s.edges.live >= s.budget()
	isLarge := s.surelyExceeds(int(smallGraph * float64(s.budget())))
	return s.thinned && (!holdsItsShare || !isLarge)
}

// Len is the number of edges.
func (v *SampleView) Len() int { return v.sample.edges.live }

// Edges yields one of so many shares of the edges, in no particular order, and without their Chance.
func (v *SampleView) Edges(share, shares int) iter.Seq[SampledEdge] {
	return func(yield func(SampledEdge) bool) {
		for _, e := range v.sample.edges.share(share, shares) {
			if e.weight != 0 && !yield(e.export(0)) {
				return
			}
		}
	}
}

// Chance is the SampledEdge.Chance of one of the edges.
func (v *SampleView) Chance(a, b int32) float32 {
	if v.Whole {
		return 1
	}
	return v.sample.chanceFollowed(entry{key: edgeKey(a, b)})
}

// Degree is the exact net weight at a vertex.
func (v *SampleView) Degree(vertex int32) int64 {
	if int(vertex) >= len(v.sample.vertices) {
		return 0
	}
	return v.sample.vertices[vertex].degree
}

// Idle marks the adopted vertices that have no edge.
func (v *SampleView) Idle() []bool { return v.sample.markIdle(v.sketch.plan.Leaves()) }

// Close gives back the memory of the edges, unless they are the sketch's own. Only Chance and Degree still answer.
func (v *SampleView) Close() {
	if v.sample != v.sketch.sample {
		v.sample.edges.release()
	}
}

var errEmptied = errors.New("the sketch gave up its sample for its last result; read the stream again, or finish a Clone")

// Empty is Close, and also gives back the memory of the sketch's own edges, for good.
// The sketch keeps its names and figures, and Err reports the loss.
func (v *SampleView) Empty() {
	v.Close()
	v.sketch.broken = errEmptied

	own := v.sketch.sample
	before := own.bytes()
	own.edges.release()
	if own.backstop != nil {
		mem.Release(own.backstop.cells)
		own.backstop = nil
	}
	own.emptiedBytes += before - own.bytes()
}

// share returns the slots in one of so many shares of the table.
func (t *edgeTable) share(share, shares int) []entry {
	slots := len(t.entries)
	return t.entries[slots*share/shares : slots*(share+1)/shares]
}

// release gives back the table's memory. It keeps the count of the live entries, and no slot.
func (t *edgeTable) release() {
	mem.Release(t.tags)
	mem.Release(t.entries)
	*t = edgeTable{live: t.live}
}
