package vectors_test

import (
	"context"
	"math"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/preprocess/vectors"
)

// countingContext counts the looks at its Err, and ends at a given one.
type countingContext struct {
	context.Context
	endsAt int64
	looks  atomic.Int64
}

func endAtLook(t *testing.T, look int64) *countingContext {
	return &countingContext{Context: t.Context(), endsAt: look}
}

func (c *countingContext) Err() error {
	if c.looks.Add(1) >= c.endsAt {
		return context.Canceled
	}
	return nil
}

// requireCancellable runs a call to its end, and then cancels it at looks that
// are spread over all its phases. It returns the looks of the whole call.
func requireCancellable(t *testing.T, call func(context.Context) error) int64 {
	t.Helper()
	whole := endAtLook(t, math.MaxInt64)
	require.NoError(t, call(whole))
	looks := whole.looks.Load()

	for look := int64(2); look < looks; look *= 3 {
		require.ErrorIs(t, call(endAtLook(t, look)), context.Canceled, "at look %d", look)
	}
	require.ErrorIs(t, call(endAtLook(t, looks-1)), context.Canceled)
	return looks
}

func TestClusterCanBeCancelledInEveryPhase(t *testing.T) {
	looks := func(n int) int64 {
		_, s := planted(n, 2, 0)
		return requireCancellable(t, func(ctx context.Context) error {
			_, err := vectors.Cluster(ctx, s, vectors.Options{Metric: vectors.Cosine})
			return err
		})
	}

	// Each vector has a row of distances and takes part in a merge.
	require.GreaterOrEqual(t, looks(300), int64(2*300))
	require.GreaterOrEqual(t, looks(6500), int64(2*6500))
}

func TestLearnCanBeCancelledInEveryPhase(t *testing.T) {
	truth, s := planted(2000, 1, 0)
	looks := requireCancellable(t, func(ctx context.Context) error {
		_, _, err := vectors.Learn(ctx, s, truth, 0.5, vectors.Options{})
		return err
	})

	// Beside the steps, each of the three accuracies goes through 50,000 triplets.
	const steps = 3000
	require.Greater(t, looks, int64(steps+3*50_000/256))
}

func TestACancelEndsTheFirstPassOverTheVectors(t *testing.T) {
	truth, s := planted(10_000, 2, 0)
	s.Values[len(s.Values)-1] = float32(math.NaN()) // only a whole pass finds it

	_, err := vectors.Cluster(endAtLook(t, 2), s, vectors.Options{})
	require.ErrorIs(t, err, context.Canceled)
	_, _, err = vectors.Learn(endAtLook(t, 2), s, truth, 0, vectors.Options{})
	require.ErrorIs(t, err, context.Canceled)
}
