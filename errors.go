package hcstream

import (
	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
)

// The kinds of error that errors.Is tells apart, from any package of this module.
var (
	// ErrLocked is a state directory that another job has open.
	ErrLocked = fault.ErrLocked
	// ErrCorrupt is stored data that is damaged or cut short: a state, a plan, a
	// recording, a model, or a batch in a topic.
	ErrCorrupt = fault.ErrCorrupt
	// ErrNewerVersion is stored data that only a later release can read.
	ErrNewerVersion = fault.ErrNewerVersion
	// ErrOtherPlan is a state or a sketch that cannot be resumed or merged, because
	// it comes from another plan.
	ErrOtherPlan = fault.ErrOtherPlan
	// ErrOtherOptions is the same where the decimals, the sample, its seed or the
	// handling of unknown vertices differ.
	ErrOtherOptions = fault.ErrOtherOptions
	// ErrRetentionGap is offsets that a topic removed before they were counted.
	// errors.As gives the ranges, as a *kafka.GapError.
	ErrRetentionGap = fault.ErrRetentionGap
	// ErrUnknownVertex is an update with a vertex that the plan or the tree lacks.
	// errors.As gives the id, as an *UnknownVertexError.
	ErrUnknownVertex = fault.ErrUnknownVertex
)

// RecordError is a record that could not be taken. It has the record's Source, and
// its Line or the Partition and Offset of its Message, and wraps the cause.
type RecordError = stream.RecordError

// UnknownVertexError has the ID of a vertex that the plan or the tree lacks.
type UnknownVertexError = sketch.UnknownVertexError
