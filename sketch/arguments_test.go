package sketch_test

import (
	"io"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

func errorOf[T any](_ T, err error) error { return err }

func oneUpdate(u, v int32) *sketch.Batch {
	return &sketch.Batch{Ends: []int32{u, v}, Weights: []int64{1}}
}

func TestBadArgumentsAreErrorsThatChangeNothing(t *testing.T) {
	changedAfterPrepare := func(s *sketch.Sketch, change func(*sketch.Batch)) error {
		b := oneUpdate(0, 1)
		s.Prepare(b)
		change(b)
		return s.Apply(b)
	}
	calls := map[string]func(s *sketch.Sketch) error{
		"no batch":         func(s *sketch.Sketch) error { return s.Apply(nil) },
		"too few ends":     func(s *sketch.Sketch) error { return s.Apply(&sketch.Batch{Weights: []int64{1}}) },
		"too many ends":    func(s *sketch.Sketch) error { return s.Apply(&sketch.Batch{Ends: []int32{0, 1}}) },
		"a negative end":   func(s *sketch.Sketch) error { return s.Apply(oneUpdate(math.MinInt32, 1)) },
		"an end too large": func(s *sketch.Sketch) error { return s.Apply(oneUpdate(0, math.MaxInt32)) },
		"merge with nil":   func(s *sketch.Sketch) error { return s.Merge(nil) },
		"merge with zero":  func(s *sketch.Sketch) error { return s.Merge(&sketch.Sketch{}) },
		"merge with self":  func(s *sketch.Sketch) error { return s.Merge(s) },
		"a zero plan":      func(s *sketch.Sketch) error { return s.Matches(&tree.Tree{}) },
		"no writer":        func(s *sketch.Sketch) error { return errorOf(s.WriteTo(nil)) },
		"another's batch": func(s *sketch.Sketch) error {
			b := oneUpdate(0, 1)
			s.Clone().Prepare(b)
			return s.Apply(b)
		},
		"a batch that shrank": func(s *sketch.Sketch) error {
			return changedAfterPrepare(s, func(b *sketch.Batch) { b.Weights = nil })
		},
		"a batch that lost its ends": func(s *sketch.Sketch) error {
			return changedAfterPrepare(s, func(b *sketch.Batch) { b.Ends = nil })
		},
	}

	plan := plain.RandomTree(20, 4, num.Rand(0, 0))
	for name, call := range calls {
		t.Run(name, func(t *testing.T) {
			for _, options := range []sketch.Options{{}, {Sample: 2}} {
				s := filled(t, plan, options, nil)
				before := encoded(t, s)
				require.Error(t, call(s))
				require.Equal(t, before, encoded(t, s))
			}
		})
	}
}

func TestEndsThatChangeAfterPrepareAreAnError(t *testing.T) {
	for _, end := range []int32{-1, 99} {
		for _, weight := range []int64{1, math.MinInt64} {
			s := filled(t, plain.RandomTree(20, 4, num.Rand(0, 0)), sketch.Options{Sample: 2}, nil)
			b := &sketch.Batch{Ends: []int32{0, 1}, Weights: []int64{weight}}
			s.Prepare(b)
			b.Ends[0] = end
			require.ErrorContains(t, s.Apply(b), "the batch was changed")
		}
	}
}

func TestBadArgumentsOfFunctionsAreErrors(t *testing.T) {
	var counts sketch.Counts
	require.Error(t, errorOf(counts.Round(1, -1)))
	require.Error(t, errorOf(counts.Round(1, 19)))
	require.Error(t, errorOf(sketch.Read(nil, 0)))
	require.Error(t, errorOf(sketch.Restore(nil, 0)))

	for _, options := range []sketch.Options{{}, {Sample: -2}, {Sample: 2, Decimals: 99}, {Sample: 2, MaxBytes: -1}} {
		require.Error(t, errorOf(sketch.New(nil, options)))
	}
}

func TestWhatHasNoCountersGivesNone(t *testing.T) {
	s := filled(t, plain.RandomTree(20, 4, num.Rand(0, 0)), sketch.Options{}, nil)
	for _, node := range []int32{math.MinInt32, -1, 0, 19, s.Plan().Root() + 1, math.MaxInt32} {
		require.Nil(t, s.Counters(node))
	}
	require.Zero(t, sketch.CounterBytes(nil))
	require.Zero(t, sketch.CounterBytes(&tree.Tree{}))
}

func TestAZeroTreeIsAnEmptyPlan(t *testing.T) {
	s := filled(t, &tree.Tree{}, sketch.Options{Sample: 2}, []tree.Edge{{U: 0, V: 1, Weight: 3}})
	require.NoError(t, s.Matches(nil))
	require.Equal(t, 3.0, reread(t, s).TotalWeight())
}

func TestTheZeroSketchIsEmptyAndTakesNothing(t *testing.T) {
	var s sketch.Sketch
	s.Touch()
	require.Zero(t, s.Plan().Leaves())
	require.Zero(t, s.Names().Len())
	require.Zero(t, s.TotalWeight())
	require.Zero(t, s.SampledEdges())
	require.Nil(t, s.Sample())
	require.Nil(t, s.Counters(0))
	require.Equal(t, int64(s.Names().Bytes()), s.Bytes())
	require.NoError(t, s.Matches(nil))

	for _, err := range []error{
		s.Err(),
		s.Clone().Err(),
		s.Add("a", "b", 1),
		s.Apply(oneUpdate(0, 1)),
		s.Merge(filled(t, nil, sketch.Options{Sample: 2}, nil)),
		errorOf(s.Changes()),
		errorOf(s.WriteTo(io.Discard)),
	} {
		require.ErrorContains(t, err, "sketch.New")
	}
}
