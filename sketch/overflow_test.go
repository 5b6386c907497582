package sketch_test

import (
	"bytes"
	"maps"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

func TestWithoutAPlanTheTotalMayPass64Bits(t *testing.T) {
	options := sketch.Options{Sample: sketch.SampleAuto}
	s := filled(t, nil, options, nil)
	require.NoError(t, s.Add("a", "b", 5e12))
	require.NoError(t, s.Add("c", "d", 5e12))
	require.Equal(t, 1e13, s.TotalWeight())

	other := filled(t, nil, options, nil)
	require.NoError(t, other.Add("e", "f", 9e12))
	require.NoError(t, other.Add("g", "h", 9e12))
	require.NoError(t, s.Merge(other))
	require.Equal(t, 2.8e13, reread(t, s).TotalWeight())
}

func TestOnlyATotalPast64BitsNeedsVersion2(t *testing.T) {
	s := filled(t, nil, sketch.Options{Sample: 2}, nil)
	version := func() byte {
		pages, err := s.Changes()
		require.NoError(t, err)
		return pages[0].Data[0]
	}

	require.NoError(t, s.Add("a", "b", 5e12))
	require.EqualValues(t, 1, version())
	require.NoError(t, s.Add("c", "d", 5e12))
	require.EqualValues(t, 2, version())
	require.NoError(t, s.Add("a", "b", -5e12))
	require.EqualValues(t, 1, version())
}

func TestADegreeThatOverflowsIsAnErrorThatChangesNothing(t *testing.T) {
	plan, err := tree.ParseNewick([]byte("(((0,1),2),3);"))
	require.NoError(t, err)
	options := sketch.Options{Sample: 2}
	third := tree.Edge{U: 0, V: 3, Weight: 4e12}

	for _, plan := range []*tree.Tree{plan, nil} {
		s := filled(t, plan, options, []tree.Edge{{U: 0, V: 1, Weight: 4e12}, {U: 0, V: 2, Weight: 4e12}, {U: 1, V: 3}})
		before := encoded(t, s)

		for _, err := range []error{
			s.Add("0", "3", third.Weight),
			reread(t, s).Add("0", "3", third.Weight),
			s.Merge(filled(t, plan, options, []tree.Edge{third})),
		} {
			require.ErrorIs(t, err, sketch.ErrOverflow)
			require.ErrorContains(t, err, `the total weight at the vertex "0"`)
		}
		require.Equal(t, before, encoded(t, s))
	}
}

func TestCountsThatOverflowAreAnErrorThatChangesNothing(t *testing.T) {
	s := filled(t, plain.RandomTree(3, 3, num.Rand(0, 0)), sketch.Options{}, nil)
	weightless := func() *sketch.Batch { return &sketch.Batch{Ends: []int32{0, 1, 1, 2}, Weights: []int64{0, 0}} }
	require.ErrorIs(t, s.ApplyTimes(weightless(), 1<<62), sketch.ErrOverflow)

	require.NoError(t, s.ApplyTimes(weightless(), 1<<61))
	require.ErrorIs(t, s.ApplyTimes(weightless(), 1<<61), sketch.ErrOverflow)
	require.ErrorIs(t, s.Merge(s.Clone()), sketch.ErrOverflow)
	require.Equal(t, sketch.Counts{Inserts: 1 << 62}, s.Counts())
}

// Earlier releases let a degree wrap around, and stored it so.
func TestAStoredDegreeThatWrappedIsHarmlessUntilTheSampleIsThinned(t *testing.T) {
	s, err := sketch.Read(bytes.NewReader(readFile(t, "testdata/wrapped-degree.bin")), 0)
	require.NoError(t, err)
	require.NoError(t, s.Err())
	require.Equal(t, 1.2e13, s.TotalWeight())
	require.Len(t, s.Sample().Edges, 3)

	merged := filled(t, s.Plan(), s.Options(), plain.RandomEdges(20, 200, 1, num.Rand(0, 0)))
	require.ErrorIs(t, merged.Merge(s), sketch.ErrOverflow)

	for _, e := range plain.RandomEdges(20, 200, 1, num.Rand(0, 0)) {
		err = s.Add(ids.Name(e.U), ids.Name(e.V), 1)
	}
	require.ErrorIs(t, err, sketch.ErrOverflow)
}

// exactGraph is the slow twin of a sketch's sums: the net weight of each edge, without bounds.
type exactGraph map[[2]string]*big.Int

func (g exactGraph) add(edge [2]string, weight *big.Int) {
	sum := new(big.Int).Set(weight)
	if before, ok := g[edge]; ok {
		sum.Add(sum, before)
	}
	g[edge] = sum
}

// sum adds up the edges that pass a test.
func (g exactGraph) sum(counts func(u, v string) bool) *big.Int {
	sum := new(big.Int)
	for edge, weight := range g {
		if counts(edge[0], edge[1]) {
			sum.Add(sum, weight)
		}
	}
	return sum
}

func (g exactGraph) degree(id string) *big.Int {
	return g.sum(func(u, v string) bool { return u == id || v == id })
}

// fits reports whether every edge and every degree fits in 64 bits.
func (g exactGraph) fits() bool {
	for edge, weight := range g {
		if !weight.IsInt64() || !g.degree(edge[0]).IsInt64() || !g.degree(edge[1]).IsInt64() {
			return false
		}
	}
	return true
}

func (g exactGraph) requireHeldBy(t *testing.T, s *sketch.Sketch) {
	t.Helper()
	total, _ := new(big.Float).SetInt(g.sum(func(_, _ string) bool { return true })).Float64()
	require.Equal(t, total, s.TotalWeight())

	for v, degree := range s.Sample().Degrees {
		require.Equal(t, g.degree(s.Names().Name(int32(v))).String(), big.NewInt(degree).String())
	}
	for edge, parts := range held(s) {
		for _, part := range parts {
			if part.Chance > 0 {
				require.Equal(t, g[edge].String(), big.NewInt(part.Weight).String())
			}
		}
	}
}

// hugeStream applies random batches of huge weights to a sketch and to its twin.
type hugeStream struct {
	sketch  *sketch.Sketch
	graph   exactGraph
	refused int
}

func (h *hugeStream) step(t *testing.T, rng *rand.Rand, vertices int) {
	t.Helper()
	var batch sketch.Batch
	next := maps.Clone(h.graph)
	times := []int64{1, 1, 1, 2, -1}[rng.IntN(5)]
	fitsAllAlong := true

	for _, e := range plain.RandomEdges(vertices, 1+rng.IntN(3), 1, rng) {
		weight := rng.Int64N(math.MaxInt64 / 3)
		for _, end := range []int32{e.U, e.V} {
			v, err := h.sketch.Names().Add([]byte(ids.Name(end)))
			require.NoError(t, err)
			batch.Ends = append(batch.Ends, v)
		}
		batch.Weights = append(batch.Weights, weight)

		next.add(pair(ids.Name(e.U), ids.Name(e.V)), big.NewInt(weight*times))
		fitsAllAlong = fitsAllAlong && next.fits()
	}

	before := h.sketch.Clone()
	h.settle(t, h.sketch.ApplyTimes(&batch, times), before, next, fitsAllAlong)
}

func (h *hugeStream) merge(t *testing.T, other *hugeStream) {
	t.Helper()
	next := maps.Clone(h.graph)
	for edge, weight := range other.graph {
		next.add(edge, weight)
	}
	before := h.sketch.Clone()
	h.settle(t, h.sketch.Merge(other.sketch), before, next, next.fits())
}

// settle requires that a change was either made exactly, or refused for a reason.
func (h *hugeStream) settle(t *testing.T, err error, before *sketch.Sketch, next exactGraph, fits bool) {
	t.Helper()
	if err == nil {
		h.graph = next
	} else {
		require.ErrorIs(t, err, sketch.ErrOverflow)
		require.False(t, fits, "refused with %v", err)
		h.refused++
	}

	if h.sketch.Err() != nil { // an edge overflowed, which the sample cannot take back
		h.sketch = before
	}
	h.graph.requireHeldBy(t, h.sketch)
	h.sketch = reread(t, h.sketch)
}

func TestHugeSumsAreExactOrRefused(t *testing.T) {
	var refused, thinned, past64Bits int
	for seed := range uint64(20) {
		rng := num.Rand(seed, 0)
		vertices := 4 + rng.IntN(12)
		options := sketch.Options{Sample: 2, Decimals: sketch.Integers, Seed: seed}

		// In one block each counter is one edge, so the twin knows every sum that is bounded.
		var plan *tree.Tree
		if seed%2 == 0 {
			plan = plain.RandomTree(4, 2, rng).Blocks(4)
		}

		var shards [2]*hugeStream
		for i, steps := range []int{40, rng.IntN(6)} {
			shards[i] = &hugeStream{sketch: filled(t, plan, options, nil), graph: exactGraph{}}
			for range steps {
				shards[i].step(t, rng, vertices)
			}
		}
		shards[0].merge(t, shards[1])

		refused += shards[0].refused
		thinned += num.Bit(!shards[0].sketch.Sample().Whole)
		past64Bits += num.Bit(shards[0].sketch.TotalWeight() > math.MaxInt64)
	}
	require.Positive(t, min(refused, thinned, past64Bits), "the streams reach every case")
}
