package stream_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/gen"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

var truth = plain.PlantedTree("random", 500, 1)

// planted describes the streams of these tests, which follow truth.
func planted(updates int64) gen.Stream {
	return gen.Stream{Updates: updates, Deletes: 0.2, MaxWeight: 900}
}

func generated(t testing.TB, updates int64, asJSON bool) string {
	var text strings.Builder
	require.NoError(t, gen.Write(&text, truth.Names(), planted(updates).Planted(truth), asJSON))
	return text.String()
}

func consume(t *testing.T, sink stream.Sink, text string, o stream.Options) error {
	consumer, err := stream.NewConsumer(sink, o)
	require.NoError(t, err)
	return consumer.Consume(t.Context(), textSource(text))
}

func recorded(t *testing.T, text string) string {
	var out strings.Builder
	recorder := stream.NewRecorder(&out, 0)
	require.NoError(t, consume(t, recorder, text, stream.Options{Unknown: stream.Adopt}))
	require.NoError(t, recorder.Close())
	return out.String()
}

func newSketch(t *testing.T, plan *tree.Tree, sample int) *sketch.Sketch {
	s, err := sketch.New(plan, sketch.Options{Sample: sample})
	require.NoError(t, err)
	return s
}

func encoded(t *testing.T, s *sketch.Sketch) []byte {
	var out bytes.Buffer
	_, err := s.WriteTo(&out)
	require.NoError(t, err)
	return out.Bytes()
}

func TestNeitherFormatNorThreadsChangeTheSketch(t *testing.T) {
	const updates = 50_000
	text := generated(t, updates, false)
	recording := recorded(t, text)
	forms := []string{text, text, generated(t, updates, true), recording, gzipped(recording)}

	for _, sample := range []int{0, 8} {
		plan := truth.Blocks(16)
		if sample > 0 {
			plan = plain.PlantedTree("random", 200, 2).Blocks(16) // the rest are adopted
		}
		twin := newSketch(t, plan, sample)
		for u := range planted(updates).Planted(truth) {
			require.NoError(t, twin.Add(truth.Names().Name(u.U), truth.Names().Name(u.V), float64(u.Weight)))
		}
		want := encoded(t, twin)

		for i, form := range forms {
			s := newSketch(t, plan, sample)
			require.NoError(t, consume(t, s, form, stream.Options{Threads: 1 + 3*i}))
			require.True(t, bytes.Equal(want, encoded(t, s)), "form %d, sample %d", i, sample)
		}
	}
}

func TestTheFirstFaultIsReportedWithItsLine(t *testing.T) {
	good := generated(t, 40_000, false)
	for fault, want := range map[string]string{"1 2 x\n": "not a finite number", "1 stranger\n": `"stranger" is unknown`} {
		err := consume(t, newSketch(t, truth, 0), good+fault+good+"later\n", stream.Options{Threads: 4})
		var placed *stream.RecordError
		require.ErrorAs(t, err, &placed)
		require.Equal(t, stream.Place{Source: "in", Line: 40_001}, placed.Place)
		require.ErrorContains(t, err, want)
	}
}

func TestSkippedRecordsAreCountedAndKept(t *testing.T) {
	s := newSketch(t, truth, 0)
	var rejects bytes.Buffer
	skipAll := stream.Options{Unknown: stream.Skip, SkipMalformed: true, Rejects: &rejects}
	require.NoError(t, consume(t, s, "1 2\n3 3\n1 stranger\n- 1 2 0.5\n1 2 \xff\n2 3\n", skipAll))
	require.Equal(t, sketch.Counts{Inserts: 2, Deletes: 1, SelfLoops: 1, Unknown: 1, Malformed: 1}, s.Counts())
	var reject struct {
		Line int
		Raw  []byte `json:"record_base64"`
	}
	require.NoError(t, json.Unmarshal(rejects.Bytes(), &reject))
	require.Equal(t, "5: 1 2 \xff", fmt.Sprintf("%d: %s", reject.Line, reject.Raw))
}

func TestAnAccentSpelledAnotherWayFindsThePlansVertex(t *testing.T) {
	plan, err := tree.ParseNewick([]byte("(Zoe\u0308,b);"))
	require.NoError(t, err)
	s := newSketch(t, plan, 0)
	require.NoError(t, consume(t, s, "Zo\u00eb b\n", stream.Options{}))
	require.Equal(t, 1.0, s.TotalWeight())
}

func TestWhatMayBeMisreadIsWarnedOf(t *testing.T) {
	for text, want := range map[string]string{
		"Zoe\u0308 b\nZo\u00eb b\n": "normalise the ids",
		"u,v,w\na,b,\n":             "count as 1",
		`{"u":1,"v":2,"w":null}`:    "count as 1",
		"Jos\xe9 b\n":               "the Encoding option",
		"a b\n#go b\n":              "skipped as comments",
	} {
		var warnings string
		warn := func(message string) { warnings += message }
		require.NoError(t, consume(t, newSketch(t, nil, 8), text, stream.Options{Warn: warn}))
		require.Contains(t, warnings, want)
	}
}

func TestARecordingIsCompactAndNoticesDamage(t *testing.T) {
	text := generated(t, 50_000, false)
	recording := recorded(t, text)
	require.Less(t, len(recording), len(text)/3)

	cutShort := recording[:len(recording)-9]
	err := consume(t, newSketch(t, truth, 0), cutShort, stream.Options{})
	require.ErrorContains(t, err, "truncated")
	require.ErrorIs(t, err, fault.ErrCorrupt)

	overwritten := recording[:9000] + "??" + recording[9002:]
	err = consume(t, newSketch(t, truth, 0), overwritten, stream.Options{SkipMalformed: true})
	require.ErrorContains(t, err, "checksum")
	require.ErrorIs(t, err, fault.ErrCorrupt)
}

func TestTheScorerAgreesWithTheTree(t *testing.T) {
	wide := truth.Blocks(9)
	scorer := stream.NewScorer(wide, 0)
	require.NoError(t, consume(t, scorer, generated(t, 5000, false), stream.Options{}))
	cost, _, err := scorer.Cost(false)
	require.NoError(t, err)
	require.Equal(t, wide.Dasgupta(plain.Edges(planted(5000).Planted(truth))), cost)
}
