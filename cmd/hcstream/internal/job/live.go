package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/checkpoint"
)

// Live is a job while it reads its stream. Its methods are safe for concurrent use.
type Live struct {
	job       *Job
	reading   *reading
	finish    finalize.Options
	positions stream.Positions
	started   time.Time
	before    sketch.Counts

	saving  sync.Mutex
	durable atomic.Pointer[durable]

	finishing sync.Mutex
	latest    *Finished
}

// durable describes the last checkpoint.
type durable struct {
	progress stream.Progress
	at       time.Time
}

// Start prepares to read the input. The job must then be left alone until Run returns.
func (j *Job) Start(in Input, finish finalize.Options) (_ *Live, err error) {
	l := &Live{job: j, finish: finish, started: time.Now(), before: j.Sketch.Counts()}
	l.positions.Update(func(p *stream.Progress) { *p = j.Progress })
	l.durable.Store(&durable{l.positions.Snapshot(), l.started})
	if in.Consume.Unknown = j.Unknown; j.store != nil {
		in.Read.Positions = &l.positions
		in.Group.Checkpoint, in.Group.Durable = l.checkpoint, func() stream.Progress { return l.durable.Load().progress }
	}
	l.reading, err = in.start(j.Sketch, j.console)
	return l, err
}

// Schedule is what happens while the stream is read.
type Schedule struct {
	Checkpoint time.Duration
	// Emit, if set, is given the current tree after each EmitEvery.
	Emit      func(*Finished) error
	EmitEvery time.Duration
}

// Run reads the input to its end, or until ctx ends, and makes a last
// checkpoint however it stops. When following, the end of ctx is no error.
func (l *Live) Run(ctx context.Context, s Schedule) error {
	j := l.job
	reading, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	stops := []func(){}
	if j.store != nil {
		stops = append(stops, every(s.Checkpoint, func() {
			if err := l.checkpoint(); err != nil {
				fail(err)
			}
		}))
	}
	if s.Emit != nil {
		stops = append(stops, every(s.EmitEvery, func() { l.emit(reading, s.Emit) }))
	}
	stopPhase := j.console.Phase("stream", "updates", func() int64 { return NewTally(l.Status().Run).Updates })
	err := l.reading.read(reading)
	if errors.Is(err, context.Canceled) && ctx.Err() == nil {
		err = context.Cause(reading)
	} else if errors.Is(err, context.Canceled) && l.reading.Read.Follow {
		err = nil
	}
	fail(nil)
	for _, stop := range stops {
		stop()
	}
	// A run that failed before it counted anything leaves no state, so its settings can still be changed.
	if j.store != nil && j.Sketch.Err() == nil && (err == nil || !j.fresh || j.Sketch.Counts() != l.before) {
		if saveErr := l.checkpoint(); saveErr != nil && (err == nil || saveErr.Error() != err.Error()) {
			err = errors.Join(err, saveErr)
		} else if errors.Is(err, context.Canceled) {
			j.console.Line("state", "saved; run the same command again to go on")
		}
	}
	seconds := stopPhase()
	if err = cmp.Or(err, l.reading.close()); err != nil {
		return err
	}
	tally := NewTally(l.Status().Run)
	j.console.Line("stream", fmt.Sprintf("%s; %.2f s, %s a second", tally, seconds, human.Count(int64(float64(tally.Updates)/seconds))))
	l.reading.consumer.Pause(func() { j.Meta, j.inputs, l.started = l.meta(), l.reading.descriptions(), time.Now() })
	return nil
}

// emit only warns of a failure: in mid-stream a delete can be ahead of its insert.
func (l *Live) emit(ctx context.Context, write func(*Finished) error) {
	f, err := l.Current(ctx)
	if err == nil {
		err = write(f)
	}
	if err != nil && ctx.Err() == nil {
		l.job.console.Warn("the outputs were not rewritten: " + err.Error())
	}
}

// meta must be called inside Pause.
func (l *Live) meta() checkpoint.Meta {
	meta := l.job.Meta
	meta.Progress, meta.Seconds = l.positions.Snapshot(), meta.Seconds+time.Since(l.started).Seconds()
	return meta
}

// checkpoint holds the stream only while the changed pages are encoded, not while they are written.
func (l *Live) checkpoint() (err error) {
	l.saving.Lock()
	defer l.saving.Unlock()
	j := l.job
	var meta checkpoint.Meta
	var pages []sketch.Page
	l.reading.consumer.Pause(func() {
		meta = l.meta()
		pages, err = j.Sketch.Changes()
	})
	if err = cmp.Or(err, l.reading.syncRejects()); err == nil {
		err = j.store.Save(meta, pages)
	}
	if err == nil {
		j.fresh = false
		l.durable.Store(&durable{meta.Progress, time.Now()})
	}
	return err
}

// Snapshot returns a copy of the state as it is now.
func (l *Live) Snapshot() *checkpoint.State {
	var state checkpoint.State
	l.reading.consumer.Pause(func() { state = checkpoint.State{Meta: l.meta(), Sketch: l.job.Sketch.Clone()} })
	return &state
}

// Current returns the tree of the stream so far. It finishes a copy of the sketch, and only if that has changed.
func (l *Live) Current(ctx context.Context) (*Finished, error) {
	l.finishing.Lock()
	defer l.finishing.Unlock()
	if l.latest != nil && l.latest.Report.Tally == NewTally(l.Status().Total) {
		return l.latest, nil
	}
	f, err := l.job.finish(ctx, l.Snapshot(), l.finish)
	if err == nil {
		l.latest = f
	}
	return f, err
}

// Status is a job's vital signs.
type Status struct {
	// Total covers the state's whole life, and Run this process.
	Total, Run  sketch.Counts
	Vertices    int
	SketchBytes int64
	Lag         int64
	// CheckpointAge is 0 without a state.
	CheckpointAge time.Duration
}

// Status returns the job's vital signs.
func (l *Live) Status() Status {
	s := Status{Lag: l.reading.lag()}
	l.reading.consumer.Pause(func() {
		s.Total, s.Vertices, s.SketchBytes = l.job.Sketch.Counts(), l.job.Sketch.Names().Len(), l.job.Sketch.Bytes()
	})
	s.Run = s.Total
	if s.Run.Add(l.before, -1); l.job.store != nil {
		s.CheckpointAge = time.Since(l.durable.Load().at)
	}
	return s
}
