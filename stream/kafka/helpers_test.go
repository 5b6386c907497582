package kafka_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/kafka"
	"github.com/hcstream/hcstream/tools/broker"
	"github.com/hcstream/hcstream/tree"
)

// rig is a cluster, and one reader of its topic that keeps its positions.
type rig struct {
	*broker.Cluster
	t       *testing.T
	config  kafka.Config
	options kafka.ReadOptions
	consume stream.Options

	mu       sync.Mutex
	updates  []string
	warnings string
}

func newRig(t *testing.T, brokers, partitions int, options ...kfake.Opt) *rig {
	t.Helper()
	cluster, err := broker.Start(brokers, partitions, options...)
	require.NoError(t, err)
	r := &rig{Cluster: cluster, t: t, options: kafka.ReadOptions{Positions: &stream.Positions{}}, consume: stream.Options{Unknown: stream.Adopt}}
	r.config.Warn = func(message string) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.warnings += message + "\n"
	}
	t.Cleanup(func() { r.Close() })
	return r
}

func (r *rig) writer(options ...kgo.Opt) broker.Writer {
	w, err := r.Writer(options...)
	require.NoError(r.t, err)
	r.t.Cleanup(w.Close)
	return w
}

func (r *rig) send(partition int, messages ...string) {
	r.t.Helper()
	w, err := r.Writer()
	require.NoError(r.t, err)
	defer w.Close()
	require.NoError(r.t, w.Send(partition, messages...))
}

// messages returns "u v 1" for v from first to last.
func messages(u string, first, last int) (list []string) {
	for v := first; v <= last; v++ {
		list = append(list, fmt.Sprint(u, " ", v, " 1"))
	}
	return list
}

func (r *rig) dial() (*kafka.Topic, error) {
	address, err := kafka.ParseAddress(r.URL())
	require.NoError(r.t, err)
	topic, err := kafka.Dial(r.t.Context(), address, r.config)
	if err == nil {
		r.t.Cleanup(func() { _ = topic.Close() })
	}
	return topic, err
}

// read adds what is new in the topic to updates.
func (r *rig) read(ctx context.Context) error {
	topic, err := r.dial()
	if err != nil {
		return err
	}
	source, err := topic.Source(ctx, r.options)
	if err != nil {
		return err
	}
	consumer, err := stream.NewConsumer(stream.NewRelay(nil, 0, func(names *tree.Names, b *sketch.Batch) error {
		r.mu.Lock()
		defer r.mu.Unlock()
		for i, w := range b.Weights {
			r.updates = append(r.updates, fmt.Sprint(names.Name(b.Ends[2*i]), " ", names.Name(b.Ends[2*i+1]), " ", float64(w)/1e6))
		}
		return nil
	}), r.consume)
	if err != nil {
		return err
	}
	return errors.Join(consumer.Consume(ctx, source), source.Close())
}

func (r *rig) seen() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Sorted(slices.Values(r.updates))
}

// reads requires that a read succeeds, and that all reads so far gave each of want once.
func (r *rig) reads(want ...[]string) {
	r.t.Helper()
	require.NoError(r.t, r.read(r.t.Context()))
	require.Equal(r.t, strings.Join(slices.Sorted(slices.Values(slices.Concat(want...))), "\n"), strings.Join(r.seen(), "\n"))
}

// follow reads in the background. Its outcome arrives on the channel.
func (r *rig) follow() <-chan error {
	ctx, cancel := context.WithCancel(context.Background())
	outcome, done := make(chan error, 1), make(chan struct{})
	r.options.Follow = true
	go func() {
		outcome <- r.read(ctx)
		close(done)
	}()
	r.t.Cleanup(func() {
		cancel()
		<-done
	})
	return outcome
}

func (r *rig) awaits(want ...[]string) {
	r.t.Helper()
	all := slices.Sorted(slices.Values(slices.Concat(want...)))
	require.Eventually(r.t, func() bool { return len(r.seen()) >= len(all) }, time.Minute, 5*time.Millisecond)
	require.Equal(r.t, all, r.seen())
}

func (r *rig) covered(partition int) stream.Ranges {
	return r.options.Positions.Snapshot().Topics[0].Partitions[partition].Ranges
}
