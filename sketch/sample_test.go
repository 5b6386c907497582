package sketch_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

func pair(u, v string) [2]string { return [2]string{min(u, v), max(u, v)} }

// netWeights is the graph that a stream leaves.
func netWeights(edges []tree.Edge) map[[2]string]int64 {
	net := map[[2]string]int64{}
	for _, e := range edges {
		key := pair(ids.Name(e.U), ids.Name(e.V))
		net[key] += int64(e.Weight)
		if net[key] == 0 {
			delete(net, key)
		}
	}
	return net
}

// held returns all that a sample holds, whatever the order of its tables: for each
// edge, its entry among the sampled ones and its entry among the held-out ones.
func held(s *sketch.Sketch) map[[2]string][2]sketch.SampledEdge {
	out := map[[2]string][2]sketch.SampledEdge{}
	for part, edges := range [][]sketch.SampledEdge{s.Sample().Edges, s.Sample().HeldOut} {
		for _, e := range edges {
			key := pair(s.Names().Name(e.U), s.Names().Name(e.V))
			both := out[key]
			both[part] = sketch.SampledEdge{Weight: e.Weight, Chance: e.Chance}
			out[key] = both
		}
	}
	return out
}

// churning inserts edges, and deletes a third of them some time later.
func churning(n, count int, seed uint64) []tree.Edge {
	var stream []tree.Edge
	for part := range slices.Chunk(plain.RandomEdges(n, count, 5, num.Rand(seed, 0)), 3000) {
		stream = append(stream, part...)
		stream = append(stream, negated(part[:len(part)/3])...)
	}
	return stream
}

// requireExactOrBelow checks each sampled edge against its net weight.
func requireExactOrBelow(t *testing.T, s *sketch.Sketch, net map[[2]string]int64) {
	t.Helper()
	for key, parts := range held(s) {
		sampled, heldOut := parts[0], parts[1]
		if sampled.Chance > 0 {
			require.Equal(t, net[key], sampled.Weight, "a followed edge is exact")
		}
		require.LessOrEqual(t, sampled.Weight, net[key], "any other is a lower bound")
		if heldOut.Chance > 0 {
			require.Equal(t, net[key], heldOut.Weight, "a held-out edge is exact")
		}
	}
}

func requireValidSample(t *testing.T, s *sketch.Sketch, stream []tree.Edge) {
	t.Helper()
	net := netWeights(stream)
	requireExactOrBelow(t, s, net)

	degrees := make([]int64, s.Names().Len())
	for key, weight := range net {
		degrees[s.Names().Find([]byte(key[0]))] += weight
		degrees[s.Names().Find([]byte(key[1]))] += weight
	}
	require.Equal(t, degrees, s.Sample().Degrees)

	estimate := 0.0
	for _, e := range s.Sample().Edges {
		if e.Chance > 0 {
			estimate += 1 / float64(e.Chance)
		}
	}
	require.InEpsilon(t, len(net), estimate, 0.15, "the chances account for the lost edges")
	require.LessOrEqual(t, s.SampledEdges(), s.Options().Sample*s.Names().Len())
}

func TestAThinnedSampleIsExactWhereItSaysSo(t *testing.T) {
	for seed := range uint64(3) {
		o := sketch.Options{Sample: 16, Decimals: sketch.Integers, Seed: seed}
		stream := churning(300, 30_000, seed)
		s := filled(t, nil, o, stream)
		require.False(t, s.Sample().Whole)
		requireValidSample(t, s, stream)

		// Shards that split an edge's insert from its delete merge all the same.
		var shards [3][]tree.Edge
		for i, e := range stream {
			k := num.Mix(uint64(i)) % 3
			shards[k] = append(shards[k], e)
		}
		sum := filled(t, nil, o, shards[0])
		require.NoError(t, sum.Merge(filled(t, nil, o, shards[1])))
		require.NoError(t, sum.Merge(filled(t, nil, o, shards[2])))
		requireValidSample(t, sum, stream)
		require.Equal(t, s.Counts(), sum.Counts())
	}
}

func TestASmallGraphIsHeldWholeAndMergesExactly(t *testing.T) {
	o := sketch.Options{Sample: sketch.SampleAuto, Decimals: sketch.Integers}
	stream := churning(400, 9000, 1)
	s := filled(t, nil, o, stream[5000:])
	require.NoError(t, s.Merge(filled(t, nil, o, stream[:5000])))
	require.True(t, s.Sample().Whole)
	got := map[[2]string]int64{}
	for key, parts := range held(s) {
		got[key] = parts[0].Weight
	}
	require.Equal(t, netWeights(stream), got)
}

func TestEdgesThatComeAndGoDoNotThinTheSample(t *testing.T) {
	rng := num.Rand(5, 0)
	s := filled(t, nil, sketch.Options{Sample: 8}, plain.RandomEdges(200, 1000, 1, rng))
	for range 100 {
		passing := plain.RandomEdges(200, 300, 1, rng)
		add(t, s, append(passing, negated(passing)...))
	}
	require.True(t, s.Sample().Whole)
}

func TestHeavyEdgesAreKeptThoughTheyArriveInSmallParts(t *testing.T) {
	rng := num.Rand(6, 0)
	stream := plain.RandomEdges(200, 15_000, 1, rng)
	for i := range int32(100 * 200) {
		stream = append(stream, tree.Edge{U: i % 100, V: 100 + i%100, Weight: 1})
	}
	rng.Shuffle(len(stream), func(i, j int) { stream[i], stream[j] = stream[j], stream[i] })
	kept := held(filled(t, nil, sketch.Options{Sample: 8, Decimals: sketch.Integers}, stream))
	for u := range int32(100) {
		require.Greater(t, kept[pair(ids.Name(u), ids.Name(100+u))][0].Weight, int64(150))
	}
}
