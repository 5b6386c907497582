package stream_test

import (
	"bytes"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/tree"
)

func dropBatch(*tree.Names, *sketch.Batch) error { return nil }

// otherSink is a user's own sink.
type otherSink struct {
	stream.Sink
	decimals int
}

func (s otherSink) Options() sketch.Options { return sketch.Options{Decimals: s.decimals} }

func pairTree(t *testing.T) *tree.Tree {
	pair, err := tree.ParseNewick([]byte("(a,b);"))
	require.NoError(t, err)
	return pair
}

func TestABadSinkIsAnError(t *testing.T) {
	relay := stream.NewRelay(nil, 0, dropBatch)
	cases := map[string]struct {
		sink stream.Sink
		want string
	}{
		"nil":                     {sink: nil, want: "sink is nil"},
		"a nil sketch":            {sink: (*sketch.Sketch)(nil), want: "sink is nil"},
		"a zero relay":            {sink: &stream.Relay{}, want: "constructor"},
		"a zero recorder":         {sink: &stream.Recorder{}, want: "constructor"},
		"a zero scorer":           {sink: &stream.Scorer{}, want: "constructor"},
		"a relay to no function":  {sink: stream.NewRelay(nil, 0, nil), want: "function is nil"},
		"a relay's decimals":      {sink: stream.NewRelay(nil, 19, dropBatch), want: "Options.Decimals"},
		"a recorder to no writer": {sink: stream.NewRecorder(nil, 0), want: "writer is nil"},
		"a recorder to a nil one": {sink: stream.NewRecorder((*bytes.Buffer)(nil), 0), want: "writer is nil"},
		"a recorder's decimals":   {sink: stream.NewRecorder(io.Discard, 16), want: "Options.Decimals"},
		"a scorer of no tree":     {sink: stream.NewScorer(nil, 0), want: "tree is nil"},
		"a scorer's decimals":     {sink: stream.NewScorer(pairTree(t), -2), want: "Options.Decimals"},
		"another sink's decimals": {sink: otherSink{Sink: relay, decimals: 99}, want: "Options.Decimals"},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			_, err := stream.NewConsumer(c.sink, stream.Options{})
			require.ErrorContains(t, err, c.want)
		})
	}
}

func TestAZeroSketchTakesNoUpdates(t *testing.T) {
	for _, unknown := range []stream.Unknown{stream.Refuse, stream.Skip} {
		require.Error(t, consume(t, &sketch.Sketch{}, "a b\n", stream.Options{Unknown: unknown}))
	}
}

func TestASinkThatWasMadeBadlySaysSoInEveryCall(t *testing.T) {
	for _, scorer := range []*stream.Scorer{{}, stream.NewScorer(nil, 0), stream.NewScorer(pairTree(t), 19)} {
		_, _, err := scorer.Cost(false)
		require.Error(t, err)
		require.Error(t, scorer.ApplyTimes(&sketch.Batch{}, 1))
		require.Zero(t, scorer.Counts())
	}

	var written bytes.Buffer
	for _, recorder := range []*stream.Recorder{{}, stream.NewRecorder(nil, 0), stream.NewRecorder(&written, 19)} {
		recorder.Prepare(nil)
		require.Error(t, recorder.ApplyTimes(&sketch.Batch{}, 1))
		require.Error(t, recorder.Close())
		require.Zero(t, recorder.Options().Sample)
	}
	require.Zero(t, written.Len())
	require.Nil(t, new(stream.Recorder).Names())
}

func TestABadBatchIsAnError(t *testing.T) {
	batches := map[string]*sketch.Batch{
		"nil":               nil,
		"too few ends":      {Ends: []int32{0}, Weights: []int64{1}},
		"too many ends":     {Ends: []int32{0, 1, 0, 1}, Weights: []int64{1}},
		"a negative vertex": {Ends: []int32{0, -1}, Weights: []int64{1}},
		"a nameless vertex": {Ends: []int32{0, 2}, Weights: []int64{1}},
	}
	for name, batch := range batches {
		t.Run(name, func(t *testing.T) {
			require.Error(t, stream.NewRelay(pairTree(t).Names(), 0, dropBatch).ApplyTimes(batch, 1))
			require.Error(t, stream.NewRecorder(io.Discard, 0).ApplyTimes(batch, 1))
			require.Error(t, stream.NewScorer(pairTree(t), 0).ApplyTimes(batch, 1))
		})
	}
}

