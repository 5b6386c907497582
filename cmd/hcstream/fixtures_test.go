package main

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/sketch"
)

// testdata/v1 holds each stored format at version 1, beside the text that it was
// made from. Its files never change: a new version gets a new directory.
func TestVersion1OfEveryFormatStillOpens(t *testing.T) {
	s := newShell(t)
	require.NoError(t, os.CopyFS(s.dir, os.DirFS("testdata/v1")))
	require.Equal(t, s.read("plan.nwk"), s.run("inspect --newick @plan.hcp"))
	require.Equal(t, s.finish("run @edges.txt --plan @plan.hcp"), s.finish("run @edges.hcr --plan @plan.hcp"))
	require.Equal(t, s.parse(s.run("score @truth.nwk @edges.txt")), s.parse(s.run("score @truth.json @edges.txt")))

	s.run("plan --oracle vectors:@vectors.csv --model @model.hcm --block-size 4 -o @learned.hcp")
	require.Equal(t, s.read("learned.nwk"), s.run("inspect --newick @learned.hcp"))
	require.Zero(t, s.parse(s.run("plan --oracle noisy:@few.nwk --block-size 2 --answers @answers.txt -o @few.hcp --report -")).Queries)

	// The states hold edges.txt and a topic with the lines of topic.txt, in a thinned sample with adopted vertices.
	want := s.finish("run @edges.txt @topic.txt --plan @plan.hcp --sample 4")
	require.False(t, want.Exact)
	require.Equal(t, want, s.finish("finalize --state @state.hcs"))
	require.Equal(t, want, s.finish("finalize --state @state"))
	require.Regexp(t, `"ranges": \[\s*{\s*"from": 0,\s*"to": 1\s`, s.run("inspect @state"))
	s.pipe("1 2 3\n", "ingest @edges.txt - --state @state")
	require.Equal(t, want.Updates+1, s.finish("finalize --state @state").Updates, "the file is not counted again")

	bare, err := sketch.Read(strings.NewReader(s.read("sketch.bin")), 0)
	require.NoError(t, err)
	require.Equal(t, want.TotalWeight, bare.TotalWeight())
}
