package finalize_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

func TestRunRefusesBadArguments(t *testing.T) {
	good := sketched(t, oneBlock(5), 0, lightClique(0, 5))
	cases := []struct {
		name    string
		sketch  *sketch.Sketch
		options finalize.Options
		message string
	}{
		{name: "a nil sketch", message: "sketch.New"},
		{name: "a zero sketch", sketch: &sketch.Sketch{}, message: "New"},
		{name: "an unknown finish", sketch: good, options: finalize.Options{Finish: "best"}, message: "Options.Finish"},
		{name: "too much effort", sketch: good, options: finalize.Options{Effort: 1001}, message: "Options.Effort"},
		{name: "endless effort", sketch: good, options: finalize.Options{Effort: math.Inf(1)}, message: "Options.Effort"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			_, err := finalize.Run(t.Context(), c.sketch, c.options)
			require.ErrorContains(t, err, c.message)
		})
	}
}

func TestAnyNumberOfThreadsWillDo(t *testing.T) {
	truth, edges := planted(60, 500)
	s := sketched(t, truth.Blocks(8), sketch.SampleAuto, edges)
	want := newick(t, finish(t, s, finalize.Options{Threads: 1}))
	for _, threads := range []int{math.MinInt, -1, math.MaxInt} {
		require.Equal(t, want, newick(t, finish(t, s, finalize.Options{Threads: threads})))
	}
}

func TestTheSmallestSketchesFinish(t *testing.T) {
	noVertices, err := tree.New(&tree.Names{}, nil)
	require.NoError(t, err)
	oneVertex, err := tree.New(tree.Numbered(1), []int32{-1})
	require.NoError(t, err)

	for _, method := range finishes {
		o := finalize.Options{Finish: method}
		for _, plan := range []*tree.Tree{noVertices, oneVertex, oneBlock(2)} {
			require.Equal(t, plan.Leaves(), finish(t, sketched(t, plan, 0, nil), o).Tree.Leaves())
			require.Equal(t, plan.Leaves(), finish(t, sketched(t, plan, 2, nil), o).Tree.Leaves())
			require.Equal(t, 2.0, finish(t, sketched(t, plan, 2, lightClique(0, 2)), o).Cost)
		}
	}
}

func TestZeroValuesAreHarmless(t *testing.T) {
	for _, r := range []finalize.Result{{}, {TotalWeight: 3, Cost: 1}} {
		require.Zero(t, r.Revenue())
		require.Zero(t, r.RandomCost())
	}
	require.ErrorContains(t, &finalize.NegativeError{}, "below zero")
	require.NoError(t, finalize.Options{}.Check())
}