func TestAScorerAdoptsNoVertex(t *testing.T) {
	adopt := stream.Options{Unknown: stream.Adopt}
	require.NoError(t, consume(t, stream.NewScorer(pairTree(t), 0), "a b\n", adopt))
	require.ErrorContains(t, consume(t, stream.NewScorer(pairTree(t), 0), "a b\na stranger\n", adopt), "Options.Unknown = Skip")
}

func TestABadSourceOrConsumerIsAnError(t *testing.T) {
	consumer := new(tape).consumer(t, 1)
	sources := map[string]stream.Source{
		"source is nil":    nil,
		"is nil":           (*embedding)(nil),
		"in: the reader":   stream.NewReader("in", nil, stream.ReadOptions{}),
		"nil: the reader":  stream.NewReader("nil", (*strings.Reader)(nil), stream.ReadOptions{}),
		"not understood":   stream.NewReader("in", strings.NewReader("a b\n"), stream.ReadOptions{Columns: "u,u"}),
		"code page \"no\"": stream.NewReader("in", strings.NewReader("a b\n"), stream.ReadOptions{Encoding: "no"}),
	}
	for want, source := range sources {
		require.ErrorContains(t, consumer.Consume(t.Context(), source), want)
	}

	require.ErrorContains(t, new(stream.Consumer).Consume(t.Context(), textSource("a b\n")), "NewConsumer")
	require.ErrorContains(t, textSource("a b\n").Next(t.Context(), nil), "Consume")

	_, err := stream.NewConsumer(newSketch(t, truth, 0), stream.Options{Rejects: (*bytes.Buffer)(nil)})
	require.ErrorContains(t, err, "Rejects option")
}

func TestOddButHarmlessArgumentsAreTaken(t *testing.T) {
	for _, threads := range []int{math.MinInt, math.MaxInt} {
		var got tape
		require.NoError(t, got.consumer(t, threads).Consume(t.Context(), textSource("a b\n")))
		require.Len(t, got.edges, 1)
	}

	require.NotPanics(t, func() { new(stream.Consumer).Pause(nil) })
	require.NotPanics(t, func() { new(stream.Positions).Update(nil) })

	cost, _, err := stream.NewScorer(&tree.Tree{}, 0).Cost(false)
	require.NoError(t, err)
	require.Zero(t, cost)
}

func TestAMarkOfNegativeLengthMatchesNoFile(t *testing.T) {
	f := newFolder(t)
	f.options.Positions.Update(func(p *stream.Progress) {
		p.Files = []stream.FileMark{{Path: "other", Length: -5, Records: 1}}
	})
	f.adds(1, "log", "a b\n")
}

func TestClosingARecorderAgainLeavesItsRecordingWhole(t *testing.T) {
	var out strings.Builder
	recorder := stream.NewRecorder(&out, 0)
	require.NoError(t, consume(t, recorder, "a b\n", stream.Options{Unknown: stream.Adopt}))
	require.NoError(t, recorder.Close())

	require.NoError(t, recorder.Close())
	require.Error(t, recorder.ApplyTimes(&sketch.Batch{Ends: []int32{0, 1}, Weights: []int64{1}}, 1))
	require.Len(t, edgesOf(t, out.String()), 1)
}

func TestASnapshotSharesNothingWithItsPositions(t *testing.T) {
	content := func() stream.Progress {
		partitions := map[int]stream.PartitionMark{0: {Ranges: stream.Ranges{{From: 0, To: 5}}}}
		return stream.Progress{
			Files:  []stream.FileMark{{Head: []byte("a b")}},
			Topics: []stream.TopicMark{{Brokers: []string{"one"}, Groups: []string{"workers"}, Partitions: partitions}},
			Feeds:  []stream.FeedMark{{Name: "rows", Position: []byte("17")}},
		}
	}
	var positions stream.Positions
	positions.Update(func(p *stream.Progress) { *p = content() })

	snapshot := positions.Snapshot()
	positions.Update(func(p *stream.Progress) {
		p.Files[0].Head[0] = 'x'
		p.Topics[0].Brokers[0] = "two"
		p.Topics[0].Groups[0] = "others"
		p.Topics[0].Partitions[0].Ranges[0].To = 9
		p.Feeds[0].Position[0] = '9'
	})
	require.Equal(t, content(), snapshot)
}
