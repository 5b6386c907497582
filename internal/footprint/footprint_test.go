package footprint_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
)

func TestTheRoomIsTheMostEdgesThatFit(t *testing.T) {
	t.Parallel()
	rng := num.Rand(1, 0)
	coin := func() bool { return rng.IntN(2) == 0 }

	for range 1000 {
		work := footprint.Work{Finishes: coin(), KeepsSample: coin(), Live: coin(), Steady: coin(), Stored: coin(), Staged: coin()}
		graph := footprint.Graph{Sampled: true, Thinned: coin(), Counters: rng.Int64N(1e7)}
		graph.IDs.Count = rng.Int64N(1e7)
		graph.IDs.Text = graph.IDs.Count * rng.Int64N(100)

		bound := footprint.Bound{Work: work}
		bound.Bytes = bound.Least(graph) + rng.Int64N(2)*rng.Int64N(1e9)
		graph.Edges = int64(bound.Room(graph))
		require.NoError(t, bound.Check(graph))
		require.LessOrEqual(t, bound.Peak(graph), bound.Bytes)

		graph.Edges++
		require.Greater(t, bound.Peak(graph), bound.Bytes)
	}
}

func TestTheModelIsNotBelowWhatASketchHolds(t *testing.T) {
	t.Parallel()
	const vertices, updates = 5000, 30_000
	const heldOutBytes = 450_000 // the model has those among the program's own

	for _, format := range []string{"%d", "%d000", "v%d", "%0100d"} {
		s, err := sketch.New(nil, sketch.Options{Sample: 4})
		require.NoError(t, err)

		var expected int64
		bound := footprint.Bound{Watch: func(peak int64) { expected = peak }}
		require.NoError(t, s.SetBound(bound))
		empty := expected - s.Bytes()

		rng := num.Rand(2, 0)
		for update := range updates {
			require.NoError(t, s.Add(fmt.Sprintf(format, rng.IntN(vertices)), fmt.Sprintf(format, rng.IntN(vertices)), 1))
			if update%1000 == 999 {
				require.LessOrEqual(t, s.Bytes(), expected-empty+heldOutBytes, "ids like %s, after %d updates", format, update)
			}
		}
		require.True(t, s.IsThinned())
	}
}

func TestACensusIsALittleAboveTheTruth(t *testing.T) {
	t.Parallel()
	for _, count := range []int{100, 100_000} {
		var census footprint.Census
		var truth footprint.IDs
		for v := range count {
			id := fmt.Appendf(nil, "v%d", v)
			truth.Add(id)
			census.Add(id)
			census.Add(id)
		}

		estimate := census.AddTo(footprint.IDs{})
		require.GreaterOrEqual(t, estimate.Count, truth.Count)
		require.InEpsilon(t, truth.Text, estimate.Text, 0.06)
	}
}
