package ingest_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/ingest"
)

func TestOneResultIsTheUsualOneAndLeavesTheStateWhole(t *testing.T) {
	w := newWorkload(t, 2000)
	ctx := t.Context()
	input := w.file("edges.txt", textOf(w.updates))

	job, err := ingest.Open(ctx, w.path("state"), ingest.Options{Results: ingest.OneResult})
	require.NoError(t, err)
	require.NoError(t, job.Read(ctx, ingest.ReadOptions{}, input))
	only, err := job.Current(ctx, finalize.Options{})
	require.NoError(t, err)

	again, err := job.Current(ctx, finalize.Options{})
	require.NoError(t, err)
	require.Same(t, only.Tree, again.Tree)

	_, err = job.Current(ctx, finalize.Options{Normalize: true})
	require.ErrorContains(t, err, "with AnyResults")
	require.ErrorContains(t, job.Read(ctx, ingest.ReadOptions{}, input), "with AnyResults")
	require.NoError(t, job.Close())

	loaded, err := ingest.Load(ctx, w.path("state"), 0)
	require.NoError(t, err)
	usual, err := loaded.Current(ctx, finalize.Options{})
	require.NoError(t, err)
	require.Equal(t, usual.Report.Cost, only.Report.Cost)
	require.Equal(t, usual.Report.SampledEdges, only.Report.SampledEdges)
}
