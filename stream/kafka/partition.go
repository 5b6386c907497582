package kafka

import (
	"context"
	"errors"
	"fmt"
	"time"

	kafkago "github.com/segmentio/kafka-go"

	"github.com/hcstream/hcstream/stream"
)

const (
	// maxCorruptFetches is how often a batch may arrive corrupt before the fault is
	// taken to be the log's, and not the network's.
	maxCorruptFetches = 3
	// maxEmptyFetches is how often a compacted partition may send nothing before
	// its rest is taken to be compacted away.
	maxEmptyFetches = 3
)

// partitionReader fetches some spans of one partition, and sends their pieces to its source.
type partitionReader struct {
	source    *source
	topic     *Topic
	partition int
	unread    []Span // in order; the first shrinks as it is read
	atStart   bool   // no messages of the partition have been counted or sent

	// The last batch that was read, by which the partition is recognised.
	lastBatch int64 // its base offset, or noBatch
	lastCRC   uint32
	verified  bool // it has been found again since the last failure

	// Of the attempts at the current offset.
	corruptFetches int
	emptyFetches   int
}

func (s *source) newPartitionReader(partition int, spans []Span) *partitionReader {
	r := &partitionReader{source: s, topic: s.topic, partition: partition, unread: spans, lastBatch: noBatch}
	mark, known := s.marks.partition(partition)
	if known {
		r.lastBatch = mark.LastBatch
		r.lastCRC = mark.LastCRC
		startsAtOrigin := len(spans) > 0 && spans[0].From == mark.Origin
		r.atStart = startsAtOrigin && len(mark.Ranges) == 0 && !s.isReplay
	}
	return r
}

// run reads all the spans. Even a partition with none is verified.
func (r *partitionReader) run(ctx context.Context) error {
	if err := r.topic.retry(ctx, fmt.Sprintf("check partition %d", r.partition), r.verify); err != nil {
		return err
	}

	for len(r.unread) > 0 {
		pieces, err := r.fetchPieces(ctx, r.unread[0])
		if err != nil {
			return err
		}
		for _, p := range pieces {
			if err := r.send(ctx, p); err != nil {
				return err
			}
		}
	}
	return nil
}

// send hands a piece to the source, and moves past it.
func (r *partitionReader) send(ctx context.Context, p piece) error {
	p.isFirst = r.atStart
	select {
	case r.source.pieces <- p:
	case <-ctx.Done():
		return ctx.Err()
	}

	if len(p.batches) > 0 {
		r.atStart = false
	}
	if p.lastBatch != nil {
		r.lastBatch = p.lastBatch.baseOffset()
		r.lastCRC = p.lastBatch.crc()
	}
	r.unread[0].From = p.To
	if r.unread[0].From == r.unread[0].To {
		r.unread = r.unread[1:]
	}
	return nil
}

// fetchPieces returns pieces that cover the start of a span, or none if it has no messages yet.
func (r *partitionReader) fetchPieces(ctx context.Context, span Span) (pieces []piece, err error) {
	r.corruptFetches = 0
	r.emptyFetches = 0

	action := fmt.Sprintf("fetch partition %d at offset %d", r.partition, span.From)
	err = r.topic.retry(ctx, action, func(ctx context.Context) (err error) {
		pieces, err = r.fetchOnce(ctx, span)
		if err != nil {
			return r.noteFailure(span.From, err)
		}
		return nil
	})
	return pieces, err
}

// noteFailure takes the error of a fetch at an offset. If the log is at fault,
// it gives the error a place, which ends the attempts.
func (r *partitionReader) noteFailure(offset int64, err error) error {
	// The topic may be deleted and made again while requests fail.
	r.verified = false

	place := r.topic.place(r.partition, offset)
	switch {
	case errors.Is(err, errOldFormat):
		return &stream.RecordError{Place: place, Err: err}
	case errors.Is(err, errCorrupt):
		r.corruptFetches++
		if r.corruptFetches == maxCorruptFetches {
			return corruptAt(place, err)
		}
	}
	return err
}

