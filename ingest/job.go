// Package ingest is the durable job: it reads files, topics and sources of your
// own into a state on disk, and counts every update exactly once across crashes.
//
// [Open] makes or resumes a [Job]. [Job.Read] adds inputs to it and makes
// checkpoints as it goes, and [Job.Current] gives the tree so far, also while
// reading goes on. Workers that share a topic, as a [Group] or by partition, each
// keep a state of their own, and [Merge] adds those into one.
//
// The errors that a program can tell apart are listed in package hcstream.
package ingest

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/internal/warnings"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/checkpoint"
)

// Job is a sketch and the record of what it has counted. Get one from Open or
// Load. Its methods are safe for concurrent use.
type Job struct {
	store        *checkpoint.Store // nil if the job has no directory
	readOnly     bool
	expected     Results
	resumed      bool
	atOpen       sketch.Counts           // what earlier runs had counted
	windowAtOpen *checkpoint.WindowState // likewise

	planSeconds float64
	warnings    warnings.List
	positions   stream.Positions
	checkpoints checkpoints
	results     results

	// mu guards what follows. While an input is read, the sketch belongs to the
	// consumer, and pause is the way to it.
	mu      sync.Mutex
	sketch  *sketch.Sketch
	bound   footprint.Bound
	meta    checkpoint.Meta // but for Progress, which is in positions
	reading *reading        // nil between calls of Read
	inputs  []string        // how each input was read
	refusal error           // why Read cannot be called again

	// These are for a table or a window. The sketch and meta lag behind the stage until sync.
	stage    stage
	entries  *checkpoint.Entries
	scratch  *checkpoint.Store // has the entries if the job has no directory
	isSynced bool
	// storedEntries are those of a job from Load, which has no stage.
	storedEntries checkpoint.EntryList
}

// Open locks the state in a directory and resumes it, or prepares a new one if
// the directory is empty or missing. The caller must close the job.
//
// With "" for dir, the job lives in memory and keeps no positions, so an input
// is counted whenever it is given.
//
// The error matches hcstream.ErrLocked, ErrCorrupt, ErrNewerVersion, ErrOtherPlan
// or ErrOtherOptions if the state is refused for that reason. It is then left as it was.
func Open(ctx context.Context, dir string, o Options) (*Job, error) {
	if err := o.check(); err != nil {
		return nil, err
	}

	job := newJob(o, dir != "")
	var stored *checkpoint.State
	var err error
	if dir != "" {
		job.store, stored, err = checkpoint.OpenContext(ctx, dir, checkpoint.Options{MaxBytes: o.MaxBytes, Bound: &job.bound, FS: o.disk})
		if err != nil {
			return nil, err
		}
	}

	if stored == nil {
		err = job.begin(ctx, o)
	} else {
		err = job.resumeMatching(dir, stored, o)
	}
	if err != nil {
		return nil, errors.Join(err, job.Close())
	}
	return job, nil
}

// Load returns a job over a state directory or an exported state, which it leaves
// unlocked and unchanged. The job gives results, and reads no more input.
// maxBytes is as in sketch.Options, and the errors are those of Open.
func Load(ctx context.Context, path string, maxBytes int64) (*Job, error) {
	return LoadWith(ctx, path, Options{MaxBytes: maxBytes})
}

// LoadWith is Load with the options that concern memory. It ignores those that a state remembers.
func LoadWith(ctx context.Context, path string, o Options) (*Job, error) {
	const isStored = false // it makes no checkpoints
	job := newJob(o, isStored)
	stored, err := checkpoint.LoadWithin(ctx, path, o.MaxBytes, job.bound)
	if err != nil {
		return nil, err
	}

	job.resume(stored)
	job.storedEntries = stored.Entries
	job.readOnly = true
	if stored.Memory != nil { // no turn is used up here, so an Options.Previous always counts
		job.results.undecoded = &checkpoint.Memory{NextID: stored.Memory.NextID, Body: stored.Memory.Body}
	}
	job.refusal = errors.New("a job from Load only gives results; use Open to add to a state")
	for _, file := range stored.Progress.Files {
		if leftOut := file.LeftOut.String(); leftOut != "" {
			job.inputs = append(job.inputs, cmp.Or(file.Path, "an earlier file")+": "+leftOut)
		}
		if file.Waiting {
			job.warnings.Add(fmt.Sprintf("the last line of %s had no line end and is not counted; if the file is finished, ingest it again with ReadOptions.Complete", file.Path))
		}
	}
	return job, nil
}

func newJob(o Options, isStored bool) *Job {
	job := &Job{bound: o.bound(isStored), expected: o.Results, results: results{turn: make(chan struct{}, 1)}}
	job.checkpoints.last.Store(&durable{at: time.Now()})
	return job
}

var errNotOpened = errors.New("the job was not opened; get one from Open or Load")

