package stream_test

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/internal/formats"
	"github.com/hcstream/hcstream/tree"
)

// edge is an update by its ids, with its weight in units of the last decimal place.
type edge struct {
	u, v   string
	weight int64
}

// tape keeps the updates that any number of consumers add, in order.
type tape struct {
	edges []edge
	// beforeBatch, if set, may refuse a batch.
	beforeBatch func() error
}

// consumer returns a new consumer, over a new sink that numbers the vertices afresh.
func (p *tape) consumer(t *testing.T, threads int) *stream.Consumer {
	t.Helper()
	sink := stream.NewRelay(nil, 0, p.add)
	consumer, err := stream.NewConsumer(sink, stream.Options{Unknown: stream.Adopt, Threads: threads})
	require.NoError(t, err)
	return consumer
}

func (p *tape) add(names *tree.Names, b *sketch.Batch) error {
	if p.beforeBatch != nil {
		if err := p.beforeBatch(); err != nil {
			return err
		}
	}
	for i, weight := range b.Weights {
		p.edges = append(p.edges, edge{u: names.Name(b.Ends[2*i]), v: names.Name(b.Ends[2*i+1]), weight: weight})
	}
	return nil
}

func (p *tape) requireHolds(t *testing.T, want []edge) {
	t.Helper()
	require.Equal(t, len(want), len(p.edges), "the number of updates")
	require.True(t, slices.Equal(want, p.edges), "the updates differ")
}

// edgesOf reads a text in one go.
func edgesOf(t *testing.T, text string) []edge {
	t.Helper()
	var whole tape
	require.NoError(t, whole.consumer(t, 1).Consume(t.Context(), textSource(text)))
	return whole.edges
}

func textSource(text string) stream.Source {
	return stream.NewReader("in", strings.NewReader(text), stream.ReadOptions{})
}

func fileSource(t *testing.T, content string, o stream.ReadOptions) stream.Source {
	t.Helper()
	path := filepath.Join(t.TempDir(), "log")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	source, err := stream.Open(path, o)
	require.NoError(t, err)
	t.Cleanup(func() { _ = source.Close() })
	return source
}

// embedding is a user's type that embeds a source.
type embedding struct{ stream.Source }

// canceller ends the current call of Consume after a random number of events.
type canceller struct {
	eventsLeft atomic.Int64
	cancel     atomic.Pointer[context.CancelFunc]
}

func (c *canceller) arm(parent context.Context, rng *rand.Rand) context.Context {
	ctx, cancel := context.WithCancel(parent)
	c.cancel.Store(&cancel)
	c.eventsLeft.Store(1 + rng.Int64N(4))
	return ctx
}

func (c *canceller) event() {
	if c.eventsLeft.Add(-1) <= 0 {
		(*c.cancel.Load())()
	}
}

// eventfulReader gives short reads, each of which is an event.
type eventfulReader struct {
	io.Reader
	event func()
}

func (r eventfulReader) Read(p []byte) (int, error) {
	r.event()
	return r.Reader.Read(p[:min(len(p), 9001)])
}

// eventfulSource has an event before and after each Next, and notes calls that overlap.
type eventfulSource struct {
	stream.Source
	event      func()
	calls      atomic.Int64
	overlapped atomic.Bool
}

func (s *eventfulSource) Next(ctx context.Context, c *formats.Chunk) error {
	if s.calls.Add(1) > 1 {
		s.overlapped.Store(true)
	}
	defer s.calls.Add(-1)

	s.event()
	defer s.event()
	return s.Source.Next(ctx, c)
}

// consumeWithCancels calls Consume until it is not cancelled, and returns the number of cancels.
func consumeWithCancels(t *testing.T, p *tape, seed uint64, open func(event func()) stream.Source) int {
	t.Helper()
	rng := num.Rand(seed, 0)
	var chaos canceller
	p.beforeBatch = func() error {
		chaos.event()
		return nil
	}
	source := &eventfulSource{Source: open(chaos.event), event: chaos.event}

	consumer := p.consumer(t, 2)
	for cancels := 0; ; cancels++ {
		if rng.IntN(3) == 0 {
			consumer = p.consumer(t, 1+rng.IntN(4))
		}
		err := consumer.Consume(chaos.arm(t.Context(), rng), embedding{source})
		require.False(t, source.overlapped.Load(), "two calls of Next ran at once")
		if err == nil {
			return cancels
		}
		require.ErrorIs(t, err, context.Canceled)
	}
}

func TestConsumeGoesOnExactlyAfterAnyCancel(t *testing.T) {
	const updates = 60_000
	text := generated(t, updates, false)
	want := edgesOf(t, text)
	forms := map[string]string{"text": text, "gzip": gzipped(text), "recording": recorded(t, text)}

	for name, content := range forms {
		t.Run(name+" in a file", func(t *testing.T) {
			cancels := 0
			for seed := range uint64(4) {
				var got tape
				positions := &stream.Positions{}
				cancels += consumeWithCancels(t, &got, seed, func(func()) stream.Source {
					return fileSource(t, content, stream.ReadOptions{Positions: positions})
				})
				got.requireHolds(t, want)
				require.EqualValues(t, updates, positions.Snapshot().Files[0].Records)
			}
			require.Greater(t, cancels, 10)
		})

		t.Run(name+" in a pipe", func(t *testing.T) {
			for seed := range uint64(4) {
				var got tape
				consumeWithCancels(t, &got, seed, func(event func()) stream.Source {
					pipe := eventfulReader{Reader: strings.NewReader(content), event: event}
					return stream.NewReader("in", pipe, stream.ReadOptions{})
				})
				got.requireHolds(t, want)
			}
		})
	}
}