func (r *partitionReader) fetchOnce(ctx context.Context, span Span) ([]piece, error) {
	if err := r.verify(ctx); err != nil {
		return nil, err
	}
	response, err := r.topic.fetch(ctx, fetchRequest{
		partition: int32(r.partition),
		offset:    span.From,
		maxBytes:  fetchBytes,
		maxWait:   maxFetchWait,
	})
	if errors.Is(err, kafkago.OffsetOutOfRange) {
		return r.explainOutOfRange(ctx, span)
	}
	if err != nil {
		return nil, err
	}

	pieces, err := cutPieces(response, span)
	switch {
	case len(pieces) > 0: // a corrupt batch behind them comes first in the next fetch
		return pieces, nil
	case err != nil:
		return nil, err
	case len(response.records) > 0:
		return nil, fmt.Errorf("%w: the broker sent only part of it", errCorrupt)
	default:
		return r.explainEmpty(response, span)
	}
}

// explainEmpty deals with a response that has no records.
func (r *partitionReader) explainEmpty(response *fetchResponse, span Span) ([]piece, error) {
	caughtUp := span.To == noEnd && span.From >= response.stableEnd
	if caughtUp || response.throttled {
		return nil, nil
	}

	r.emptyFetches++
	mayBeCompactedAway := r.source.metadata.compacted && span.From < response.stableEnd
	if mayBeCompactedAway && r.emptyFetches >= maxEmptyFetches {
		span.To = min(span.To, response.stableEnd)
		return []piece{{Span: span, stableEnd: response.stableEnd}}, nil
	}
	return nil, fmt.Errorf("the broker has committed up to offset %d and sends nothing", response.stableEnd)
}

// explainOutOfRange deals with a span whose start the broker does not have.
func (r *partitionReader) explainOutOfRange(ctx context.Context, span Span) ([]piece, error) {
	held, err := r.bounds(ctx)
	if err != nil {
		return nil, err
	}

	switch {
	case span.From > held.To:
		return nil, r.replacedError("it ends at offset %d, before %d", held.To, span.From)
	case span.From >= held.From:
		return nil, kafkago.OffsetOutOfRange // a new leader is catching up
	case !r.source.options.AllowGaps:
		return nil, permanentError{error: r.topic.newGapError(r.unreadBefore(held.From))}
	}

	span.To = min(span.To, held.From)
	r.topic.warnf("%s partition %d: offsets %d to %d are gone and were passed over",
		r.topic.address, r.partition, span.From, span.To-1)
	return []piece{{Span: span, stableEnd: held.To}}, nil
}

// bounds returns the offsets that the partition holds.
func (r *partitionReader) bounds(ctx context.Context) (stream.Range, error) {
	bounds, err := r.topic.bounds(ctx, []int{r.partition})
	return bounds[r.partition], err
}

// verify checks that the last batch read is still there and the same, unless that is known.
func (r *partitionReader) verify(ctx context.Context) error {
	if r.verified || r.lastBatch < 0 {
		return nil
	}
	err := r.compareLastBatch(ctx)
	r.verified = err == nil
	return err
}

func (r *partitionReader) compareLastBatch(ctx context.Context) error {
	response, err := r.topic.fetch(ctx, fetchRequest{
		partition: int32(r.partition),
		offset:    r.lastBatch,
		maxBytes:  1, // gives one batch
		maxWait:   time.Millisecond,
	})
	if errors.Is(err, kafkago.OffsetOutOfRange) {
		return r.explainMissingLastBatch(ctx)
	}
	if err != nil {
		return err
	}
	if r.source.metadata.compacted {
		return nil // compaction rewrites batches
	}

	batches, err := splitBatches(response.records)
	if len(batches) == 0 && (err != nil || response.throttled) {
		return errors.Join(err, errors.New("the last batch that was read cannot be fetched"))
	}
	same := len(batches) > 0 && batches[0].baseOffset() == r.lastBatch && batches[0].crc() == r.lastCRC
	if !same {
		return r.replacedError("the batch at offset %d differs", r.lastBatch)
	}
	return nil
}

func (r *partitionReader) explainMissingLastBatch(ctx context.Context) error {
	held, err := r.bounds(ctx)
	if err != nil {
		return err
	}
	if r.lastBatch < held.From {
		return nil // retention has taken the batch, which leaves nothing to compare
	}
	return r.replacedError("it ends at offset %d, before %d", held.To, r.lastBatch)
}

// replacedError reports, with the evidence, that the partition is not the one that was read.
func (r *partitionReader) replacedError(format string, args ...any) error {
	return permanentf("partition %d is not the one that was read before: %s; the topic was deleted and made again, or truncated, so start a new state",
		r.partition, fmt.Sprintf(format, args...))
}