// begin makes the sketch of a new state.
func (j *Job) begin(ctx context.Context, o Options) error {
	plan, err := j.planOf(ctx, o)
	if err != nil {
		return err
	}

	options := sketch.Options{Decimals: o.Decimals, Sample: o.sampleOfNewState(), MaxBytes: o.MaxBytes}
	if o.Seed != nil {
		options.Seed = *o.Seed
	}
	j.sketch, err = sketch.New(plan.Tree, options)
	if err != nil {
		return err
	}
	if err := j.sketch.SetBound(j.bound); err != nil {
		return err
	}

	unknown := stream.Refuse
	if options.Sample != 0 {
		unknown = stream.Adopt
	}
	j.meta = checkpoint.Meta{ID: rand.Text(), Plan: plan.Info, Unknown: cmp.Or(o.Unknown, unknown)}

	if o.BuildPlan != nil && j.store != nil {
		return j.checkpoint()
	}
	return nil
}

// planOf returns the plan of a new state, whose tree is nil if there is none.
func (j *Job) planOf(ctx context.Context, o Options) (*preprocess.Plan, error) {
	if o.BuildPlan == nil {
		return cmp.Or(o.Plan, &preprocess.Plan{}), nil
	}

	start := time.Now()
	plan, err := o.BuildPlan(ctx)
	if err != nil {
		return nil, err
	}
	if plan == nil || plan.Tree == nil {
		return nil, errNoTree
	}
	j.planSeconds = time.Since(start).Seconds()
	return plan, nil
}

// resumeMatching takes over the state in dir, unless it differs from the options.
func (j *Job) resumeMatching(dir string, stored *checkpoint.State, o Options) error {
	if err := o.match(stored.Sketch); err != nil {
		return fmt.Errorf("%s: the state does not match what was asked for: %w; leave that setting out to use the state's own, or give a new directory", dir, err)
	}
	j.resume(stored)
	j.meta.Unknown = cmp.Or(o.Unknown, stored.Unknown)
	j.warnIfCut(dir)
	if stored.HasEntries() {
		j.bound.Staged = true // as the store has seen
		j.attachStage(j.store)
	}
	return nil
}

// resume takes over a stored state.
func (j *Job) resume(stored *checkpoint.State) {
	j.sketch = stored.Sketch
	j.meta = stored.Meta
	j.results.undecoded = stored.Memory
	j.resumed = true
	j.atOpen = stored.Sketch.Counts()
	j.windowAtOpen = stored.Window
	j.checkpoints.sketch = stored.Sketch
	j.positions.Update(func(progress *stream.Progress) { *progress = stored.Progress })
	j.checkpoints.last.Store(&durable{exists: true, progress: j.positions.Snapshot(), counts: j.atOpen, at: time.Now()})
}

// pause runs f while nothing is being added, so that the sketch and the positions agree.
func (j *Job) pause(f func()) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.reading == nil {
		f()
	} else {
		j.reading.consumer.Pause(f)
	}
}

// currentMeta must be called inside pause.
func (j *Job) currentMeta() checkpoint.Meta {
	meta := j.meta
	meta.Progress = j.positions.Snapshot()
	if j.reading != nil {
		meta.Seconds += time.Since(j.reading.started).Seconds()
	}
	return meta
}

// Snapshot returns the state as it is now, or nil if the job was never opened.
// Its WriteTo exports it as one file, which Merge and Load take. It is a copy,
// except in a job from Load, where the caller must not change the sketch.
//
// The rows of a table and the updates of a window are copied to a temporary file,
// or read from a loaded state as it is exported. If that fails, so does WriteTo.
func (j *Job) Snapshot() *checkpoint.State {
	var state *checkpoint.State
	var keepEntries func() checkpoint.EntryList
	j.pause(func() {
		if j.sketch == nil {
			return
		}

		err := j.sync(context.Background())
		state = &checkpoint.State{Meta: j.currentMeta(), Sketch: j.sketch, Entries: j.storedEntries}
		if !j.readOnly {
			state.Sketch = j.sketch.Clone()
		}

		switch {
		case err != nil:
			state.Entries = func(context.Context, func(_, _ []byte) error) error { return err }
		case j.stage != nil && !errors.Is(j.refusal, errClosed):
			keepEntries = j.entries.Freeze()
		}
	})

	if keepEntries != nil {
		state.Entries = keepEntries()
	}
	return state
}

// Warnings returns the latest hundred warnings about the state and its inputs.
func (j *Job) Warnings() []string { return j.warnings.All() }

var errClosed = errors.New("the job is closed; open it again")

// Close unlocks the state, which Read has saved already. It fails while Read is
// under way. Afterwards the job still gives results, which it cannot save, but no
// snapshot of a table or a window. It also removes the temporary directory of one.
func (j *Job) Close() error {
	j.checkpoints.mu.Lock()
	defer j.checkpoints.mu.Unlock()

	j.mu.Lock()
	defer j.mu.Unlock()
	if j.reading != nil {
		return errors.New("the job is still reading; end the context of Read, and wait for it to return")
	}

	wasOpen := !errors.Is(j.refusal, errClosed)
	j.refusal = errClosed
	if store := cmp.Or(j.store, j.scratch); wasOpen && store != nil {
		return store.Close()
	}
	return nil
}
