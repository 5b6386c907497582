package main

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// testdata/v1 holds each stored format at version 1, beside the text that it was
// made from. Its files never change: a new version gets a new directory.
//
// These tests check that the command opens them, and what they hold. None depends
// on how a later release samples or clusters. The packages' own tests look inside.
func openFixtures(t *testing.T) shell {
	s := newShell(t)
	require.NoError(t, os.CopyFS(s.dir, os.DirFS("testdata/v1")))
	return s
}

func TestVersion1OfThePlanTheRecordingAndTheTree(t *testing.T) {
	s := openFixtures(t)
	assert.Equal(t, s.read("plan.nwk"), s.run("inspect --newick @plan.hcp"))

	fromText := s.run("score @truth.nwk @edges.txt")
	assert.Equal(t, fromText, s.run("score @truth.nwk @edges.hcr"))
	assert.Equal(t, fromText, s.run("score @truth.json @edges.txt"))
}

func TestVersion1OfTheModelAndTheAnswers(t *testing.T) {
	s := openFixtures(t)
	learned := s.parse(s.run("plan --oracle vectors:@vectors.csv --model @model.hcm -o @learned.hcp --report -"))
	assert.Equal(t, s.parse(s.run("score @learned.nwk @edges.txt")).Vertices, learned.Vertices)

	before := s.read("answers.txt")
	s.run("plan --oracle noisy:@few.nwk --block-size 2 --answers @answers.txt -o @few.hcp")
	assert.Equal(t, before, s.read("answers.txt")[:len(before)], "what was paid for is kept")
}

// The states hold edges.txt and a topic with the lines of topic.txt, in a thinned sample with adopted vertices.
func TestVersion1OfTheStates(t *testing.T) {
	s := openFixtures(t)
	text := s.finish("run @edges.txt @topic.txt")
	for _, state := range []string{"@state", "@state.hcs"} {
		assert.Equal(t, s.read("plan.nwk"), s.run("inspect --newick "+state))
		inspected := s.run("inspect " + state)
		assert.Equal(t, 130, s.parse(inspected).SampledEdges)
		assert.Equal(t, 42, s.parse(inspected).Vertices)
		assert.Regexp(t, `"ranges": \[\s*{\s*"from": 0,\s*"to": 1\s`, inspected)

		finished := s.finish("finalize --state " + state)
		assert.Equal(t, text.Tally, finished.Tally)
		assert.Equal(t, text.TotalWeight, finished.TotalWeight)
		assert.Contains(t, finished.Tree, "Zoë")
	}

	s.pipe("1 2 3\n", "ingest @edges.txt - --state @state")
	assert.Equal(t, text.Updates+1, s.finish("finalize --state @state").Updates, "the file is not counted again")
}
