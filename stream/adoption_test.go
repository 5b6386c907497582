package stream_test

import (
	"context"
	"fmt"
	"io"
	"runtime"
	"strings"
	"sync"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/internal/formats"
)

func TestIDsAreAdoptedInTheOrderOfTheStream(t *testing.T) {
	t.Parallel()
	const updates = 1500

	// In a recording, one frame names far more bytes of new ids than it may list as missed.
	rng := num.Rand(1, 0)
	id := func(v int) string { return fmt.Sprint(strings.Repeat("x", v%3*300), v) }
	want := newSketch(t, nil, sketch.SampleAuto)
	var text strings.Builder
	for i := range updates {
		u, v := id(i+1), id(rng.IntN(i+1))
		fmt.Fprintln(&text, u, v)
		require.NoError(t, want.Add(u, v, 1))
	}

	// One batch makes one frame.
	var recording strings.Builder
	recorder := stream.NewRecorder(&recording, 0)
	batch := sketch.Batch{Weights: num.Fill[int64](updates, 1e6)}
	for _, name := range strings.Fields(text.String()) {
		vertex, err := recorder.Names().Add([]byte(name))
		require.NoError(t, err)
		batch.Ends = append(batch.Ends, vertex)
	}
	require.NoError(t, recorder.ApplyTimes(&batch, 1))
	require.NoError(t, recorder.Close())

	for _, form := range []string{text.String(), recording.String()} {
		for _, threads := range []int{1, 4} {
			got := newSketch(t, nil, sketch.SampleAuto)
			require.NoError(t, consume(t, got, form, stream.Options{Threads: threads}))
			require.Equal(t, encoded(t, want), encoded(t, got))
		}
	}
}

// chunkCounter is a source that notes the chunks which it is given to fill.
type chunkCounter struct {
	stream.Source
	chunks sync.Map
}

func (c *chunkCounter) Next(ctx context.Context, chunk *formats.Chunk) error {
	c.chunks.Store(chunk, true)
	return c.Source.Next(ctx, chunk)
}

func TestManyThreadsHoldFewChunks(t *testing.T) {
	t.Parallel()
	const threads = 1024
	most := min(runtime.GOMAXPROCS(0), threads) + 16

	// Past the head of the input, each line is a chunk.
	head := strings.NewReader(strings.Repeat(strings.Repeat("a", 200)+" b 1\n", 500))
	lines := iotest.OneByteReader(strings.NewReader(strings.Repeat("a b 1\n", 2*most)))
	source := &chunkCounter{Source: stream.NewReader("lines", io.MultiReader(head, lines), stream.ReadOptions{})}
	consumer, err := stream.NewConsumer(newSketch(t, nil, 2), stream.Options{Threads: threads})
	require.NoError(t, err)
	require.NoError(t, consumer.Consume(t.Context(), source))

	chunks := 0
	for range source.chunks.Range {
		chunks++
	}
	require.LessOrEqual(t, chunks, most)
}
