package kafka

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/internal/formats"
	"github.com/hcstream/hcstream/stream/internal/guard"
)

// ReadOptions say what is read of a topic. The zero value reads all partitions
// up to the ends that they have at the start.
type ReadOptions struct {
	// Columns is as in stream.ReadOptions.
	Columns string
	// Partitions, if not nil, is a fixed assignment.
	Partitions []int
	// Follow keeps reading, and picks up partitions that are added.
	Follow bool
	// InTurn reads one partition after another, so that the order of the updates,
	// on which a thinned sample depends, is always the same. Follow overrides it.
	InTurn bool
	// AllowGaps passes over offsets that retention has removed, with a warning.
	AllowGaps bool
	// Positions, if set, is where reading resumes from and records its progress.
	Positions *stream.Positions
	// SkipMalformed is noted in Positions, for a later replay.
	SkipMalformed bool
}

// source is a stream.Source over some spans.
type source struct {
	topic   *Topic
	options ReadOptions
	format  *formats.Format
	replay  bool // leaves the positions alone
	pieces  chan piece
	cancel  context.CancelFunc
	err     error // once pieces is closed
}

// Source returns the topic's committed updates that Positions lacks. Closing it
// leaves the topic open.
func (t *Topic) Source(ctx context.Context, o ReadOptions) (stream.Source, error) {
	s, all, err := t.newSource(ctx, o)
	if err != nil {
		return nil, err
	}
	for _, p := range o.Partitions {
		if !slices.Contains(all, p) {
			return nil, fmt.Errorf("%s has partitions 0 to %d, and no %d; correct ReadOptions.Partitions", t.address, len(all)-1, p)
		}
	}
	bounds, err := s.enrol(ctx, all, "")
	if err != nil {
		return nil, err
	}
	spans := map[int][]Span{}
	for p, have := range bounds {
		if o.Partitions == nil || slices.Contains(o.Partitions, p) {
			spans[p] = s.missing(p, -1, have.To)
		}
	}
	s.start(spans, o.Follow && o.Partitions == nil)
	return guard.New(s), nil
}

func (t *Topic) newSource(ctx context.Context, o ReadOptions) (*source, []int, error) {
	columns, err := formats.ParseColumns(o.Columns)
	if err != nil {
		return nil, nil, err
	}
	if o.Positions == nil {
		o.Positions = &stream.Positions{}
	}
	all, err := t.describe(ctx)
	return &source{topic: t, options: o, format: formats.Messages(columns)}, all, err
}

// mark runs f on the topic's mark.
func (s *source) mark(f func(m *stream.TopicMark)) {
	t := s.topic
	s.options.Positions.Update(func(p *stream.Progress) {
		if p.Topic(t.cluster, t.address.Topic) == nil {
			p.Topics = append(p.Topics, stream.TopicMark{Cluster: t.cluster, Topic: t.address.Topic, Columns: s.options.Columns, Partitions: map[int]stream.PartitionMark{}})
		}
		f(p.Topic(t.cluster, t.address.Topic))
	})
}

// enrol notes where the partitions begin, and returns their bounds.
func (s *source) enrol(ctx context.Context, partitions []int, group string) (map[int]stream.Range, error) {
	t := s.topic
	bounds, err := t.bounds(ctx, partitions)
	committed := map[int]int64{}
	if err == nil && group != "" {
		committed, err = t.committed(ctx, group, partitions)
	}
	if err != nil {
		return nil, err
	}
	var late []int
	s.mark(func(m *stream.TopicMark) {
		if m.Columns != s.options.Columns && slices.ContainsFunc(slices.Collect(maps.Values(m.Partitions)), func(p stream.PartitionMark) bool { return len(p.Ranges) > 0 }) {
			err = fmt.Errorf("%s was read with ReadOptions.Columns %q before; give the same, or start a new state", t.address, m.Columns)
			return
		}
		m.Brokers, m.Columns, m.SkipMalformed = t.address.Brokers, s.options.Columns, m.SkipMalformed || s.options.SkipMalformed
		if group != "" && !slices.Contains(m.Groups, group) {
			m.Groups = append(m.Groups, group)
		}
		added := len(m.Partitions) > 0 // a partition that is new since then began at 0
		for _, p := range partitions {
			if _, known := m.Partitions[p]; !known {
				mark := stream.PartitionMark{Origin: bounds[p].From, LastBatch: -1}
				if _, read := committed[p]; added {
					mark.Origin = 0
				} else if mark.Origin > 0 && read {
					mark.Origin = -1
				} else if mark.Origin > 0 {
					late = append(late, p)
				}
				m.Partitions[p] = mark
			}
		}
	})
	if late != nil {
		t.config.Warn(fmt.Sprintf("%s: retention has already removed the first offsets of partitions %v, so deletes may lack their inserts", t.address, late))
	}
	return bounds, err
}

