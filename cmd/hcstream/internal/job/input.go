package job

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/kafka"
)

// Input is the INPUT arguments and how to read them.
type Input struct {
	// Names holds files, "-" and topics. None means stdin.
	Names   []string
	Stdin   io.Reader
	Read    stream.ReadOptions
	Consume stream.Options
	// Rejects is a file to which skipped records are appended.
	Rejects string

	Kafka      kafka.Config
	Partitions []int
	AllowGaps  bool
	Group      kafka.Group
}

// IsTopic reports whether an input's name is a Kafka address.
func IsTopic(name string) bool { return strings.HasPrefix(name, kafka.Scheme) }

// Check reports a file that is missing, before any input is read.
func (in Input) Check() error {
	for _, name := range in.Names {
		if name == "-" || IsTopic(name) {
			continue
		}
		if _, err := os.Stat(name); err != nil {
			return fmt.Errorf("cannot read %s: %w; an input is a file, - or kafka://host:port/topic", name, errors.Unwrap(err))
		}
	}
	return nil
}

// into reads all inputs into a sink.
func (in Input) into(ctx context.Context, sink stream.Sink, console *Console) error {
	r, err := in.start(sink, console)
	if err != nil {
		return err
	}
	return errors.Join(r.read(ctx), r.close())
}

// reading is an Input under way.
type reading struct {
	Input
	console  *Console
	consumer *stream.Consumer
	rejects  *os.File
	ordered  bool // the sink depends on the order of the updates

	mu     sync.Mutex
	topics []*kafka.Topic
	how    []string
}

func (in Input) start(sink stream.Sink, console *Console) (_ *reading, err error) {
	r := &reading{Input: in, console: console, ordered: sink.Options().Sample != 0 || in.Consume.Unknown == stream.Adopt}
	if len(r.Names) == 0 {
		r.Names = []string{"-"}
	}
	r.Read.Warn, r.Consume.Warn, r.Kafka.Warn = console.Warn, console.Warn, console.Warn
	if in.Rejects != "" {
		if r.rejects, err = os.OpenFile(in.Rejects, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666); err != nil {
			return nil, fmt.Errorf("--rejects: %w", err)
		}
		r.Consume.Rejects = r.rejects
	}
	if r.consumer, err = stream.NewConsumer(sink, r.Consume); err != nil {
		return nil, errors.Join(err, r.close())
	}
	return r, nil
}

// syncRejects makes the rejected records durable, which must precede a checkpoint that passes them.
func (r *reading) syncRejects() error {
	if r.rejects == nil {
		return nil
	}
	if info, err := r.rejects.Stat(); err != nil || !info.Mode().IsRegular() {
		return err
	}
	return r.rejects.Sync()
}

func (r *reading) close() error {
	if r.rejects == nil {
		return nil
	}
	return r.rejects.Close()
}

// read takes the inputs in turn, or all at once when following.
func (r *reading) read(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	if !r.Read.Follow {
		group.SetLimit(1)
	}
	for _, name := range r.Names {
		group.Go(func() error {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			return r.readOne(ctx, name)
		})
	}
	return group.Wait()
}

func (r *reading) readOne(ctx context.Context, name string) error {
	switch {
	case name == "-":
		return r.drain(ctx, stream.NewReader("stdin", r.Stdin, r.Read))
	case IsTopic(name):
		return r.readTopic(ctx, name)
	}
	source, err := stream.Open(name, r.Read)
	if err != nil {
		return err
	}
	return r.drain(ctx, source)
}

func (r *reading) drain(ctx context.Context, source stream.Source) error {
	err := r.consumer.Consume(ctx, source)
	_ = source.Close() // it was only read
	if err == nil || errors.Is(err, context.Canceled) {
		r.describe(source.Describe())
	}
	return err
}

func (r *reading) describe(how string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.how = append(r.how, how)
	r.console.Line("read", how)
}

func (r *reading) descriptions() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.how)
}

func (r *reading) readTopic(ctx context.Context, name string) error {
	address, err := kafka.ParseAddress(name)
	if err != nil {
		return err
	}
	topic, err := kafka.Dial(ctx, address, r.Kafka)
	if err != nil {
		return err
	}
	defer func() { _ = topic.Close() }()
	r.mu.Lock()
	r.topics = append(r.topics, topic)
	r.mu.Unlock()
	o := kafka.ReadOptions{Columns: r.Read.Columns, Partitions: r.Partitions, Follow: r.Read.Follow, InTurn: r.ordered,
		AllowGaps: r.AllowGaps, Positions: r.Read.Positions, SkipMalformed: r.Consume.SkipMalformed}
	if r.Group.ID != "" {
		defer r.describe(fmt.Sprintf("%s: this worker's share of group %s", address, r.Group.ID))
		return topic.ConsumeGroup(ctx, r.consumer, r.Group, o)
	}
	source, err := topic.Source(ctx, o)
	if err != nil {
		return err
	}
	return r.drain(ctx, source)
}

func (r *reading) lag() (total int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, topic := range r.topics {
		total += topic.Lag()
	}
	return total
}
