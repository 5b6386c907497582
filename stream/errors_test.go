package stream_test

import (
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/textio"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
)

func TestAnErrorsPlaceAndKindCanBeReached(t *testing.T) {
	cases := map[string]struct {
		text  string
		line  int64
		kind  error
		start string // of the message
	}{
		"an unknown vertex": {
			text: "1 2\n1 stranger\n", line: 2, kind: fault.ErrUnknownVertex, start: `in:2: the vertex "stranger"`,
		},
		"a weight that overflows": {
			text: "1 2 1\n1 2 1e30\n", line: 2, kind: sketch.ErrOverflow, start: "in:2: the weight",
		},
		"a sum that overflows": {
			text: "u,v,w\n1,2,5e12\n1,2,5e12\n", line: 2, kind: sketch.ErrOverflow, start: "at or after in:2: the sum",
		},
		"a line that is too long": {
			text: "1 2\n" + strings.Repeat("x", 3<<20), line: 2, kind: textio.ErrLongLine, start: "in:2: a line",
		},
		"a layout that cannot be guessed": {
			text: "1 2 1 2 3\n2 3 4 5 6\n", start: "in: ",
		},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			err := consume(t, newSketch(t, truth, 0), c.text, stream.Options{})

			var placed *stream.RecordError
			require.ErrorAs(t, err, &placed)
			require.Equal(t, stream.Place{Source: "in", Line: c.line}, placed.Place)
			require.True(t, strings.HasPrefix(err.Error(), c.start), err)
			if c.kind != nil {
				require.ErrorIs(t, err, c.kind)
			}
		})
	}
}

func TestAnUnknownVertexIsNamed(t *testing.T) {
	text := "1 2\n1 stranger\n"
	for _, form := range []string{text, recorded(t, text)} {
		var unknown *sketch.UnknownVertexError
		require.ErrorAs(t, consume(t, newSketch(t, truth, 0), form, stream.Options{}), &unknown)
		require.Equal(t, "stranger", unknown.ID)
	}
}

func TestARejectThatCannotBeKeptStopsTheStream(t *testing.T) {
	readEnd, rejects := io.Pipe()
	require.NoError(t, readEnd.Close())

	s := newSketch(t, truth, 0)
	err := consume(t, s, "1 2 1\n1 2 x\n2 3 1\n", stream.Options{SkipMalformed: true, Rejects: rejects})
	require.ErrorIs(t, err, io.ErrClosedPipe)
	require.Zero(t, s.Counts())
}
