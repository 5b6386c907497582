package job

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/checkpoint"
	"github.com/hcstream/hcstream/stream/kafka"
)

// Merge adds states into a new one.
type Merge struct {
	Paths    []string
	State    string
	MaxBytes int64
	// Input says how a replay reaches Kafka and treats bad records.
	Input Input
	// Brokers, if set, replaces the address that the states name.
	Brokers []string
	// Offline leaves out asking the group how far it has committed.
	Offline bool
}

// Run holds the sum and one input at a time, and writes nothing until all is well.
func (m Merge) Run(ctx context.Context, console *Console) (err error) {
	start := time.Now()
	store, existing, err := checkpoint.Open(m.State, checkpoint.Options{MaxBytes: m.MaxBytes})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	if existing != nil {
		return fmt.Errorf("%s already holds a state; merge into a new directory, and list this one among the inputs to include it", m.State)
	}
	s := &sum{owners: map[string]string{}}
	for _, path := range m.Paths {
		state, err := checkpoint.Load(path, m.MaxBytes)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		console.Line("add", fmt.Sprintf("%s: %s", path, NewTally(state.Sketch.Counts())))
		if err := s.add(path, state); err != nil {
			return fmt.Errorf("%s cannot be merged with the states before it: %w", path, err)
		}
		runtime.GC()
	}
	for _, marks := range s.topics {
		mark, err := m.reconcile(ctx, s, marks, console)
		if err != nil {
			return err
		}
		s.Progress.Topics = append(s.Progress.Topics, mark)
	}
	s.Sketch.Touch()
	pages, err := s.Sketch.Changes()
	if err == nil {
		err = store.Save(s.Meta, pages)
	}
	if err == nil {
		console.Line("merged", fmt.Sprintf("%s: %s; %.2f s", m.State, NewTally(s.Sketch.Counts()), time.Since(start).Seconds()))
	}
	return err
}

type sum struct {
	checkpoint.State
	owners map[string]string // from a state's id to the input that holds it
	topics [][]stream.TopicMark
}

func (s *sum) add(path string, state *checkpoint.State) error {
	for _, id := range append(state.Parts, state.ID) {
		if owner, seen := s.owners[id]; seen {
			return fmt.Errorf("it holds the same state as %s, or a copy, export or merge of it, which would be counted twice; give each state once", owner)
		}
		s.owners[id], s.Parts = path, append(s.Parts, id)
	}
	for _, file := range state.Progress.Files {
		if i := slices.IndexFunc(s.Progress.Files, file.Overlaps); i >= 0 {
			return fmt.Errorf("it has counted %s, and another state the same content as %s, which would be counted twice; give each worker its own files", file.Path, s.Progress.Files[i].Path)
		}
	}
	if s.Sketch == nil {
		s.Sketch, s.ID, s.Plan, s.Unknown = state.Sketch, rand.Text(), state.Plan, state.Unknown
	} else if s.Unknown != state.Unknown && s.Unknown != stream.Refuse && state.Unknown != stream.Refuse {
		return fmt.Errorf("--unknown differs: %s and %s; run all workers with the same settings", s.Unknown, state.Unknown)
	} else if err := s.Sketch.Merge(state.Sketch); err != nil {
		return fmt.Errorf("%w; run all workers with one plan and the same settings", err)
	}
	if state.Unknown != stream.Refuse { // a state that refuses unknown vertices has met none
		s.Unknown = state.Unknown
	}
	s.Seconds, s.Progress.Files = s.Seconds+state.Seconds, append(s.Progress.Files, state.Progress.Files...)
	for _, mark := range state.Progress.Topics {
		i := slices.IndexFunc(s.topics, func(marks []stream.TopicMark) bool {
			return marks[0].Cluster == mark.Cluster && marks[0].Topic == mark.Topic
		})
		if i < 0 {
			i, s.topics = len(s.topics), append(s.topics, nil)
		}
		s.topics[i] = append(s.topics[i], mark)
	}
	return nil
}

// reconcile makes the sum cover one topic exactly once. It connects only if it must.
func (m Merge) reconcile(ctx context.Context, s *sum, marks []stream.TopicMark, console *Console) (stream.TopicMark, error) {
	mark, repairs, err := kafka.Reconcile(marks, nil)
	askGroup := len(mark.Groups) > 0 && !m.Offline
	if err != nil || !askGroup && len(repairs) == 0 {
		warnOfUnread(mark, console)
		return mark, err
	}
	address := kafka.Address{Brokers: mark.Brokers, Topic: mark.Topic}
	if m.Brokers != nil {
		address.Brokers = m.Brokers
	}
	m.Input.Kafka.Warn = console.Warn
	topic, err := kafka.Dial(ctx, address, m.Input.Kafka)
	if err != nil && len(repairs) == 0 {
		return mark, fmt.Errorf("%w; --brokers sets another address, and --offline merges without asking the group what it has committed", err)
	} else if err != nil {
		return mark, fmt.Errorf("%w; --brokers sets another address; these ranges need a replay: %v", err, repairs)
	}
	defer func() { _ = topic.Close() }()
	if askGroup {
		committed, err := topic.Committed(ctx, mark)
		if err != nil {
			return mark, err
		}
		mark, repairs, _ = kafka.Reconcile(marks, committed) // the marks agreed above
	}
	if mark.Brokers = address.Brokers; len(repairs) == 0 {
		return mark, nil
	}
	source, err := topic.Replay(ctx, mark, repairs, m.Input.AllowGaps)
	if err != nil {
		return mark, err
	}
	defer func() { _ = source.Close() }()
	for _, r := range repairs {
		console.Line("replay", r.String())
	}
	in := m.Input
	in.Consume.Unknown, in.Consume.SkipMalformed = cmp.Or(in.Consume.Unknown, s.Unknown), in.Consume.SkipMalformed || mark.SkipMalformed
	r, err := in.start(s.Sketch, console)
	if err != nil {
		return mark, err
	}
	return mark, errors.Join(r.consumer.Consume(ctx, source), r.syncRejects(), r.close())
}

func warnOfUnread(mark stream.TopicMark, console *Console) {
	var unread []int
	for p, m := range mark.Partitions {
		if len(m.Ranges) == 0 {
			unread = append(unread, p)
		}
	}
	if slices.Sort(unread); len(unread) > 0 {
		console.Warn(fmt.Sprintf("no state has counted anything of partitions %v of %s; if they are not empty, ingest the topic into the merged state to add them", unread, mark.Topic))
	}
}
