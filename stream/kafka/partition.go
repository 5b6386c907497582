package kafka

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	kafkago "github.com/segmentio/kafka-go"

	"github.com/hcstream/hcstream/stream"
)

// forever is the end of a span that is followed.
const forever = math.MaxInt64

// Span is a range of offsets in a partition, and how often it is to be counted.
type Span struct {
	Partition int
	stream.Range
	Times int64
}

// piece is a run of committed batches and the offsets that it accounts for.
type piece struct {
	Span
	batches []batch
	last    batch // the last batch in the span, committed or not; or nil
	stable  int64
	first   bool // of its partition's history
}

const pieceBytes = 128 << 10

// partitionReader fetches one partition.
type partitionReader struct {
	*source
	partition int
	lastBatch int64
	lastCRC   uint32
	verified  bool
	first     bool
}

func (r *partitionReader) read(ctx context.Context, span Span) error {
	t := r.topic
	for span.From < span.To {
		var pieces []piece
		corrupt, empty := 0, 0
		err := t.retry(ctx, t.config.Timeout, fmt.Sprintf("fetch partition %d at offset %d", r.partition, span.From), func(ctx context.Context) (err error) {
			pieces, err = r.fetchOnce(ctx, span, &empty)
			if errors.Is(err, errCorrupt) {
				if corrupt++; corrupt == 3 { // not a fault of the network, then
					return finalf("partition %d offset %d: %w; repair the partition from a replica", r.partition, span.From, err)
				}
			}
			// The topic may have been deleted and made again while requests failed.
			r.verified = r.verified && err == nil
			return err
		})
		if err != nil {
			return err
		}
		for _, p := range pieces {
			if p.last != nil {
				r.lastBatch, r.lastCRC = p.last.base(), p.last.crc()
			}
			p.first, r.first = r.first, r.first && len(p.batches) == 0
			select {
			case r.pieces <- p:
				span.From = p.To
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
	return nil
}

func (r *partitionReader) fetchOnce(ctx context.Context, span Span, empty *int) ([]piece, error) {
	if err := r.verify(ctx); err != nil {
		return nil, err
	}
	f, err := r.topic.fetch(ctx, r.partition, span.From, partitionBytes, maxWait)
	if errors.Is(err, kafkago.OffsetOutOfRange) {
		return r.outOfRange(ctx, span)
	} else if err != nil {
		return nil, err
	}
	pieces, err := cut(f, span)
	switch {
	case len(pieces) > 0: // a corrupt batch behind them comes first in the next fetch
		return pieces, nil
	case err != nil:
		return nil, err
	case len(f.records) > 0:
		return nil, fmt.Errorf("%w: the broker sent only part of it", errCorrupt)
	case f.throttled || span.To == forever && span.From >= f.stable:
		return nil, nil
	}
	if *empty++; *empty >= 3 && r.topic.compacted && f.stable > span.From { // compaction took all the rest
		span.To = min(span.To, f.stable)
		return []piece{{Span: span, stable: f.stable}}, nil
	}
	return nil, fmt.Errorf("the broker has committed up to offset %d and sends nothing", f.stable)
}

// cut turns a response into pieces that cover the start of span.
func cut(f *fetched, span Span) (pieces []piece, err error) {
	batches, splitErr := splitBatches(f.records)
	filter, size := abortFilter{pending: f.aborted}, pieceBytes
	for _, b := range batches {
		committed, err := filter.committed(b)
		if err != nil {
			return pieces, err
		}
		if b.end() <= span.From {
			continue
		}
		if size >= pieceBytes {
			pieces, size = append(pieces, piece{Span: span, stable: f.stable}), 0
		}
		p := &pieces[len(pieces)-1]
		if b.base() < span.To {
			if p.last = b; committed {
				p.batches, size = append(p.batches, b), size+len(b)
			}
		}
		p.To = min(b.end(), span.To)
		if span.From = p.To; span.From == span.To {
			return pieces, nil
		}
	}
	return pieces, splitErr
}

func (r *partitionReader) outOfRange(ctx context.Context, span Span) ([]piece, error) {
	bounds, err := r.topic.bounds(ctx, []int{r.partition})
	if err != nil {
		return nil, err
	}
	switch have := bounds[r.partition]; {
	case span.From > have.To:
		return nil, r.replaced(fmt.Sprintf("it ends at offset %d, before %d", have.To, span.From))
	case span.From >= have.From:
		return nil, kafkago.OffsetOutOfRange // a new leader is catching up
	case !r.options.AllowGaps:
		return nil, finalf("partition %d: offsets %d to %d were removed by retention before they were counted; start a new state from a snapshot, or accept the loss with ReadOptions.AllowGaps",
			r.partition, span.From, have.From-1)
	default:
		span.To = min(span.To, have.From)
		r.topic.config.Warn(fmt.Sprintf("%s partition %d: offsets %d to %d are gone and were passed over", r.topic.address, r.partition, span.From, span.To-1))
		return []piece{{Span: span, stable: have.To}}, nil
	}
}

func (r *partitionReader) replaced(evidence string) error {
	return finalf("partition %d is not the one that was read before: %s; the topic was deleted and made again, or truncated, so start a new state", r.partition, evidence)
}

// verify checks that the last batch read is still there and the same.
func (r *partitionReader) verify(ctx context.Context) error {
	if r.verified || r.lastBatch < 0 {
		return nil
	}
	f, err := r.topic.fetch(ctx, r.partition, r.lastBatch, 1, time.Millisecond)
	if errors.Is(err, kafkago.OffsetOutOfRange) {
		bounds, err := r.topic.bounds(ctx, []int{r.partition})
		if have := bounds[r.partition]; err == nil && have.From <= r.lastBatch {
			return r.replaced(fmt.Sprintf("it ends at offset %d, before %d", have.To, r.lastBatch))
		}
		r.verified = err == nil // retention has taken the batch, which leaves nothing to compare
		return err
	} else if err != nil {
		return err
	}
	batches, err := splitBatches(f.records)
	switch {
	case r.topic.compacted: // compaction rewrites batches
	case len(batches) == 0 && (err != nil || f.throttled):
		return errors.Join(err, errors.New("the last batch that was read cannot be fetched"))
	case len(batches) == 0 || batches[0].base() != r.lastBatch || batches[0].crc() != r.lastCRC:
		return r.replaced(fmt.Sprintf("the batch at offset %d differs", r.lastBatch))
	}
	r.verified = true
	return nil
}
