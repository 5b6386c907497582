package ingest

import (
	"fmt"

	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/report"
)

// bound is Memory, and the most that a job with these options may have to do within it.
func (o Options) bound(isStored bool) footprint.Bound {
	if o.Bound != nil {
		return *o.Bound
	}

	work := footprint.Work{
		Finishes:    o.Results != NoResults,
		Live:        o.Results == AnyResults,
		KeepsSample: isStored,
		Steady:      true,
		Normalize:   true,
		Stored:      isStored,
	}
	return footprint.Bound{Bytes: o.Memory, Work: work}
}

// boundStage makes room for a table or a window, unless there is room already.
func (j *Job) boundStage() error {
	if j.bound.Staged {
		return nil
	}

	bound := j.bound
	bound.Staged = true
	if err := j.sketch.SetBound(bound); err != nil {
		return err
	}
	j.bound = bound
	return nil
}

// warnIfCut says so if a state that goes on has lost edges to the bound.
func (j *Job) warnIfCut(dir string) {
	if bounding := j.sketch.Bounding(); bounding.IsCut {
		j.warnings.Add(fmt.Sprintf("%s: the state's sample does not fit Options.Memory, so it is thinned to %s edges, "+
			"and from its next checkpoint on the others are gone", dir, human.Count(j.sketch.SampledEdges())))
	}
}

// starvedWarnings says so if edges that were later deleted have left a bounded sample far below its budget.
func starvedWarnings(r report.Report) []string {
	const starvedShare = 3 // thinning alone leaves more than one part in so many

	if r.Memory == nil || !r.Memory.LimitedSample {
		return nil
	}
	wasFlooded := r.Deletes > int64(r.SampledEdges) && starvedShare*r.SampledEdges < r.Memory.SampleBudget
	if !wasFlooded {
		return nil
	}
	return []string{fmt.Sprintf("an earlier peak of edges has starved the sample, so the tree may be poor: it holds %s edges, though it has room for %s; "+
		"read the stream again from its start, into a new state if it has one, with %s",
		human.Count(r.SampledEdges), human.Count(r.Memory.SampleBudget), footprint.Option(r.Memory.RoomyBytes))}
}
