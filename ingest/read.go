package ingest

import (
	"cmp"
	"context"
	"errors"
	"reflect"
	"time"

	"github.com/hcstream/hcstream/internal/ticker"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
)

// Read adds the inputs in turn, or all at once with Follow. It makes checkpoints
// as it goes, and a last one however it stops, so that a later Read, in this
// process or the next, goes on where this one ended. One Read runs at a time.
//
// If ctx ends, Read returns its error. With Follow that is the normal way to
// stop, and no error.
//
// A record that cannot be taken gives a *stream.RecordError. A job without a
// directory has no positions to go on from, so after an error it reads no more.
func (j *Job) Read(ctx context.Context, o ReadOptions, inputs ...Input) error {
	if err := o.check(inputs, j.store != nil); err != nil {
		return err
	}
	reading, err := j.startReading(ctx, o)
	if err != nil {
		return err
	}

	if j.store == nil {
		err = reading.readAll(ctx, inputs)
	} else {
		err = j.readDurably(ctx, reading, inputs)
	}
	j.stopReading(err)
	if err := o.outcome(ctx, err); err != nil {
		return err
	}

	if o.Follow { // its context has ended
		ctx = context.WithoutCancel(ctx)
	}
	j.pause(func() { err = j.sync(ctx) })
	return err
}

// startReading hands the sketch to a new consumer.
func (j *Job) startReading(ctx context.Context, o ReadOptions) (*reading, error) {
	// Between calls of Read, a result is made from the sketch itself and not from a copy.
	if err := j.results.awaitTurn(ctx); err != nil {
		return nil, err
	}
	defer j.results.endTurn()

	j.mu.Lock()
	defer j.mu.Unlock()
	switch {
	case j.refusal != nil:
		return nil, j.refusal
	case j.results.isUsedUp:
		return nil, errUsedUp
	case j.reading != nil:
		return nil, errors.New("the job is reading already; give one call of Read all the inputs")
	}

	// The sketch must do for the choice of what becomes of unknown vertices, also behind a stage.
	o = j.recording(o)
	o.Threads = j.bound.ReadingThreads(o.Threads)
	reading, err := newReading(j.sketch, j.meta.Unknown, o)
	if err != nil {
		return nil, err
	}
	if err := j.enterMode(o); err != nil {
		return nil, err
	}
	if j.stage != nil {
		reading, err = newReading(j.stage, j.meta.Unknown, o)
		if err != nil {
			return nil, err
		}
		j.isSynced = false
	}

	if j.store != nil {
		reading.job = j
	}
	j.reading = reading
	return reading, nil
}

// recording returns options whose callbacks also keep what they are told, for the report.
func (j *Job) recording(o ReadOptions) ReadOptions {
	given := o.withDefaults()
	o.Warn = func(message string) {
		j.warnings.Add(message)
		given.Warn(message)
	}
	o.InputDone = func(description string) {
		j.mu.Lock()
		j.inputs = append(j.inputs, description)
		j.mu.Unlock()
		given.InputDone(description)
	}
	return o
}

// stopReading takes the sketch back, once reading has ended with err.
func (j *Job) stopReading(err error) {
	// A result's checkpoint may be about to sync the rejects, which the caller closes next.
	j.checkpoints.mu.Lock()
	defer j.checkpoints.mu.Unlock()

	j.mu.Lock()
	defer j.mu.Unlock()
	j.meta = j.currentMeta()
	j.reading = nil
	if err != nil && j.store == nil {
		j.refusal = errors.New("an earlier Read stopped part of the way, and a job without a directory does not know where; open a new job, or give Open a directory")
	}
}

const defaultCheckpointEvery = 10 * time.Second

// readDurably reads with checkpoints. If one fails, reading stops with its error.
func (j *Job) readDurably(ctx context.Context, reading *reading, inputs []Input) error {
	ctx, stopReading := context.WithCancel(ctx)
	defer stopReading()
	var saveErr error
	stopSaving := ticker.Every(cmp.Or(reading.options.CheckpointEvery, defaultCheckpointEvery), func() {
		saveErr = j.checkpoint()
		if saveErr != nil {
			stopReading()
		}
	})

	readErr := reading.readAll(ctx, inputs)
	stopSaving()
	if saveErr == nil && j.needsLastCheckpoint(readErr) {
		saveErr = j.checkpoint()
	}

	switch {
	case saveErr == nil:
		return readErr
	case readErr == nil, endedBy(ctx, readErr):
		return saveErr
	case errors.Is(readErr, saveErr): // a group makes checkpoints of its own
		return readErr
	}
	return errors.Join(readErr, saveErr)
}

// needsLastCheckpoint reports whether to save after reading has ended with readErr.
func (j *Job) needsLastCheckpoint(readErr error) bool {
	var broken, windowMayMove bool
	var counts sketch.Counts
	var progress stream.Progress
	j.pause(func() {
		progress = j.positions.Snapshot()
		stageFailed := j.stage != nil && j.stage.Err() != nil
		broken = stageFailed || j.sketch.Err() != nil
		counts = j.counts()
		windowMayMove = j.meta.Window != nil && j.reading.options.Follow && errors.Is(readErr, context.Canceled)
	})

	// A run that failed before it counted anything leaves no state, so that its options can still be changed.
	last := j.checkpoints.last.Load()
	neverBegan := readErr != nil && !last.exists && counts == sketch.Counts{}
	// One that was refused leaves its state as it was.
	changedNothing := readErr != nil && !windowMayMove && counts == last.counts && reflect.DeepEqual(progress, last.progress)
	return !broken && !neverBegan && !changedNothing
}
