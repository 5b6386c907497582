package ingest

import (
	"fmt"

	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/internal/human"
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