// missing returns the spans of a partition, from an offset or else its origin, that have not been counted.
func (s *source) missing(partition int, from, to int64) (spans []Span) {
	if s.options.Follow {
		to = forever
	}
	s.mark(func(m *stream.TopicMark) {
		mark := m.Partitions[partition]
		if from < 0 {
			from = max(mark.Origin, 0)
		}
		for _, gap := range mark.Ranges.Gaps(stream.Range{From: from, To: to}) {
			spans = append(spans, Span{partition, gap, 1})
		}
	})
	return spans
}

const partitionsAtOnce = 16

// start begins to fetch. Even a partition with no spans is verified.
func (s *source) start(spans map[int][]Span, watch bool) {
	ctx, cancel := context.WithCancel(context.Background())
	s.cancel, s.pieces = cancel, make(chan piece, 16)
	group, ctx := errgroup.WithContext(ctx)
	if !s.options.Follow {
		group.SetLimit(partitionsAtOnce)
		if s.options.InTurn {
			group.SetLimit(1)
		}
	}
	for p, list := range spans {
		if len(list) > 0 && !s.options.Follow {
			s.topic.setLag(p, list[len(list)-1].To-list[0].From)
		}
	}
	go func() {
		for _, p := range slices.Sorted(maps.Keys(spans)) {
			group.Go(func() error { return s.readPartition(ctx, p, spans[p]) })
		}
		if watch {
			group.Go(func() error { return s.watch(ctx, group, len(spans)) })
		}
		s.err = group.Wait()
		close(s.pieces)
	}()
}

func (s *source) readPartition(ctx context.Context, partition int, spans []Span) error {
	r := &partitionReader{source: s, partition: partition, lastBatch: -1}
	s.mark(func(m *stream.TopicMark) {
		if mark, known := m.Partitions[partition]; known {
			r.lastBatch, r.lastCRC, r.first = mark.LastBatch, mark.LastCRC, len(mark.Ranges) == 0 && len(spans) > 0 && spans[0].From == mark.Origin && !s.replay
		}
	})
	err := s.topic.retry(ctx, s.topic.config.Timeout, fmt.Sprintf("check partition %d", partition), r.verify)
	for i := 0; err == nil && i < len(spans); i++ {
		err = r.read(ctx, spans[i])
	}
	return err
}

// watch starts to read partitions as they are added.
func (s *source) watch(ctx context.Context, group *errgroup.Group, known int) error {
	for sleep(ctx, time.Second) == nil {
		// The readers report a cluster that has gone.
		if all, _, err := s.topic.partitions(ctx); err == nil && len(all) > known {
			if _, err := s.enrol(ctx, all, ""); err != nil {
				return err
			}
			for _, p := range all[known:] {
				group.Go(func() error { return s.readPartition(ctx, p, s.missing(p, -1, forever)) })
			}
			known = len(all)
		}
	}
	return ctx.Err()
}

func (s *source) Describe() string { return s.topic.address.String() + ": committed messages" }

func (s *source) Close() error {
	s.cancel()
	return nil
}

func (s *source) Next(ctx context.Context, c *formats.Chunk) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case p, more := <-s.pieces:
		if !more && s.err != nil {
			return s.err
		} else if !more {
			return io.EOF
		}
		u := &unpacker{source: s, piece: p}
		c.Format, c.Hooks = s.format, formats.Hooks{Unpack: u.unpack, Place: u.place, Commit: u.commit, Times: p.Times}
		return nil
	}
}
