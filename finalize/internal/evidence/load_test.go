package evidence

import (
	"cmp"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/finalize/internal/search"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
)

// drawSketch has hubs, a vertex without an edge, and a few weights that are below zero or too fine for a float32.
func drawSketch(t *testing.T, sample, updates int) *sketch.Sketch {
	const vertices = 2000
	s, err := sketch.New(nil, sketch.Options{Sample: sample})
	require.NoError(t, err)
	require.NoError(t, s.Add("idle", "0", 1))
	require.NoError(t, s.Add("idle", "0", -1))

	random := num.Rand(uint64(updates), 0)
	for range updates {
		weight := map[int]float64{0: -1, 1: 1234.567891}[random.IntN(300)]
		u, v := random.IntN(vertices), random.IntN(1+random.IntN(vertices))
		require.NoError(t, s.Add(strconv.Itoa(u), strconv.Itoa(v), cmp.Or(weight, 1)))
	}
	return s
}

// plainEdges returns a sample's edges as the evidence numbers and sorts them, and those below zero apart.
func plainEdges(e *Evidence, sample *sketch.Sample) (kept, clamped []sketch.SampledEdge) {
	for _, edge := range sample.Edges {
		u, v := e.FromSketch[edge.U], e.FromSketch[edge.V]
		edge = sketch.SampledEdge{U: min(u, v), V: max(u, v), Weight: edge.Weight}
		if edge.Weight < 0 {
			clamped = append(clamped, edge)
		} else {
			kept = append(kept, edge)
		}
	}
	slices.SortFunc(kept, compareEnds)
	slices.SortFunc(clamped, compareEnds)
	return kept, clamped
}

func TestTheGraphIsThatOfThePlainSample(t *testing.T) {
	t.Parallel()
	for _, test := range []struct{ sample, updates, threads int }{
		{sample: sketch.SampleAuto, updates: 1000, threads: 1},
		{sample: sketch.SampleAuto, updates: 30_000, threads: 3},
		{sample: 8, updates: 30_000, threads: 5},
	} {
		s := drawSketch(t, test.sample, test.updates)
		sample := s.Sample()
		e, err := New(t.Context(), s, test.threads)
		require.NoError(t, err)
		graph, err := e.Load(t.Context(), true)
		require.NoError(t, err)

		want, clamped := plainEdges(e, sample)
		require.Equal(t, len(clamped), e.Clamped)
		require.Equal(t, &clamped[0], e.Negative)
		require.Equal(t, sample.Whole, e.Names().Find([]byte("idle")) < 0)

		var got []sketch.SampledEdge
		var links []search.Link
		require.NoError(t, Visit(t.Context(), e, ByEnds(e.Weight), func(edges []Edge, weights []int64) {
			for i, edge := range edges {
				got = append(got, sketch.SampledEdge{U: edge.U, V: edge.V, Weight: weights[i]})
				links = append(links, search.Link{U: edge.U, V: edge.V, Weight: edge.Searched})
				if weights[i] != edge.Weight || sample.Whole && edge.Searched != float32(edge.Weight) {
					t.Errorf("%v should weigh %d", edge, weights[i])
				}
			}
		}))
		require.True(t, slices.Equal(want, got))
		requireGraph(t, links, graph)

		if sample.Whole {
			require.Less(t, len(e.edges.exact), len(want)/4, "most weights are only in the arcs")
		}
		requireScaling(t, e, links, graph)
	}
}

// requireGraph compares a graph with the one that the search makes of sorted links.
func requireGraph(t *testing.T, links []search.Link, graph *search.Graph) {
	start, arcs := graph.Adjacency()
	want, err := search.NewGraph(t.Context(), num.Fill[int32](len(start)-1, 1), links)
	require.NoError(t, err)

	wantStart, wantArcs := want.Adjacency()
	require.True(t, slices.Equal(wantStart, start))
	require.True(t, slices.Equal(wantArcs, arcs))
}

func requireScaling(t *testing.T, e *Evidence, links []search.Link, graph *search.Graph) {
	factor := make([]float64, e.Vertices())
	for u := range factor {
		factor[u] = 1 / float64(1+u)
	}
	scaled := slices.Clone(links)
	for i, link := range links {
		scaled[i].Weight = float32(float64(link.Weight) * (factor[link.U] * factor[link.V]))
	}

	restore, err := e.Scale(t.Context(), factor)
	require.NoError(t, err)
	requireGraph(t, scaled, graph)
	require.NoError(t, restore())
	requireGraph(t, links, graph)
}

func BenchmarkLoad(b *testing.B) {
	const vertices = 1 << 19
	s, err := sketch.New(nil, sketch.Options{Sample: sketch.SampleAuto})
	require.NoError(b, err)
	random := num.Rand(1, 0)
	for range 8 * vertices {
		require.NoError(b, s.Add(strconv.Itoa(random.IntN(vertices)), strconv.Itoa(random.IntN(vertices)), 1))
	}

	for b.Loop() {
		e, err := New(b.Context(), s, 0)
		require.NoError(b, err)
		_, err = e.Load(b.Context(), false)
		require.NoError(b, err)
	}
}