// countingFeed gives the edges "0 next", "1 next" and so on, a hundred a call.
func countingFeed(total int, event func()) stream.Feed {
	return func(ctx context.Context, after []byte) (updates []stream.Update, position []byte, err error) {
		event()
		from, _ := strconv.Atoi(string(after)) // 0 at the start
		if from == total {
			return nil, nil, io.EOF
		}
		if ctx.Err() != nil && from%300 == 0 { // a feed may or may not notice a cancel
			return nil, nil, ctx.Err()
		}

		for u := from; u < from+100; u++ {
			updates = append(updates, stream.Update{U: strconv.Itoa(u), V: "next", Weight: 1})
		}
		return updates, []byte(strconv.Itoa(from + 100)), nil
	}
}

func TestAFeedGoesOnExactlyAfterAnyCancel(t *testing.T) {
	const updates = 6000
	var want tape
	undisturbed := stream.NewFeedSource("feed", countingFeed(updates, func() {}), nil)
	require.NoError(t, want.consumer(t, 1).Consume(t.Context(), undisturbed))
	require.Len(t, want.edges, updates)

	for seed := range uint64(10) {
		var got tape
		positions := &stream.Positions{}
		cancels := consumeWithCancels(t, &got, seed, func(event func()) stream.Source {
			return stream.NewFeedSource("feed", countingFeed(updates, event), positions)
		})
		got.requireHolds(t, want.edges)
		require.Equal(t, "6000", string(positions.Snapshot().Feeds[0].Position))
		require.Greater(t, cancels, 10)
	}
}

func TestAFeedsLateUpdatesKeepTheirPlacesAndFailAgain(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	release := make(chan struct{})
	source := stream.NewFeedSource("feed", func(context.Context, []byte) ([]stream.Update, []byte, error) {
		cancel()
		<-release
		return []stream.Update{{U: "a", V: "b"}, {U: "a", V: ""}, {U: "b", V: "c"}}, nil, io.EOF
	}, nil)

	var got tape
	require.ErrorIs(t, got.consumer(t, 2).Consume(ctx, source), context.Canceled)
	close(release)

	for range 2 {
		var placed *stream.RecordError
		require.ErrorAs(t, got.consumer(t, 2).Consume(t.Context(), source), &placed)
		require.EqualValues(t, 2, placed.Line)
	}
}

// turnstile is a reader that says when a read has begun, and blocks until it is given the result.
type turnstile struct {
	reading chan struct{}
	data    chan string
}

func newTurnstile() turnstile {
	return turnstile{reading: make(chan struct{}, 100), data: make(chan string)}
}

func (r turnstile) Read(p []byte) (int, error) {
	r.reading <- struct{}{}
	data, more := <-r.data
	if !more {
		return 0, io.EOF
	}
	return copy(p, data), nil
}

// cancelWhileBlocked calls Consume, and cancels it once a read of the pipe has begun.
func cancelWhileBlocked(t *testing.T, consumer *stream.Consumer, source stream.Source, pipe turnstile) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	go func() {
		<-pipe.reading
		cancel()
	}()
	require.ErrorIs(t, consumer.Consume(ctx, source), context.Canceled)
}

func TestWhatABlockedReadBringsAfterACancelIsCounted(t *testing.T) {
	var got tape
	pipe := newTurnstile()
	source := stream.NewReader("in", pipe, stream.ReadOptions{})

	lines := []string{"a b 1\nb c", " 2\n", "c d 3\nd", " e 4"}
	for _, line := range lines {
		cancelWhileBlocked(t, got.consumer(t, 2), source, pipe)
		pipe.data <- line
	}
	close(pipe.data)

	require.NoError(t, got.consumer(t, 2).Consume(t.Context(), source))
	got.requireHolds(t, edgesOf(t, strings.Join(lines, "")))
}

func TestAFollowedFileIsCountedOnceAcrossCancels(t *testing.T) {
	text := generated(t, 60_000, false)
	path := filepath.Join(t.TempDir(), "log")
	file, err := os.Create(path)
	require.NoError(t, err)
	defer func() { _ = file.Close() }()
	source, err := stream.Open(path, stream.ReadOptions{Follow: true, Positions: &stream.Positions{}})
	require.NoError(t, err)
	defer func() { _ = source.Close() }()

	var got tape
	const parts = 4
	for part := range parts {
		from, to := part*len(text)/parts, (part+1)*len(text)/parts
		_, err := file.WriteString(text[from:to])
		require.NoError(t, err)

		for len(got.edges) < strings.Count(text[:to], "\n") {
			ctx, cancel := context.WithCancel(t.Context())
			got.beforeBatch = func() error {
				cancel()
				return nil
			}
			require.ErrorIs(t, got.consumer(t, 3).Consume(ctx, source), context.Canceled)
		}
	}
	got.requireHolds(t, edgesOf(t, text))
}

