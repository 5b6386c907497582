package kafka_test

import (
	"context"
	"errors"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/kafka"
)

// manyPieces fills each partition with enough for several chunks, and returns the messages.
func (r *rig) manyPieces(partitions int) (all []string) {
	writer := r.writer(kgo.ProducerBatchMaxBytes(32 << 10))
	for partition := range partitions {
		list := messages(strings.Repeat("a", 100+partition), 1, 6000)
		require.NoError(r.t, writer.Send(partition, list...))
		all = append(all, list...)
	}
	return all
}

// consumeWithCancels reads a source to its end, with a new consumer after each few chunks.
func (r *rig) consumeWithCancels(source stream.Source, seed uint64) (cancels int) {
	rng := num.Rand(seed, 0)
	for ; ; cancels++ {
		ctx, cancel := context.WithCancel(r.t.Context())
		chunksLeft := 1 + rng.IntN(2)
		r.beforeBatch = func() error {
			chunksLeft--
			if chunksLeft == 0 {
				cancel()
			}
			return nil
		}

		r.consume.Threads = 1 + rng.IntN(3)
		err := r.consumer().Consume(ctx, struct{ stream.Source }{source})
		cancel()
		if err == nil {
			return cancels
		}
		require.ErrorIs(r.t, err, context.Canceled)
	}
}

func TestATopicAndItsReplayGoOnExactlyAfterAnyCancel(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, 3)
	want := sorted(r.manyPieces(3))
	topic := r.topic()

	cancels := 0
	for seed := range uint64(5) {
		r.updates = nil
		r.options.Positions = &stream.Positions{}
		source, err := topic.Source(t.Context(), r.options)
		require.NoError(t, err)
		cancels += r.consumeWithCancels(source, seed)
		require.NoError(t, source.Close())
		require.True(t, slices.Equal(want, r.seen()), "read %d of %d", len(r.seen()), len(want))

		var repairs []kafka.Span
		for partition := range 3 {
			repairs = append(repairs, kafka.Span{Partition: partition, Range: r.covered(partition)[0], Times: 1})
		}
		r.updates = nil
		replay, err := topic.Replay(t.Context(), r.options.Positions.Snapshot().Topics[0], repairs, false)
		require.NoError(t, err)
		cancels += r.consumeWithCancels(replay, seed)
		require.NoError(t, replay.Close())
		require.True(t, slices.Equal(want, r.seen()), "replayed %d of %d", len(r.seen()), len(want))
	}
	require.GreaterOrEqual(t, cancels, 10)
}

func TestATopicsSourceFailsAgainAfterItsSinkFailed(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, 1)
	want := r.manyPieces(1)
	source, err := r.topic().Source(t.Context(), r.options)
	require.NoError(t, err)
	defer func() { _ = source.Close() }()

	full := errors.New("the disk is full")
	r.beforeBatch = func() error { return full }
	require.ErrorIs(t, r.consumer().Consume(t.Context(), source), full)
	r.beforeBatch = nil
	require.ErrorIs(t, r.consumer().Consume(t.Context(), source), full)

	r.reads(want) // a new source starts at the chunk that failed
}

// It is not parallel, because it looks at every goroutine.
func TestClosingATopicsSourceEndsItsConsumeAndItsGoroutines(t *testing.T) {
	r := newRig(t, 1, 2)
	r.manyPieces(2)
	r.options.Follow = true
	source, err := r.topic().Source(t.Context(), r.options)
	require.NoError(t, err)

	r.beforeBatch = source.Close
	require.ErrorIs(t, r.consumer().Consume(t.Context(), source), os.ErrClosed)

	stacks := make([]byte, 4<<20)
	require.Eventually(t, func() bool {
		running := string(stacks[:runtime.Stack(stacks, true)])
		return !strings.Contains(running, "hcstream/stream/kafka.") && !strings.Contains(running, "stream/internal/guard.")
	}, 20*time.Second, 5*time.Millisecond)
}
