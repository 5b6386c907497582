package finalize_test

import (
	"io"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

func TestALastRunGivesTheSameResultAndEmptiesTheSample(t *testing.T) {
	t.Parallel()
	truth, edges := planted(200, 3000)
	edges = append(edges, tree.Edge{U: 0, V: 199, Weight: -1000})
	o := finalize.Options{Effort: 0.01, Clusters: finalize.AutoClusters}

	for _, s := range []*sketch.Sketch{sketched(t, nil, sketch.SampleAuto, edges), sketched(t, truth.Blocks(8), 3, edges)} {
		before, bytes := s.Clone(), s.Bytes()

		o.Clamp = false
		_, err := finalize.RunLast(t.Context(), s, o)
		require.ErrorAs(t, err, new(*finalize.NegativeError))

		o.Clamp = true
		got, err := finalize.RunLast(t.Context(), s, o)
		require.NoError(t, err, "a refusal empties nothing")
		want := finish(t, before, o)
		require.Equal(t, newick(t, want), newick(t, got))
		require.Equal(t, want.Cost, got.Cost)
		require.Equal(t, want.Clustering.Clusters, got.Clustering.Clusters)

		require.Equal(t, before.SampledEdges(), s.SampledEdges())
		require.Equal(t, before.TotalWeight(), s.TotalWeight())
		require.Equal(t, bytes, s.Bytes())
		require.Equal(t, before.IsThinned(), s.IsThinned())
		require.Equal(t, before.Counts(), s.Counts())

		const gaveUp = "gave up its sample"
		_, err = finalize.Run(t.Context(), s.Clone(), o)
		require.ErrorContains(t, err, gaveUp)
		_, err = s.WriteTo(io.Discard)
		require.ErrorContains(t, err, gaveUp)
		require.ErrorContains(t, s.Add("0", "1", 1), gaveUp)
		require.ErrorContains(t, before.Merge(s), gaveUp)
		_, err = s.SampleContext(t.Context())
		require.ErrorContains(t, err, gaveUp)
	}
}
