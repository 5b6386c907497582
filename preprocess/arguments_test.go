package preprocess_test

import (
	"context"
	"io"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

// forgetful is an oracle that leaves the last question of each batch unanswered, and reports no error.
type forgetful struct{ oracle.Oracle }

func (f forgetful) Ask(ctx context.Context, questions []oracle.Triplet, away []uint8) error {
	return f.Oracle.Ask(ctx, questions[:len(questions)-1], away)
}

func TestBadArgumentsGiveErrors(t *testing.T) {
	always := func(answer uint8) oracle.Oracle {
		return scripted{names: tree.Numbered(50), answer: func(oracle.Triplet) (uint8, error) { return answer, nil }}
	}
	build := func(o oracle.Oracle, options preprocess.Options) func() error {
		return func() error {
			_, err := preprocess.Build(t.Context(), o, options)
			return err
		}
	}
	write := func(plan *preprocess.Plan, w io.Writer) error {
		_, err := plan.WriteTo(w)
		return err
	}
	fromTree := func(t *tree.Tree) *preprocess.Plan { return preprocess.FromTree(t, 4, 1<<20) }
	var defaults preprocess.Options

	for _, test := range []struct {
		name string
		call func() error
		want string
	}{
		{"no oracle", build(nil, defaults), "the oracle is nil"},
		{"no names", build(scripted{}, defaults), "the oracle has no names"},
		{"a meter of no oracle", build(oracle.NewMeter(nil, 0), defaults), "the oracle has no names"},
		{"a memo of no oracle", build(oracle.NewMemo(nil), defaults), "the oracle has no names"},
		{"the zero program", build(&oracle.Program{}, defaults), "the oracle has no names"},
		{"the answer 7", build(always(7), defaults), "other than 0, 1 or 2"},
		{"no answer", build(forgetful{always(0)}, defaults), "left a question unanswered"},
		{"blocks of 1", build(always(0), preprocess.Options{BlockSize: 1}), "Options.BlockSize"},
		{"huge blocks", build(always(0), preprocess.Options{BlockSize: math.MaxInt}), "Options.BlockSize"},
		{"a negative sample", build(always(0), preprocess.Options{SampleSize: -1}), "Options.SampleSize"},
		{"an unknown builder", build(always(0), preprocess.Options{Builder: "best"}), "Options.Builder"},
		{"the zero plan", func() error { return write(&preprocess.Plan{}, io.Discard) }, "the plan has no tree"},
		{"a plan from no tree", func() error { return write(fromTree(nil), io.Discard) }, "the plan has no tree"},
		{"no writer", func() error { return write(fromTree(plain.PlantedTree("random", 9, 1)), nil) }, "the writer is nil"},
		{"no reader", func() error { _, err := preprocess.ReadPlan(nil); return err }, "the reader is nil"},
	} {
		t.Run(test.name, func(t *testing.T) {
			var err error
			require.NotPanics(t, func() { err = test.call() })
			require.ErrorContains(t, err, test.want)
		})
	}
}

func TestExtremeNumbersStillGiveAPlan(t *testing.T) {
	truth := plain.PlantedTree("random", 30, 1)
	for _, extreme := range []int{math.MinInt, -1, 0, 1, math.MaxInt} {
		require.Equal(t, 30, preprocess.FromTree(truth, extreme, int64(extreme)).Tree.Leaves())
		build(t, truth, oracle.Noise{Accuracy: 1}, preprocess.Options{Threads: extreme})
	}
	require.Zero(t, preprocess.FromTree(&tree.Tree{}, 4, 1<<20).Tree.Leaves())
}
