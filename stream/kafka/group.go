package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	kafkago "github.com/segmentio/kafka-go"

	"github.com/hcstream/hcstream/stream"
)

// Group describes a worker's membership of a consumer group.
//
// The group only hands out partitions, and hints where their next owner should
// start. Commits to Kafka and to a worker's disk are not atomic together, so
// after a crash some offsets are in two workers' sketches, or in none. Each
// worker's Positions say exactly which it has, and Reconcile evens them out.
type Group struct {
	ID string
	// SessionTimeout is how long a silent worker keeps its partitions. Zero means 30 seconds.
	SessionTimeout time.Duration
	// Checkpoint makes everything counted so far durable, and Durable returns the
	// positions of the last checkpoint. Only those are committed to the group.
	Checkpoint func() error
	Durable    func() stream.Progress
}

type member struct {
	Group
	template *source
	consumer *stream.Consumer
	ends     map[int]stream.Range
}

// ConsumeGroup reads the partitions that the group assigns to this worker.
// Without Follow, it returns once the whole group has reached the ends that the
// topic had at the start.
func (t *Topic) ConsumeGroup(ctx context.Context, consumer *stream.Consumer, g Group, o ReadOptions) error {
	template, all, err := t.newSource(ctx, o)
	if err != nil {
		return err
	}
	m := &member{Group: g, template: template, consumer: consumer}
	if m.ends, err = template.enrol(ctx, all, g.ID); err != nil {
		return err
	}
	session := cmp.Or(g.SessionTimeout, 30*time.Second)
	m.SessionTimeout = session
	group, err := kafkago.NewConsumerGroup(kafkago.ConsumerGroupConfig{
		ID: g.ID, Brokers: t.address.Brokers, Dialer: t.dialer, Topics: []string{t.address.Topic},
		SessionTimeout: session, RebalanceTimeout: session, HeartbeatInterval: min(session/5, 500*time.Millisecond),
		JoinGroupBackoff: 200 * time.Millisecond, WatchPartitionChanges: o.Follow, StartOffset: kafkago.FirstOffset,
	})
	if err != nil {
		return err
	}
	defer leave(group)
	for done := false; !done && err == nil; {
		var generation *kafkago.Generation
		// Joining can take a whole session, so each attempt waits on ctx itself.
		err = t.retry(ctx, t.config.Timeout+session, "join group "+g.ID, func(context.Context) (err error) {
			generation, err = group.Next(ctx)
			return err
		})
		if err == nil {
			finished := make(chan struct{})
			generation.Start(func(lease context.Context) {
				defer close(finished)
				done, err = m.serve(ctx, lease, generation)
			})
			<-finished
		}
	}
	return err
}

// leave says goodbye, but does not wait out a join that is under way.
func leave(group *kafkago.ConsumerGroup) {
	left := make(chan struct{})
	go func() {
		_ = group.Close()
		close(left)
	}()
	select {
	case <-left:
	case <-time.After(3 * time.Second):
	}
}

// serve works through one generation, which lasts as long as lease, and reports whether the group is done.
func (m *member) serve(ctx, lease context.Context, generation *kafkago.Generation) (done bool, err error) {
	s := *m.template
	t := s.topic
	starts, spans := map[int]int64{}, map[int][]Span{}
	for _, a := range generation.Assignments[t.address.Topic] {
		if _, known := m.ends[a.ID]; !known && s.options.Follow {
			if _, err := s.enrol(ctx, []int{a.ID}, m.ID); err != nil {
				return false, err
			}
		} else if !known {
			continue
		}
		if starts[a.ID] = a.Offset; a.Offset < 0 {
			s.mark(func(mark *stream.TopicMark) { starts[a.ID] = max(mark.Partitions[a.ID].Origin, 0) })
		}
		spans[a.ID] = s.missing(a.ID, starts[a.ID], m.ends[a.ID].To)
	}
	reading, stop := context.WithCancel(ctx)
	defer stop()
	s.start(spans, false)
	defer func() {
		s.cancel()
		for p := range spans {
			t.setLag(p, 0)
		}
	}()
	read := make(chan error, 1)
	go func() { read <- m.consumer.Consume(reading, &s) }()

	// A failed commit loses nothing, and a lost membership ends the lease, so commits are only tried again.
	var sent map[int]int64
	commit := func() {
		if offsets := m.offsets(starts); !maps.Equal(offsets, sent) && generation.CommitOffsets(map[string]map[int]int64{t.address.Topic: offsets}) == nil {
			sent = offsets
		}
	}
	tick := time.NewTicker(100 * time.Millisecond)
	defer tick.Stop()
	var idle <-chan time.Time
	for ended := false; !ended && !done && err == nil; commit() {
		select {
		case <-lease.Done():
			ended = true
		case <-ctx.Done():
			err = ctx.Err()
		case err = <-read:
			read, err = nil, errors.Join(err, m.Checkpoint())
			idle = time.After(2 * m.SessionTimeout)
		case <-idle:
			if !s.options.Follow {
				t.config.Warn(fmt.Sprintf("this worker has finished its share and waits for the rest of group %s; if that stalls, check the other workers", m.ID))
			}
		case <-tick.C:
			if read == nil && !s.options.Follow {
				done, err = m.groupDone(ctx)
			}
		}
	}
	if stop(); read != nil {
		if failure := <-read; !errors.Is(failure, context.Canceled) {
			err = cmp.Or(failure, err)
		}
		err = cmp.Or(m.Checkpoint(), err)
		commit()
	}
	return done, err
}

// offsets returns how far each assigned partition is durably counted, from where it was handed over.
func (m *member) offsets(starts map[int]int64) map[int]int64 {
	t, progress, offsets := m.template.topic, m.Durable(), maps.Clone(starts)
	if mark := progress.Topic(t.cluster, t.address.Topic); mark != nil {
		for p, start := range starts {
			offsets[p] = mark.Partitions[p].Ranges.Next(start)
		}
	}
	return offsets
}

func (m *member) groupDone(ctx context.Context) (bool, error) {
	committed, err := m.template.topic.committed(ctx, m.ID, slices.Collect(maps.Keys(m.ends)))
	if err != nil {
		return false, fmt.Errorf("this worker has finished its share, but %w", err)
	}
	for p, end := range m.ends {
		if end.From < end.To && committed[p] < end.To {
			return false, nil
		}
	}
	return true, nil
}
