package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream/internal/formats"
	"github.com/hcstream/hcstream/stream/internal/guard"
)

// job is a chunk on its way through the consumer: first prepare, in parallel
// with other chunks, and then apply, in order.
type job struct {
	guard.Delivery
	number   int   // in the order of the source, from 0
	records  int   // malformed and skipped ones included
	resolved bool  // every vertex in the batch has its number
	err      error // of prepare, kept until the job's turn so that the first fault is reported

	addRecords func() error // in place of the batch, for a RecordSink

	// For a Recorder.
	details     formats.RecordedDetails
	forgettings int64 // the consumer's, before the vertices were looked up
}

// prepare decodes a chunk and looks up its vertices. It changes nothing in the sink.
func (c *Consumer) prepare(ctx context.Context, j *job) {
	j.err = c.decode(ctx, j)
	if j.err != nil {
		return
	}
	j.records = len(j.Batch.Weights) + len(j.Bad) + len(j.Details.Removals)

	if c.records != nil {
		j.err = c.prepareRecords(j)
		return
	}
	if c.recorder != nil {
		j.err = c.prepareForRecorder(j)
		if j.err != nil {
			return
		}
	}
	c.lookUpVertices(j)
	if j.resolved {
		c.sink.Prepare(&j.Batch)
	}
}

func (c *Consumer) decode(ctx context.Context, j *job) error {
	j.Wants = c.wants
	if j.Unpack != nil {
		if err := j.Unpack(ctx, j.Chunk); err != nil {
			return err
		}
	}
	if err := j.Decode(c.places, c.options.SkipMalformed); err != nil {
		return &RecordError{Place: j.Place(0), Err: err}
	}

	if j.Review != nil && len(j.Bad) > 0 {
		if err := j.Review(ctx, j.Chunk, c.options.SkipMalformed); err != nil {
			return err
		}
	}

	if c.recorder != nil {
		j.details = j.RecordedDetails()
	}
	if j.Annotate == nil || j.Wants == (formats.Wants{}) {
		return nil
	}
	return j.Annotate(ctx, j.Chunk)
}

// apply adds a prepared job whole, or not at all, and moves the source's position past it.
func (c *Consumer) apply(j *job) error {
	if j.err != nil {
		return j.err
	}
	c.commit.Lock()
	defer c.commit.Unlock()

	if c.forgetsIDs {
		c.forgetIDs(j)
	}
	if err := c.verify(j); err != nil {
		return err
	}
	c.warner.warnOfSource(j) // a doubt about the layout may explain a fault
	c.warner.reviewChanges(j)
	if bad, found := j.Fault(); found {
		return c.firstFault(j, bad)
	}
	if err := c.adoptVertices(j); err != nil {
		return err
	}
	if err := c.keepRejects(j); err != nil {
		return err
	}
	if err := c.addToSink(j); err != nil {
		return err
	}

	c.warner.warnOfChunk(j)
	if j.Commit != nil {
		j.Commit(j.records)
	}
	if c.watch != nil {
		c.watch(j)
	}
	return nil
}

// verify runs the check that a source has asked for, if any.
func (c *Consumer) verify(j *job) error {
	if j.Verify == nil {
		return nil
	}
	c.names.RLock()
	defer c.names.RUnlock()

	return j.Verify(func(id []byte) bool { return c.sink.Names().Find(id) != notFound })
}

// firstFault returns the error of a chunk whose decoding stopped at a malformed record.
func (c *Consumer) firstFault(j *job, bad formats.BadRecord) error {
	// An unknown vertex can only lie before that record, so it is reported first.
	if c.options.Unknown == Refuse && c.records == nil {
		if err := c.finishVertices(j); err != nil {
			return err
		}
	}
	if bad.Unskippable {
		return &RecordError{Place: j.Place(bad.Start), Err: bad.Err}
	}
	return j.recordError(bad)
}

func (j *job) recordError(bad formats.BadRecord) *RecordError {
	text := slices.Clone(j.Data[bad.Start:bad.End])
	e := &RecordError{Place: j.Place(bad.Start), Record: text, Err: bad.Err}
	if bad.Original == nil {
		return e
	}

	e.Record = bad.Original
	if formats.IsText(text) {
		e.translation = text
	}
	return e
}

// keepRejects writes the chunk's malformed records to Options.Rejects.
func (c *Consumer) keepRejects(j *job) error {
	if c.options.Rejects == nil || len(j.Bad) == 0 {
		return nil
	}

	var lines []byte
	for _, bad := range j.Bad {
		lines = j.recordError(bad).appendReject(lines)
	}
	if _, err := c.options.Rejects.Write(lines); err != nil {
		return fmt.Errorf("cannot keep a rejected record: %w", err)
	}
	return nil
}

func (c *Consumer) addToSink(j *job) error {
	if c.records != nil {
		return j.addRecords()
	}
	j.Batch.Counts.Malformed += int64(len(j.Bad))
	j.Batch.Threads = c.options.Threads

	apply := func() error { return c.sink.ApplyTimes(&j.Batch, cmp.Or(j.Times, 1)) }
	var err error
	if c.recorder != nil {
		err = c.recorder.withDetails(j.details, apply)
	} else {
		err = apply()
	}
	if errors.Is(err, sketch.ErrOverflow) {
		return fmt.Errorf("at or after %w", &RecordError{Place: j.Place(0), Err: j.AdviseOnSum(err)})
	}
	return err
}
