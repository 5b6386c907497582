package job

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/wording"
	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/report"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/checkpoint"
)

// Settings say what a job's sketch is. Those that are nil take a stored state's value, or the default.
type Settings struct {
	Oracle   Oracle
	PlanFile string
	State    string

	Decimals, Sample *int
	Seed             *uint64
	Unknown          stream.Unknown
	MaxBytes         int64
}

// Job is a sketch on its way from a plan to a tree.
type Job struct {
	checkpoint.State
	console *Console
	store   *checkpoint.Store // nil without --state
	fresh   bool              // the store has no checkpoint yet
	planned Planned
	inputs  []string
}

// Open builds or loads the plan, and resumes the state if there is one.
func Open(ctx context.Context, s Settings, console *Console) (_ *Job, err error) {
	j := &Job{console: console}
	var stored *checkpoint.State
	if s.State != "" {
		if j.store, stored, err = checkpoint.Open(s.State, checkpoint.Options{MaxBytes: s.MaxBytes}); err != nil {
			return nil, err
		}
	}
	if stored != nil && s.Oracle.Paid() {
		console.Warn("the state has its plan already, so the oracle is not asked")
		s.Oracle.Spec = ""
	}
	if err = j.plan(ctx, s); err == nil && stored != nil {
		err = j.resume(stored, s)
	} else if err == nil {
		err = j.begin(s)
	}
	if err != nil {
		return nil, errors.Join(err, j.Close())
	}
	j.planned.Plan = nil
	if j.Sketch.Plan().Leaves() > 1e5 {
		debug.FreeOSMemory() // the offline phase's memory would otherwise add to the stream's
	}
	return j, nil
}

// Load returns a job over a stored state, which it leaves unlocked and unchanged.
func Load(path string, maxBytes int64, console *Console) (*Job, error) {
	state, err := checkpoint.Load(path, maxBytes)
	if err != nil {
		return nil, err
	}
	for _, file := range state.Progress.Files {
		if file.Waiting {
			console.Warn(fmt.Sprintf("the last line of %s had no line end and is not counted; if the file is finished, ingest it again with --complete", file.Path))
		}
	}
	return &Job{State: *state, console: console, planned: Planned{Queries: state.Plan.Questions}}, nil
}

func (j *Job) plan(ctx context.Context, s Settings) error {
	switch start := time.Now(); {
	case s.PlanFile != "":
		plan, err := files.Read(s.PlanFile, preprocess.ReadPlan)
		if err != nil {
			return err
		}
		j.planned = Planned{plan, plan.Info.Questions, time.Since(start).Seconds()}
	case s.Oracle.Spec != "":
		planned, err := s.Oracle.Plan(ctx, j.console)
		if err != nil {
			return err
		}
		j.planned = *planned
	default:
		return nil
	}
	j.planned.Summarise(j.console)
	return nil
}

func or[T int | uint64](given *T, otherwise T) T {
	if given == nil {
		return otherwise
	}
	return *given
}

func (j *Job) begin(s Settings) (err error) {
	plan, sample := j.planned.Plan, 0
	if plan == nil || s.Unknown == stream.Adopt {
		sample = sketch.SampleAuto
	}
	if plan == nil {
		plan = &preprocess.Plan{}
	}
	options := sketch.Options{Decimals: or(s.Decimals, 0), Sample: or(s.Sample, sample), Seed: or(s.Seed, 0), MaxBytes: s.MaxBytes}
	j.Meta, j.fresh = checkpoint.Meta{ID: rand.Text(), Plan: plan.Info, Unknown: cmp.Or(s.Unknown, stream.Refuse)}, true
	if options.Sample != 0 {
		j.Unknown = cmp.Or(s.Unknown, stream.Adopt)
	}
	if j.Sketch, err = sketch.New(plan.Tree, options); err != nil || j.store == nil || !s.Oracle.Paid() {
		return err
	}
	pages, err := j.Sketch.Changes() // the plan was paid for, so keep it at once
	j.fresh = false
	return cmp.Or(err, j.store.Save(j.Meta, pages))
}

func (j *Job) resume(stored *checkpoint.State, s Settings) error {
	j.State = *stored
	have := stored.Sketch.Options()
	var difference error
	switch {
	case or(s.Decimals, have.Decimals) != have.Decimals:
		difference = fmt.Errorf("it keeps --decimals %d", have.Places())
	case or(s.Sample, have.Sample) != have.Sample:
		difference = fmt.Errorf("it has --sample %s", SampleName(have.Sample))
	case have.Sample != 0 && or(s.Seed, have.Seed) != have.Seed:
		difference = fmt.Errorf("it has --seed %d", have.Seed)
	case j.planned.Plan != nil:
		if err := stored.Sketch.Matches(j.planned.Tree); err != nil {
			difference = fmt.Errorf("it comes from another plan (%w)", err)
		}
	default:
		j.planned.Queries = stored.Plan.Questions
	}
	if difference != nil {
		return fmt.Errorf("%s: the state does not match this command: %w; leave that flag out to use the state's own, or give a new directory", s.State, difference)
	}
	j.Unknown = cmp.Or(s.Unknown, stored.Unknown)
	j.console.Line("state", fmt.Sprintf("%s resumes after %s", s.State, NewTally(j.Sketch.Counts())))
	return nil
}

// SampleName writes a sample size as --sample takes it.
func SampleName(sample int) string {
	if sample == sketch.SampleAuto {
		return "auto"
	}
	return fmt.Sprint(sample)
}

// Close unlocks the state.
func (j *Job) Close() error {
	if j.store == nil {
		return nil
	}
	return j.store.Close()
}

// Finish finishes the sketch, and prints the result's summary.
func (j *Job) Finish(ctx context.Context, o finalize.Options) (*Finished, error) {
	stop := j.console.Phase("finalize", "", nil)
	f, err := j.finish(ctx, &j.State, o)
	if stop(); err != nil {
		return nil, err
	}
	f.Report.Inputs = j.inputs
	summarise(&f.Report, j.console)
	for _, message := range f.Report.Warnings {
		j.console.Warn(message)
	}
	return f, nil
}

func (j *Job) finish(ctx context.Context, state *checkpoint.State, o finalize.Options) (*Finished, error) {
	result, err := report.Finish(ctx, state.Sketch, state.Plan, o)
	if negative := new(finalize.NegativeError); errors.As(err, &negative) && len(state.Parts) == 0 && len(state.Progress.Topics) > 0 && len(state.Progress.Topics[0].Groups) > 0 {
		err = fmt.Errorf("%w; this is one worker's share of a group, so merge the workers' states first", err)
	}
	if err != nil {
		return nil, err
	}
	r := &result.Report
	r.Queries, r.Seconds.Plan, r.Seconds.Stream = j.planned.Queries, j.planned.Seconds, state.Seconds
	r.Warnings = append(j.console.Warnings(), wording.AllForCommand(r.Warnings)...)
	return result, nil
}
