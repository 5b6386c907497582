package ingest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"sync"

	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/report"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/checkpoint"
	"github.com/hcstream/hcstream/stream/kafka"
)

// MergeOptions tune Merge. The zero value is ready to use.
type MergeOptions struct {
	// MaxBytes is as in sketch.Options.
	MaxBytes int64
	// Memory bounds the bytes that the merge takes, as in hcstream.Options. The samples are thinned to fit.
	Memory int64

	// Kafka says how to reach the cluster, if that is needed.
	Kafka kafka.Config
	// Brokers, if set, replaces the address that the states name.
	Brokers []string
	// Offline leaves out asking the group how far it has committed, with a warning.
	Offline bool
	// SeparateCluster says that the states' topics of one name under different cluster
	// ids are different topics, unless they prove to hold the same messages.
	SeparateCluster bool
	// AllowGaps accepts wrong weights, with a warning, where retention has removed
	// what needs a replay. Otherwise the error matches hcstream.ErrRetentionGap.
	AllowGaps bool

	// Unknown, SkipMalformed, Rejects and Threads are as in stream.Options, and apply
	// to a replay. By default it treats bad records as the workers did.
	Unknown       stream.Unknown
	SkipMalformed bool
	Rejects       io.Writer
	Threads       int

	// Warn, if set, is told of what is odd but no error.
	Warn func(message string)
	// Adding, if set, is told of each state, and Replaying of each range of offsets.
	Adding    func(path string, tally report.Tally)
	Replaying func(span kafka.Span)
}

// Merge adds states, each a directory or an exported file, into a new one in dir,
// and returns its tally. The result can be loaded, resumed or merged again.
//
// Every update ends up counted once. Offsets of a topic that the states cover
// twice or never, up to what their group has committed, are evened out by a replay
// from the topic. If the group has lost its offsets, that goes up to the topic's end.
// Nothing before the states' ReadOptions.From is replayed. A state, a file or a feed that
// would count twice is refused. States that do not fit together give
// hcstream.ErrOtherPlan or ErrOtherOptions.
//
// Tables and windows cannot be evened out, so they must have read different partitions.
// Tables that have different records for one key are refused too.
//
// The result remembers the last tree and clusters of the first state that has clusters, or
// else of the first that has a tree. A new cluster gets an id that none of the states has used.
//
// Merge leaves the states unchanged, holds the sum and one of them in memory at a
// time, and commits nothing until all is well.
func Merge(ctx context.Context, dir string, states []string, o MergeOptions) (tally report.Tally, err error) {
	if dir == "" || len(states) == 0 {
		return tally, errors.New("a merge needs at least one state, and a new directory for the result")
	}
	o = o.withDefaults()

	store, existing, err := checkpoint.OpenContext(ctx, dir, checkpoint.Options{MaxBytes: o.MaxBytes, Bound: new(o.bound())})
	if err != nil {
		return tally, err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	if existing != nil {
		return tally, fmt.Errorf("%s already holds a state; merge into a new directory, and list this one among the inputs to include it", dir)
	}

	total, err := addStates(ctx, store, states, o)
	if err != nil {
		return tally, err
	}
	topics, err := joinNamesakes(ctx, total.marksByTopic, o)
	if err != nil {
		return tally, err
	}
	for _, topic := range topics {
		mark, err := total.evenOut(ctx, topic.marks, o)
		if err != nil {
			return tally, err
		}
		total.Progress.Topics = append(total.Progress.Topics, mark)
	}

	if err := total.endStage(ctx); err != nil {
		return tally, err
	}
	if bounding := total.Sketch.Bounding(); bounding.Roomy > 0 {
		o.Warn(fmt.Sprintf("the merged sample is thinned to %s edges to fit Options.Memory; to keep more, merge again with %s",
			human.Count(total.Sketch.SampledEdges()), footprint.Option(bounding.Roomy)))
	}
	if err := saveWhole(ctx, store, &total.State); err != nil {
		return tally, err
	}
	return tallyOf(&total.State), nil
}

func tallyOf(state *checkpoint.State) report.Tally {
	tally := report.NewTally(state.Sketch.Counts())
	addSkipped(&tally, state.Window, 1)
	return tally
}

// withDefaults returns options whose callbacks can be called.
func (o MergeOptions) withDefaults() MergeOptions {
	if o.Warn == nil {
		o.Warn = func(string) {}
	}
	o.Threads = o.bound().ReadingThreads(o.Threads)
	o.Kafka = warningOnce(warningTo(o.Kafka, o.Warn), &sync.Map{}) // each use of a topic would repeat some

	if o.Adding == nil {
		o.Adding = func(string, report.Tally) {}
	}
	if o.Replaying == nil {
		o.Replaying = func(kafka.Span) {}
	}
	return o
}

func (o MergeOptions) bound() footprint.Bound {
	return footprint.Bound{Bytes: o.Memory, Work: footprint.Work{Stored: true, Merges: true}}
}

func addStates(ctx context.Context, store *checkpoint.Store, paths []string, o MergeOptions) (*sum, error) {
	total := &sum{pathOfID: map[string]string{}, store: store}
	for _, path := range paths {
		state, err := checkpoint.LoadWithin(ctx, path, o.MaxBytes, o.bound())
		if err != nil {
			return nil, err
		}

		o.Adding(path, tallyOf(state))
		if err := total.add(ctx, path, state); err != nil {
			return nil, fmt.Errorf("%s cannot be merged with the states before it: %w", path, err)
		}
		runtime.GC() // so that the next state takes this one's memory
	}
	return total, nil
}

// saveWhole writes a state to a store that is empty.
func saveWhole(ctx context.Context, store *checkpoint.Store, state *checkpoint.State) error {
	state.Sketch.Touch()
	pages, err := state.Sketch.Changes()
	if err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return store.Save(state.Meta, pages)
}
