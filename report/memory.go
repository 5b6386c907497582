package report

import (
	"fmt"

	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/sketch"
)

// Memory describes a bound on the process's memory, and the sample that was chosen to fit it.
type Memory struct {
	BoundBytes int64 `json:"bound_bytes"`
	// ExpectedBytes is the predicted peak of this result. The reading may have taken more, up to the bound.
	ExpectedBytes int64 `json:"expected_bytes"`
	// SampleBudget is the most edges that the sample may hold.
	SampleBudget int `json:"sample_budget"`
	// LimitedSample reports that the sample has fewer edges than it would without the bound.
	LimitedSample bool `json:"limited_sample"`
	// RoomyBytes is then a bound that would not have limited it.
	RoomyBytes int64 `json:"roomy_bytes,omitempty"`
}

// memoryOf returns nil for a sketch that has no bound.
func memoryOf(s *sketch.Sketch) *Memory {
	bounding := s.Bounding()
	if bounding.Bytes == 0 {
		return nil
	}
	return &Memory{
		BoundBytes:    bounding.Bytes,
		ExpectedBytes: bounding.Peak,
		SampleBudget:  bounding.Budget,
		LimitedSample: bounding.Roomy > 0,
		RoomyBytes:    bounding.Roomy,
	}
}

// addMemory adds the figures of a bound, which may be nil. A smaller sample than was asked for is worth a warning.
func (r *Report) addMemory(m *Memory, sample int) {
	r.Memory = m
	if m == nil || !m.LimitedSample {
		return
	}

	if isWholeAgain := r.Exact && r.HeldOutEdges == 0 && r.Repaired; isWholeAgain {
		m.LimitedSample = false
		m.RoomyBytes = 0
		return
	}

	remedy := "read the stream from its start with " + footprint.Option(m.RoomyBytes)
	if sample == sketch.SampleAuto {
		r.Hints = append(r.Hints, "a larger sample would give a better tree; for all that Options.Sample = SampleAuto keeps, "+remedy)
		return
	}
	r.Warnings = append(r.Warnings, fmt.Sprintf("Options.Sample = %d does not fit Options.Memory, so the sample has at most %s edges; for all of it, %s",
		sample, human.Count(m.SampleBudget), remedy))
}
