package hcstream_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/tree"
)

// teams returns edges within teams of ten, in random order. The ids are like "team 3/7".
func teams(count, edgesInAll int) []hcstream.Edge {
	rng := num.Rand(1, 0)
	edges := make([]hcstream.Edge, edgesInAll)
	for i := range edges {
		team := rng.IntN(count)
		member := func() string { return fmt.Sprintf("team %d/%d", team, rng.IntN(10)) }
		edges[i] = hcstream.Edge{U: member(), V: member(), Weight: float64(1+rng.IntN(1000)) / 100}
	}
	return edges
}

func newick(t *testing.T, result *hcstream.Result) string {
	var text strings.Builder
	require.NoError(t, result.Tree.WriteNewick(&text))
	return text.String()
}

func planOf(t *testing.T, text string) *preprocess.Plan {
	hierarchy, err := tree.ParseNewick([]byte(text))
	require.NoError(t, err)
	return preprocess.FromTree(hierarchy, 2, sketch.DefaultMaxBytes)
}

func TestClustersComeByIDWhateverTheOrderOfTheEdges(t *testing.T) {
	result, err := hcstream.Cluster(t.Context(), hcstream.Edges(teams(7, 2000)), hcstream.Options{})
	require.NoError(t, err)
	clusters, err := result.Clusters(7)
	require.NoError(t, err)

	require.Len(t, clusters, 70)
	teamOfCluster := map[int]string{}
	for id, cluster := range clusters {
		team, _, _ := strings.Cut(id, "/")
		if _, seen := teamOfCluster[cluster]; !seen {
			teamOfCluster[cluster] = team
		}
		require.Equal(t, teamOfCluster[cluster], team, id)
	}
	require.Len(t, teamOfCluster, 7)
}

func TestMemoryAndTextGiveOneTree(t *testing.T) {
	edges := teams(5, 20_000) // several chunks
	var text bytes.Buffer
	for _, edge := range edges {
		fmt.Fprintf(&text, "%s\t%s\t%v\n", edge.U, edge.V, edge.Weight)
	}
	fromText, err := hcstream.Cluster(t.Context(), hcstream.Reader(&text), hcstream.Options{Threads: 1})
	require.NoError(t, err)

	input := hcstream.Edges(edges)
	for range 2 { // edges in memory can be given again
		fromMemory, err := hcstream.Cluster(t.Context(), input, hcstream.Options{Threads: 3})
		require.NoError(t, err)
		require.Equal(t, newick(t, fromText), newick(t, fromMemory))
		require.Equal(t, fromText.Report.Tally, fromMemory.Report.Tally)
		require.Equal(t, fromText.Report.Score, fromMemory.Report.Score)
	}
}

func TestAPlanKeepsNoSampleUnlessAskedTo(t *testing.T) {
	plan := planOf(t, "((a,b),(c,d));")
	cluster := func(text string, o hcstream.Options) (*hcstream.Result, error) {
		o.Plan = plan
		return hcstream.Cluster(t.Context(), hcstream.Reader(strings.NewReader(text)), o)
	}

	counted, err := cluster("a c\nb d\n", hcstream.Options{})
	require.NoError(t, err)
	assert.Zero(t, counted.Report.SampledEdges)
	assert.Equal(t, 8.0, counted.Report.Cost)

	repaired, err := cluster("a c\nb d\n", hcstream.Options{Sample: sketch.SampleAuto})
	require.NoError(t, err)
	assert.Equal(t, 4.0, repaired.Report.Cost)

	adopted, err := cluster("a stranger\n", hcstream.Options{Unknown: stream.Adopt})
	require.NoError(t, err)
	assert.Equal(t, 1, adopted.Report.Adopted)

	_, err = cluster("a b\nb stranger\n", hcstream.Options{})
	require.ErrorIs(t, err, hcstream.ErrUnknownVertex)
	var vertex *hcstream.UnknownVertexError
	require.ErrorAs(t, err, &vertex)
	assert.Equal(t, "stranger", vertex.ID)
	var record *hcstream.RecordError
	require.ErrorAs(t, err, &record)
	assert.EqualValues(t, 2, record.Line)
}

func TestOptionsReachTheReaderAndTheFinish(t *testing.T) {
	const text = "from,to,minutes\nJos\xe9,b,5\nb,c,-2\nc,d,many\n"
	result, err := hcstream.Cluster(t.Context(), hcstream.Reader(strings.NewReader(text)), hcstream.Options{
		ReadOptions:   stream.ReadOptions{Columns: "u=from,v=to,w=minutes"},
		SkipMalformed: true,
		Clamp:         true,
	})
	require.NoError(t, err)
	assert.Equal(t, 5.0, result.Report.TotalWeight)
	assert.EqualValues(t, 1, result.Report.Skipped.Malformed)
	assert.Regexp(t, "Windows-1252.*below zero", strings.Join(result.Report.Warnings, " "))
}

func TestABadEdgeHasItsPlace(t *testing.T) {
	edges := teams(2, 10_000)
	edges[9000].Weight = math.NaN()
	_, err := hcstream.Cluster(t.Context(), hcstream.Edges(edges), hcstream.Options{})
	var record *hcstream.RecordError
	require.ErrorAs(t, err, &record)
	assert.EqualValues(t, 9001, record.Line)
}

func TestCancellingStopsAReadThatIsBlocked(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	reader, writer := io.Pipe()
	defer func() { _ = writer.Close() }()
	go func() {
		_, _ = io.WriteString(writer, "a b\n") // returns once Cluster has read it
		cancel()
	}()
	_, err := hcstream.Cluster(ctx, hcstream.Reader(reader), hcstream.Options{})
	require.ErrorIs(t, err, context.Canceled)
}

func TestBadArgumentsAreErrors(t *testing.T) {
	edges := hcstream.Edges([]hcstream.Edge{{U: "a", V: "b", Weight: 1}})
	for name, c := range map[string]struct {
		input   hcstream.Input
		options hcstream.Options
	}{
		"no input":         {},
		"a nil reader":     {input: hcstream.Reader(nil)},
		"a nil source":     {input: hcstream.Source(nil)},
		"no weights":       {input: hcstream.Edges([]hcstream.Edge{{U: "a", V: "b"}})},
		"an empty plan":    {input: edges, options: hcstream.Options{Plan: &preprocess.Plan{}}},
		"too many places":  {input: edges, options: hcstream.Options{Decimals: 19}},
		"an unknown mode":  {input: edges, options: hcstream.Options{Unknown: "guess"}},
		"an unknown way":   {input: edges, options: hcstream.Options{Finish: "best"}},
		"a negative count": {input: edges, options: hcstream.Options{Sample: -7}},
	} {
		_, err := hcstream.Cluster(t.Context(), c.input, c.options)
		require.Error(t, err, name)
		assert.NotContains(t, err.Error(), "--", name)
	}
}

func TestDamageAndNewerVersionsAreToldApart(t *testing.T) {
	var stored bytes.Buffer
	_, err := planOf(t, "((a,b),(c,d));").WriteTo(&stored)
	require.NoError(t, err)
	readWithByteChanged := func(at int) error {
		data := bytes.Clone(stored.Bytes())
		data[at] += 100
		_, err := preprocess.ReadPlan(bytes.NewReader(data))
		return err
	}

	const versionAt = 8
	newer := readWithByteChanged(versionAt)
	assert.ErrorIs(t, newer, hcstream.ErrNewerVersion)
	assert.False(t, errors.Is(newer, hcstream.ErrCorrupt))
	assert.ErrorIs(t, readWithByteChanged(stored.Len()/2), hcstream.ErrCorrupt)
}
