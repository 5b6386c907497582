package interrupt

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
)

func TestAWatchNoticesTheEndWithinAStride(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	watch := NewWatch(ctx)
	require.NoError(t, watch.Step(1))
	cancel()

	require.NoError(t, watch.Step(stride-1), "no look is due yet")
	require.ErrorIs(t, watch.Step(1), context.Canceled)

	fresh := NewWatch(ctx)
	require.ErrorIs(t, fresh.Step(0), context.Canceled, "the first step looks")
}

func TestSortSortsOrStopsWithinAStride(t *testing.T) {
	items := num.Rand(1, 0).Perm(50_000)
	sorted := slices.Clone(items)
	require.NoError(t, Sort(t.Context(), sorted, cmp.Compare))
	require.True(t, slices.IsSorted(sorted))

	const cancelAt = 100_000
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	comparisons := 0
	err := Sort(ctx, items, func(a, b int) int {
		comparisons++
		if comparisons == cancelAt {
			cancel()
		}
		return cmp.Compare(a, b)
	})
	require.ErrorIs(t, err, context.Canceled)
	require.LessOrEqual(t, comparisons, cancelAt+stride)
}

func TestRangesStartsNothingAfterAnError(t *testing.T) {
	failure := errors.New("failure")
	var started []int
	err := Ranges(1, 100, 10, func(_, lo, _ int) error {
		started = append(started, lo)
		if lo == 20 {
			return failure
		}
		return nil
	})
	require.ErrorIs(t, err, failure)
	require.Equal(t, []int{0, 10, 20}, started)
}
