package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/console"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/inputs"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/oracles"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/outputs"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/wording"
	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/ingest"
	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/report"
)

// job is the library's job with the command's progress, summary and output files.
type job struct {
	*ingest.Job
	*app
	finishing   finalize.Options
	planExpense *oracles.Expense // nil if this run made no plan
	// needsWeight reports that the tree rests on this run's weights alone, so that losing them all is an error.
	needsWeight bool
	topic       *clusterTopic // nil unless --assign names one
	reviewed    sync.Once
	wasStopped  bool // a signal has ended a follower, whose stream goes on
}

// load opens a stored state to look at, and prints its warnings.
func (a *app) load(ctx context.Context, path string, options ingest.Options) (*job, error) {
	options.MaxBytes = a.maxBytes()
	loaded, err := ingest.LoadWith(ctx, path, options)
	if err != nil {
		return nil, err
	}
	a.console.WarnAll(loaded.Warnings())
	return &job{Job: loaded, app: a}, nil
}

func (j *job) read(ctx context.Context, options ingest.ReadOptions, all []ingest.Input) error {
	stopPhase := j.console.CountedPhase("stream", "updates", func() int64 { return j.Status().Run.Updates })
	err := j.Read(ctx, inputs.Reporting(options, j.console), all...)
	seconds := stopPhase()

	status := j.Status()
	if errors.Is(err, context.Canceled) && status.Saved {
		j.console.Line("state", "saved; run the same command again to go on")
	}
	if err != nil {
		return err
	}
	j.console.Line("stream", fmt.Sprintf("%s; %.2f s, %s a second", status.Run, seconds, console.Rate(status.Run.Updates, seconds)))
	return nil
}

// Result returns the tree of the stream so far, with a report that also covers what the command did.
func (j *job) Result(ctx context.Context) (*report.Result, error) {
	if j.wasStopped {
		return j.resultSoFar(ctx, j.finishing)
	}
	return j.resultWith(ctx, j.finishing)
}

// resultSoFar is for a stream that has not ended. It chooses the number of clusters while there are too few vertices.
func (j *job) resultSoFar(ctx context.Context, options finalize.Options) (*report.Result, error) {
	result, err := j.resultWith(ctx, options)
	if !errors.Is(err, fault.ErrFewVertices) {
		return result, err
	}

	warning := fmt.Sprintf("there are fewer than %s vertices so far, so the number of clusters is chosen as by --clusters auto",
		human.Count(options.Clusters))
	options.Clusters = finalize.AutoClusters
	result, err = j.resultWith(ctx, options)
	if err != nil {
		return nil, err
	}
	result.Report.Warnings = append(result.Report.Warnings, warning)
	return result, nil
}

func (j *job) resultWith(ctx context.Context, options finalize.Options) (*report.Result, error) {
	result, err := j.Current(ctx, options)
	if err != nil {
		return nil, err
	}
	if j.planExpense != nil {
		result.Report.Queries = j.planExpense.Queries
		result.Report.Seconds.Plan = j.planExpense.Seconds
	}

	j.reviewPeak()
	warnings := j.console.Warnings()
	for _, message := range wording.AllForCommand(result.Report.Warnings) {
		if !slices.Contains(warnings, message) {
			warnings = append(warnings, message)
		}
	}
	result.Report.Warnings = warnings
	result.Report.Hints = wording.AllForCommand(result.Report.Hints)
	return result, nil
}

// finish makes the last result, and prints its summary.
func (j *job) finish(ctx context.Context) (*report.Result, error) {
	stopPhase := j.console.Phase("finalize")
	j.betweenPhases()
	defer j.collectOftenIfLarge(j.Status().Vertices)()
	result, err := j.Result(ctx)
	j.betweenPhases()
	stopPhase()
	if err != nil {
		return nil, err
	}

	j.console.Summarise(result.Report)
	j.console.WarnAll(result.Report.Warnings)
	return result, nil
}

func (j *job) finishAndWrite(ctx context.Context, set outputs.Set) error {
	result, err := j.finish(ctx)
	if err != nil {
		return err
	}
	if j.needsWeight && j.lostEveryWeight(result.Report) {
		return errors.New("every weight rounds to 0, so there is no graph to cluster; scale the weights up as the first warning says")
	}

	j.review(set, result)
	if set.Assign != "" { // a follower's review was of its first result
		j.addWarning(result, outputs.ForgottenIDs(set.Assign, &result.Clustering.Assignment))
	}

	note, isChain := set.DepthNote(result.Tree)
	switch {
	case isChain:
		j.addWarning(result, "the tree is mostly one chain, of "+note)
	case note != "":
		j.console.Line("depth", note)
	}

	// A failure of one does not hold up the other.
	writeErr := j.write(ctx, set.Of(result)...)
	return errors.Join(writeErr, j.publish(ctx, result))
}

// addWarning prints a warning and adds it to a report, unless it is empty or there already.
func (j *job) addWarning(result *report.Result, warning string) {
	if warning != "" && !slices.Contains(result.Report.Warnings, warning) {
		j.console.Warn(warning)
		result.Report.Warnings = append(result.Report.Warnings, warning)
	}
}

// review adds the warnings about the files that were given, if the result is the first to be shown.
func (j *job) review(set outputs.Set, result *report.Result) {
	if set.Review != nil {
		j.reviewed.Do(func() { result.Report.Warnings = append(result.Report.Warnings, set.Review(result)...) })
	}
}

// lostEveryWeight reports whether rounding has turned all the weights into 0.
func (j *job) lostEveryWeight(r report.Report) bool {
	return r.TotalWeight == 0 && r.Deletes == 0 && j.Snapshot().Sketch.Counts().Vanished > 0
}
