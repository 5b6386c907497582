package ingest

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/kafka"
)

// evenOut makes the sum cover one topic exactly once, given the states' marks of
// it, and returns the mark that then holds. It connects only if it must.
func (s *sum) evenOut(ctx context.Context, marks []stream.TopicMark, o MergeOptions) (stream.TopicMark, error) {
	mark, repairs, err := kafka.Reconcile(marks, nil)
	if err != nil {
		return mark, err
	}
	asksGroup := len(mark.Groups) > 0 && !o.Offline
	if !asksGroup && len(repairs) == 0 {
		warnOfUnreadPartitions(mark, o.Warn)
		return mark, nil
	}

	topic, err := dialForMerge(ctx, mark, repairs, o)
	if err != nil {
		return mark, err
	}
	defer func() { _ = topic.Close() }() // it was only read

	if asksGroup {
		committed, err := topic.Committed(ctx, mark)
		if err != nil {
			return mark, err
		}
		mark, repairs, err = kafka.Reconcile(marks, committed)
		if err != nil {
			return mark, err
		}
	}
	mark.Brokers = topic.Address().Brokers

	if len(repairs) == 0 {
		return mark, nil
	}
	return mark, s.replay(ctx, topic, mark, repairs, o)
}

func dialForMerge(ctx context.Context, mark stream.TopicMark, repairs []kafka.Span, o MergeOptions) (*kafka.Topic, error) {
	address := kafka.Address{Brokers: mark.Brokers, Topic: mark.Topic}
	if len(o.Brokers) > 0 {
		address.Brokers = o.Brokers
	}

	topic, err := kafka.Dial(ctx, address, warningTo(o.Kafka, o.Warn))
	switch {
	case err == nil:
		return topic, nil
	case len(repairs) == 0:
		return nil, fmt.Errorf("%w; MergeOptions.Brokers sets another address, and MergeOptions.Offline merges without asking the group what it has committed", err)
	}
	return nil, fmt.Errorf("%w; MergeOptions.Brokers sets another address; these ranges need a replay: %v", err, repairs)
}

// replay adds each range as often as it takes to have it counted once.
func (s *sum) replay(ctx context.Context, topic *kafka.Topic, mark stream.TopicMark, repairs []kafka.Span, o MergeOptions) error {
	source, err := topic.Replay(ctx, mark, repairs, o.AllowGaps)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }() // it was only read
	for _, span := range repairs {
		o.Replaying(span)
	}

	reading, err := newReading(s.Sketch, cmp.Or(o.Unknown, s.Unknown), ReadOptions{
		SkipMalformed: o.SkipMalformed || mark.SkipMalformed,
		Rejects:       o.Rejects,
		Threads:       o.Threads,
		Warn:          o.Warn,
	})
	if err != nil {
		return err
	}
	if err := reading.consume(ctx, source); err != nil {
		return err
	}
	return reading.syncRejects()
}

func warnOfUnreadPartitions(mark stream.TopicMark, warn func(message string)) {
	var unread []int
	for partition, partitionMark := range mark.Partitions {
		if len(partitionMark.Ranges) == 0 {
			unread = append(unread, partition)
		}
	}
	if len(unread) == 0 {
		return
	}

	slices.Sort(unread)
	warn(fmt.Sprintf("no state has counted anything of partitions %v of %s; if they are not empty, ingest the topic into the merged state to add them", unread, mark.Topic))
}
