package ingest

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/report"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/checkpoint"
)

// Current returns the tree of all that has been counted. While Read is under way
// it finishes a copy of the sketch, so the stream waits only for the copying.
// If nothing has changed since the last call, the tree is not made again.
//
// With Clusters or Previous in the options, a result is steady: it starts from the
// tree and the clusters of the last steady one, and no id of a cluster is used twice.
// The state remembers those. If it has a directory, Current returns only when they
// and a checkpoint are on disk. A job that is closed remembers them in memory, and
// one from Load starts each result from what its state had.
//
// The tree and the clusters of Previous each replace the remembered ones, but only once:
// the same given again, also after a restart, does not undo the results since. In a job
// from Load they always do. Clusters with no vertices only set the lowest new id, by their
// NextID. The job keeps Previous and the result's Clustering, so change neither.
//
// In mid-stream a delete can be ahead of its insert. The error is then a
// *finalize.NegativeError, unless Clamp is set, and a later call may succeed.
func (j *Job) Current(ctx context.Context, options finalize.Options) (*report.Result, error) {
	if err := j.results.awaitTurn(ctx); err != nil {
		return nil, err
	}
	defer j.results.endTurn()

	asked, err := j.results.newRequest(options)
	if err != nil {
		return nil, err
	}

	var now moment
	j.pause(func() { now, err = j.momentFor(ctx, asked) })
	if err != nil {
		return nil, err
	}

	if now.sketch != nil {
		if err := j.finish(ctx, now, asked); err != nil {
			return nil, err
		}
	}

	result := *j.results.last
	result.Report.Seconds.Plan = j.planSeconds
	result.Report.Seconds.Stream = now.meta.Seconds
	result.Report.Inputs = now.inputs
	result.Report.Warnings = append(j.Warnings(), result.Report.Warnings...)
	result.Report.Warnings = append(result.Report.Warnings, starvedWarnings(result.Report)...)
	addStageFigures(&result.Report, now.meta, now.sampled)
	return &result, nil
}

// moment is a job as it was during a pause.
type moment struct {
	graph    graphVersion
	meta     checkpoint.Meta
	inputs   []string
	sampled  bool
	isClosed bool
	sketch   *sketch.Sketch // nil if the last result still holds
	isLast   bool           // nothing needs that sketch after this result
	threads  int            // that the finish may use
}

// momentFor must be called inside pause.
func (j *Job) momentFor(ctx context.Context, asked request) (now moment, err error) {
	if err := j.sync(ctx); err != nil {
		return moment{}, err
	}

	now = moment{
		graph:    graphVersion{counts: j.sketch.Counts(), vertices: j.sketch.Names().Len()},
		meta:     j.currentMeta(),
		inputs:   slices.Clone(j.inputs),
		sampled:  j.sketch.Options().Sample != 0,
		isClosed: errors.Is(j.refusal, errClosed),
	}
	if now.meta.Window != nil {
		now.graph.window = *windowFigures(now.meta.Window)
	}

	if j.results.lastServes(now.graph, asked) {
		return now, nil
	}
	if j.results.last != nil && j.results.isUsedUp {
		return moment{}, errUsedUp
	}

	now.sketch, err = j.sketchToFinish()
	if err != nil {
		return moment{}, err
	}
	now.threads, err = now.sketch.Fit(asked.options.Threads)
	if err != nil {
		return moment{}, err
	}

	isCopy := now.sketch != j.sketch
	j.results.isUsedUp = j.results.isUsedUp || j.mayUseUp(asked.isSteady)
	now.isLast = isCopy || j.results.isUsedUp
	if isCopy && j.results.isUsedUp {
		// The copy takes the sketch's place, for another try if this one is refused.
		j.sketch.Discard()
		j.sketch = now.sketch
	}
	return now, nil
}

var errUsedUp = errors.New("the job has given the one result that it was opened for; open it again, or with AnyResults")

// mayUseUp reports whether a result may have the job's own sketch for good. A steady one is followed by a checkpoint.
func (j *Job) mayUseUp(isSteady bool) bool {
	savesAfterwards := isSteady && j.store != nil
	return j.expected == OneResult && j.reading == nil && !savesAfterwards
}

// finish makes the job's last result. After an error, that and the memory are as they were.
func (j *Job) finish(ctx context.Context, now moment, asked request) error {
	options := asked.options
	options.Threads = now.threads
	if asked.isSteady {
		options.Previous = j.results.memory.with(asked.given).previous()
	}

	finished, err := j.results.finish(ctx, now, options)
	if vertices := now.sketch.Names().Len(); err != nil && vertices > 0 && options.Clusters > vertices {
		return fault.Mark(fault.ErrFewVertices, err)
	}
	if err != nil {
		return explainNegative(err, now.meta)
	}

	if asked.isSteady && !j.readOnly {
		next := j.results.memory.after(asked.given, finished)
		if err := j.remember(next.encode(), now); err != nil {
			return err
		}
		j.results.memory = next
	}

	j.results.last = finished
	j.results.lastSource = j.results.sourceOf(now.graph, asked)
	return nil
}

// sketchToFinish returns the sketch, or a copy of it where that is needed. It must be called inside pause.
func (j *Job) sketchToFinish() (*sketch.Sketch, error) {
	roundedElsewhere := roundedOutside(j.meta.Window, j.sketch.Counts())

	var copied *sketch.Sketch
	switch {
	case j.results.isUsedUp:
		return j.sketch, nil
	case j.meta.HasEntries() && j.sketch.Idle() > 0:
		copied = j.sketch.WithoutIdle()
	case j.reading != nil, roundedElsewhere != 0:
		copied = j.sketch.Clone()
	default:
		return j.sketch, nil
	}

	if roundedElsewhere == 0 {
		return copied, nil
	}
	return copied, copied.Apply(&sketch.Batch{Counts: sketch.Counts{RoundedOff: -roundedElsewhere}})
}

// explainNegative adds the likely cause of a weight below zero in a worker's state or in a window.
func explainNegative(err error, meta checkpoint.Meta) error {
	_, isNegative := errors.AsType[*finalize.NegativeError](err)
	isMerged := len(meta.Parts) > 0
	readInGroup := func(mark stream.TopicMark) bool { return len(mark.Groups) > 0 }
	if isNegative && !isMerged && slices.ContainsFunc(meta.Progress.Topics, readInGroup) {
		return fmt.Errorf("%w; this is one worker's share of a group, so merge the workers' states first", err)
	}
	if isNegative && meta.Window != nil {
		return fmt.Errorf("%w; in a window, that is also what a delete leaves once its insert has left", err)
	}
	return err
}