func TestASourceFailsAgainAfterABadRecord(t *testing.T) {
	good := generated(t, 40_000, false)
	source := embedding{textSource(good + "1 2 x\n" + good + good)}

	var got tape
	for range 3 {
		var placed *stream.RecordError
		require.ErrorAs(t, got.consumer(t, 4).Consume(t.Context(), source), &placed)
		require.EqualValues(t, 40_001, placed.Line)
		require.LessOrEqual(t, len(got.edges), 40_000)
	}
}

func TestASourceFailsAgainAfterTheSinkFailed(t *testing.T) {
	text := generated(t, 60_000, false)
	for _, failure := range []error{errors.New("the disk is full"), io.EOF, context.Canceled} {
		source := textSource(text)
		got := tape{beforeBatch: func() error { return failure }}
		require.ErrorIs(t, got.consumer(t, 4).Consume(t.Context(), source), failure)

		got.beforeBatch = nil
		err := got.consumer(t, 4).Consume(t.Context(), source)
		require.ErrorContains(t, err, failure.Error())
		require.NotErrorIs(t, err, context.Canceled, "a caller would take it for a cancel, and try for ever")
		require.Empty(t, got.edges)
	}
}

// failsOnce is a reader that fails at its first read, and ends at its second.
type failsOnce struct{ failed bool }

func (r *failsOnce) Read([]byte) (int, error) {
	if r.failed {
		return 0, io.EOF
	}
	r.failed = true
	return 0, io.ErrClosedPipe
}

func TestASourceFailsAgainAfterAReadFailed(t *testing.T) {
	good := generated(t, 20_000, false)
	for _, before := range []string{"10 2", good + "10 2"} {
		pipe := io.MultiReader(strings.NewReader(before), &failsOnce{}, strings.NewReader("0 3 4\n"))
		source := stream.NewReader("in", pipe, stream.ReadOptions{})

		var got tape
		for range 2 {
			require.ErrorIs(t, got.consumer(t, 2).Consume(t.Context(), source), io.ErrClosedPipe)
		}
	}
}

func TestAWrappedSourceIsCheckedAtItsEnd(t *testing.T) {
	source := embedding{textSource("%%MatrixMarket matrix coordinate pattern general\n3 3 5\n2 1\n")}
	var got tape
	for range 2 {
		require.ErrorContains(t, got.consumer(t, 2).Consume(t.Context(), source), "declares 5 entries and the file has 1")
	}
}

func TestASourceHasOneConsumerAtATime(t *testing.T) {
	var got tape
	pipe := newTurnstile()
	source := stream.NewReader("in", pipe, stream.ReadOptions{})
	first := got.consumer(t, 2)
	outcome := make(chan error)
	go func() { outcome <- first.Consume(t.Context(), source) }()
	<-pipe.reading

	require.ErrorContains(t, got.consumer(t, 2).Consume(t.Context(), source), "another call of Consume")

	pipe.data <- "a b\n"
	close(pipe.data)
	require.NoError(t, <-outcome)
	require.Len(t, got.edges, 1)
}

// libraryGoroutines counts the goroutines that are running code of package stream.
func libraryGoroutines() (count int) {
	stacks := make([]byte, 1<<20)
	stacks = stacks[:runtime.Stack(stacks, true)]
	for stack := range strings.SplitSeq(string(stacks), "\n\n") {
		if strings.Contains(stack, "hcstream/stream.") || strings.Contains(stack, "hcstream/stream/internal/") {
			count++
		}
	}
	return count
}

func requireGoroutinesEnd(t *testing.T, before int) {
	t.Helper()
	require.Eventually(t, func() bool { return libraryGoroutines() <= before }, 20*time.Second, time.Millisecond)
}

func TestClosingAFollowedFileEndsItsConsumeAndItsGoroutines(t *testing.T) {
	before := libraryGoroutines()
	source := fileSource(t, generated(t, 10_000, false), stream.ReadOptions{Follow: true})
	got := tape{beforeBatch: func() error {
		_ = source.Close()
		return nil
	}}

	require.ErrorIs(t, got.consumer(t, 4).Consume(t.Context(), source), os.ErrClosed)
	requireGoroutinesEnd(t, before)
}

func TestAClosedSourceReadsNoMoreOfAPipe(t *testing.T) {
	before := libraryGoroutines()
	pipe := newTurnstile()
	defer close(pipe.data)
	source := stream.NewReader("in", pipe, stream.ReadOptions{})
	cancelWhileBlocked(t, new(tape).consumer(t, 4), source, pipe)
	require.NoError(t, source.Close())

	pipe.data <- "half a li" // only the pipe's owner can end the read that is blocked
	requireGoroutinesEnd(t, before)
	require.Empty(t, pipe.reading)
}
