package hcstream_test

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream"
	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/internal/footprint"
)

func TestMemoryLimitsTheSampleOrNamesASizeThatDoesNot(t *testing.T) {
	t.Parallel()
	var edges []hcstream.Edge
	for u := range 100 {
		for v := range u {
			edges = append(edges, hcstream.Edge{U: strconv.Itoa(u), V: strconv.Itoa(v), Weight: 1})
		}
	}
	within := func(bytes int64) (*hcstream.Result, error) {
		return hcstream.Cluster(t.Context(), hcstream.Edges(edges), hcstream.Options{Memory: bytes, Effort: finalize.NoEffort})
	}

	_, err := within(1000)
	require.ErrorContains(t, err, "give Options.Memory")

	empty := footprint.Bound{Work: footprint.Work{Finishes: true}}.Peak(footprint.Graph{})
	tight, err := within(empty + 100_000)
	require.NoError(t, err)
	require.True(t, tight.Report.Memory.LimitedSample)
	require.Less(t, tight.Report.SampledEdges, len(edges))

	roomy, err := within(tight.Report.Memory.RoomyBytes)
	require.NoError(t, err)
	require.Equal(t, len(edges), roomy.Report.SampledEdges)
}
