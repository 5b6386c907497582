package sketch_test

import (
	"bytes"
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

const boundedVertices = 900

var boundedOptions = sketch.Options{Sample: 100, Decimals: sketch.Integers}

// boundFor leaves room for about so many edges of a thinned sample, and for more while the vertices are few.
func boundFor(edges int64) footprint.Bound {
	bound := footprint.Bound{Work: footprint.Work{Finishes: true}}
	var graph footprint.Graph
	graph.IDs.Extend(ids, boundedVertices)
	graph.Sampled = true
	graph.Thinned = true
	graph.Edges = edges
	bound.Bytes = bound.Peak(graph)
	return bound
}

func bounded(t *testing.T, bound footprint.Bound) *sketch.Sketch {
	s := filled(t, nil, boundedOptions, nil)
	require.NoError(t, s.SetBound(bound))
	return s
}

// addAtOnce adopts all the vertices first, as a consumer does with those of a chunk.
func addAtOnce(t *testing.T, s *sketch.Sketch, edges []tree.Edge) error {
	var batch sketch.Batch
	for _, e := range edges {
		for _, end := range []int32{e.U, e.V} {
			vertex, err := s.Names().Add([]byte(ids.Name(end)))
			require.NoError(t, err)
			batch.Ends = append(batch.Ends, vertex)
		}
		batch.Weights = append(batch.Weights, int64(e.Weight))
	}
	return s.Apply(&batch)
}

func restoredWithin(disk store, bound footprint.Bound) (*sketch.Sketch, error) {
	pages := func(yield func(sketch.Page, error) bool) {
		for _, key := range slices.Sorted(maps.Keys(disk)) {
			if !yield(sketch.Page{Key: key, Data: disk[key]}, nil) {
				return
			}
		}
	}
	return sketch.RestoreWithin(pages, 0, bound)
}

func TestAFallingBudgetDependsOnNeitherBatchesNorRestarts(t *testing.T) {
	t.Parallel()
	rng := num.Rand(1, 0)
	stream := arriving(boundedVertices, 16, rng)
	bound := boundFor(3000)

	oneByOne := bounded(t, bound)
	add(t, oneByOne, stream[:len(stream)/2])
	earlyBudget := oneByOne.Bounding().Budget
	add(t, oneByOne, stream[len(stream)/2:])

	require.Less(t, oneByOne.Bounding().Budget, earlyBudget)
	require.LessOrEqual(t, oneByOne.SampledEdges(), oneByOne.Bounding().Budget)
	requireValidSample(t, oneByOne, stream)
	require.Nil(t, oneByOne.Sample().Starved)

	for _, size := range []int{len(stream), 1777} {
		s := bounded(t, bound)
		disk := store{}
		for part := range slices.Chunk(stream, size) {
			require.NoError(t, addAtOnce(t, s, part))
			disk.save(t, s)

			var err error
			s, err = restoredWithin(disk, bound)
			require.NoError(t, err)
			require.False(t, s.Bounding().IsCut)
		}
		require.True(t, maps.Equal(held(oneByOne), held(s)), "in batches of %d", size)
	}

	roomy := bound
	roomy.Bytes = oneByOne.Bounding().Roomy
	whole := bounded(t, roomy)
	require.NoError(t, addAtOnce(t, whole, stream))
	requireWhole(t, whole, stream)
}

func TestARoomyBoundChangesNoByte(t *testing.T) {
	t.Parallel()
	stream := churning(200, 6000, 1)
	options := sketch.Options{Sample: 4}

	s := filled(t, nil, options, nil)
	require.NoError(t, s.SetBound(boundFor(5000)))
	add(t, s, stream)
	require.True(t, s.IsThinned())
	require.Equal(t, encoded(t, filled(t, nil, options, stream)), encoded(t, s))
	require.Zero(t, s.Bounding().Roomy)
}

func TestAStoredSampleIsThinnedAsItIsRead(t *testing.T) {
	t.Parallel()
	stream := distinctEdges(boundedVertices, 12000, num.Rand(2, 0))

	for _, wasWhole := range []bool{true, false} {
		stored := bounded(t, footprint.Bound{})
		if !wasWhole {
			stored = bounded(t, boundFor(3800))
		}
		require.NoError(t, addAtOnce(t, stored, stream))
		require.Equal(t, wasWhole, !stored.IsThinned())
		disk := store{}
		disk.save(t, stored)

		cut, err := restoredWithin(disk, boundFor(2400))
		require.NoError(t, err)
		require.True(t, cut.Bounding().IsCut)
		require.LessOrEqual(t, cut.SampledEdges(), cut.Bounding().Budget)
		requireValidSample(t, cut, stream)
		require.LessOrEqual(t, cut.SampledEdges(), cut.Bounding().Budget*7/10, "its last pages are thinned too")

		// Its changes make a sound state, which opens without a bound and goes on.
		disk.save(t, cut)
		reopened, err := disk.restore()
		require.NoError(t, err)
		require.True(t, maps.Equal(held(cut), held(reopened)))

		const left = 1000
		require.NoError(t, addAtOnce(t, reopened, negated(stream[left:])))
		requireExactOrBelow(t, reopened, netWeights(stream[:left]))
		if wasWhole {
			requireWhole(t, reopened, stream[:left])
		}
	}
}

func TestBoundedSamplesMergeWithinTheBound(t *testing.T) {
	t.Parallel()
	stream := arriving(boundedVertices, 12, num.Rand(3, 0))
	early, late := bounded(t, boundFor(3000)), bounded(t, boundFor(3000))
	require.NoError(t, addAtOnce(t, early, stream[:len(stream)/3]))
	require.NoError(t, addAtOnce(t, late, stream[len(stream)/3:]))

	require.NoError(t, early.Merge(late))
	require.LessOrEqual(t, early.SampledEdges(), early.Bounding().Budget)
	requireValidSample(t, early, stream)
}

func TestCountersThatFillPastTheBoundAreRefusedAsTheyDo(t *testing.T) {
	t.Parallel()
	const vertices = 400
	stream := distinctEdges(vertices, 40_000, num.Rand(5, 0))

	builder := tree.NewBuilder(vertices)
	builder.Join(num.Iota(vertices)...)
	oneGroup, err := builder.Tree(tree.Numbered(vertices))
	require.NoError(t, err)

	// read returns how many of the edges were taken.
	read := func(options sketch.Options, bytes int64, edges []tree.Edge) (int64, error) {
		s := filled(t, oneGroup, options, nil)
		require.NoError(t, s.SetBound(footprint.Bound{Bytes: bytes, Work: footprint.Work{Finishes: true}}))
		for _, e := range edges {
			if err := s.Add(ids.Name(e.U), ids.Name(e.V), e.Weight); err != nil {
				return s.Counts().Inserts, err
			}
		}
		_, err := s.Fit(1)
		return s.Counts().Inserts, err
	}

	tight := boundFor(0).Bytes + 1e6
	for _, options := range []sketch.Options{{}, {Sample: 2}} {
		taken, err := read(options, tight, stream)
		var tooMany *footprint.Error
		require.ErrorAs(t, err, &tooMany)
		require.Less(t, int(taken), len(stream)/2)

		_, err = read(options, tight, stream[:taken/2])
		require.NoError(t, err)
		_, err = read(options, tooMany.Bound.Least(tooMany.Graph), stream)
		require.NoError(t, err)
	}
}

func TestTooManyVerticesAreRefusedWithASizeThatHoldsThem(t *testing.T) {
	t.Parallel()
	stream := arriving(boundedVertices, 3, num.Rand(4, 0))
	tight := boundFor(0)
	tight.Bytes -= 50_000

	s := bounded(t, tight)
	var tooMany *footprint.Error
	require.ErrorAs(t, addAtOnce(t, s, stream), &tooMany)
	require.True(t, tooMany.MoreMayCome)
	require.Zero(t, s.Counts())
	require.NoError(t, s.Err())

	file := encoded(t, filled(t, nil, boundedOptions, stream))
	_, err := sketch.ReadWithin(bytes.NewReader(file), 0, tight)
	require.ErrorAs(t, err, &tooMany)
	require.EqualValues(t, boundedVertices, tooMany.Graph.IDs.Count)

	tight.Bytes = tight.Least(tooMany.Graph)
	_, err = sketch.ReadWithin(bytes.NewReader(file), 0, tight)
	require.NoError(t, err)
}
