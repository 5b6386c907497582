package sketch

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tools/plain"
)

// Each trick of the hot loops is measured here beside its plain twin.

const (
	benchVertices = 1 << 20
	benchBlock    = 16
	benchUpdates  = 1 << 20 // too many for a processor to learn their branches
	benchBatch    = 1 << 12
)

// benchEnds returns the ends of updates, of which about half join neighbours.
func benchEnds(vertices, updates int) []int32 {
	rng := num.Rand(1, 0)
	ends := make([]int32, 0, 2*updates)
	for range updates {
		reach := int32(vertices - 1)
		if rng.IntN(2) == 0 {
			reach = 2
		}
		u := rng.Int32N(int32(vertices))
		v := (u + 1 + rng.Int32N(reach)) % int32(vertices)
		ends = append(ends, u, v)
	}
	return ends
}

func benchSketch(b *testing.B) *Sketch {
	s, err := New(plain.PlantedTree("random", benchVertices, 1).Blocks(benchBlock), Options{})
	require.NoError(b, err)
	return s
}

// perItem runs a sub-benchmark in which each call of pass handles so many items.
func perItem(b *testing.B, name string, items int, pass func()) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			pass()
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N*items), "ns/item")
	})
}

// locateOne is the plain twin of locate and redirectAdopted.
func (l *layout) locateOne(u, v int32) uint32 {
	if max(u, v) >= l.leaves {
		return l.outside
	}

	low := l.segmentStarts.rank(uint32(min(u, v)))
	high := l.segmentStarts.rank(uint32(max(u, v)))
	if low == high {
		return l.segments[low].slot(u, v)
	}

	fork := uint32(l.between.Max(int(low), int(high)))
	if l.isWide.has(fork) {
		return l.wide[l.isWide.rank(fork)].slot(u, v)
	}
	return fork
}

func TestRunsAreLocatedAsSingleUpdatesAre(t *testing.T) {
	const planned, adopted, updates = 500, 50, 3000
	s, err := New(plain.RandomTree(planned, 6, num.Rand(1, 0)), Options{Sample: 2})
	require.NoError(t, err)

	batch := Batch{Ends: benchEnds(planned+adopted, updates), Weights: make([]int64, updates)}
	s.Prepare(&batch)
	require.Len(t, batch.slots, updates)
	for i, slot := range batch.slots {
		require.Equal(t, s.layout.locateOne(batch.ends(i)), slot)
	}
}

// BenchmarkLocate includes adding to the counters.
func BenchmarkLocate(b *testing.B) {
	s := benchSketch(b)
	ends := benchEnds(benchVertices, benchUpdates)
	slots := make([]uint32, benchBatch)
	weights := num.Fill[int64](benchBatch, 1)

	inBatches := func(locate func(ends []int32)) func() {
		return func() {
			for at := 0; at < len(ends); at += 2 * benchBatch {
				locate(ends[at : at+2*benchBatch])
				addToCounters(s.counters, s.stored.dirtyCounters, slots, weights)
			}
		}
	}
	perItem(b, "runs", benchUpdates, inBatches(func(ends []int32) {
		s.layout.locate(ends, slots, false)
	}))
	perItem(b, "plain", benchUpdates, inBatches(func(ends []int32) {
		for i := range slots {
			slots[i] = s.layout.locateOne(ends[2*i], ends[2*i+1])
		}
	}))
}

// BenchmarkRanks finds the segments of ends.
func BenchmarkRanks(b *testing.B) {
	set := benchSketch(b).layout.segmentStarts
	ends := benchEnds(benchVertices, benchUpdates)
	table := make([]uint32, benchVertices)
	for v := range table {
		table[v] = set.rank(uint32(v))
	}

	var ranks [2 * runSize]uint32
	inRuns := func(rank func(run []int32)) func() {
		return func() {
			for at := 0; at < len(ends); at += len(ranks) {
				rank(ends[at : at+len(ranks)])
			}
		}
	}
	perItem(b, "bits", len(ends), inRuns(func(run []int32) {
		set.rankAll(run, &ranks)
	}))
	perItem(b, "plain-table", len(ends), inRuns(func(run []int32) {
		for i, v := range run {
			ranks[i] = table[v]
		}
	}))
}

func (w *locator) splitPlainly(from, to int) {
	for i := from; i < to; i++ {
		low := min(w.segments[2*i], w.segments[2*i+1])
		high := max(w.segments[2*i], w.segments[2*i+1])
		if low == high {
			w.near[w.nears] = uint8(i)
			w.nearSegment[w.nears] = low
			w.nears++
			continue
		}
		w.far[w.fars] = uint8(i)
		w.gaps.First[w.fars] = low
		w.gaps.Last[w.fars] = high - 1
		w.fars++
	}
}

func BenchmarkSplit(b *testing.B) {
	var segments []uint32
	for _, v := range benchEnds(benchVertices, benchUpdates) {
		segments = append(segments, uint32(v/benchBlock))
	}

	inRuns := func(split func(w *locator, from, to int)) func() {
		return func() {
			var w locator
			for at := 0; at < len(segments); at += len(w.segments) {
				copy(w.segments[:], segments[at:])
				w.nears = 0
				w.fars = 0
				split(&w, 0, runSize)
			}
		}
	}
	perItem(b, "branchless", benchUpdates, inRuns((*locator).split))
	perItem(b, "plain", benchUpdates, inRuns((*locator).splitPlainly))
}

// benchTable returns a table of half a million edges, and keys of which about an eighth are in it.
func benchTable() (table edgeTable, keys []uint64) {
	const edges = 1 << 19
	rng := num.Rand(2, 0)
	table = newEdgeTable(roomySlots(edges))
	for i := range 8 * edges {
		key := edgeKey(rng.Int32N(benchVertices), rng.Int32N(benchVertices))
		keys = append(keys, key)
		if i < edges {
			table.add(key, 1)
		}
	}
	rng.Shuffle(len(keys), func(i, j int) { keys[i], keys[j] = keys[j], keys[i] })
	return table, keys
}

// benchSum keeps results alive, so that the compiler cannot drop their work.
var benchSum int64

func BenchmarkFind(b *testing.B) {
	table, keys := benchTable()
	weights := map[uint64]int64{}
	for e := range table.all() {
		weights[e.key] = e.weight
	}

	perItem(b, "tags", len(keys), func() {
		for _, key := range keys {
			benchSum += table.weight(table.find(key))
		}
	})
	perItem(b, "plain", len(keys), func() {
		for _, key := range keys {
			benchSum += weights[key]
		}
	})
}

func BenchmarkList(b *testing.B) {
	table, _ := benchTable()
	list := table.list(nil)

	perItem(b, "branchless", len(table.entries), func() {
		list = table.list(list)
	})
	perItem(b, "plain", len(table.entries), func() {
		list = list[:0]
		for _, e := range table.entries {
			if e.weight != 0 {
				list = append(list, e)
			}
		}
	})
}

// applyPlainly is the plain twin of apply.
func (s *sample) applyPlainly(ends []int32, weights []int64) error {
	for i, weight := range weights {
		u, v := ends[2*i], ends[2*i+1]
		if highest := int(max(u, v)); highest >= len(s.vertices) {
			s.extend(highest + 1)
		}
		s.vertices[u].degree += weight
		s.vertices[v].degree += weight
		s.clock++

		if err := s.applyToTablesPlainly(entry{key: edgeKey(u, v), weight: weight}); err != nil {
			return err
		}
		if s.backstop != nil {
			s.backstop.addPlainly(u, v, weight)
		}

		if s.isOverBudget() {
			s.thin()
		}
		if s.updatesBeforeLook(1) == 0 {
			s.look()
		}
	}
	return nil
}

func (s *sample) applyToTablesPlainly(e entry) error {
	if s.thinned && s.isHeldOut(e) {
		if err := s.holdOut(e.key, e.weight); err != nil {
			return err
		}
	}

	u, v := e.ends()
	hash, limit := s.hashAndLimit(e)
	at := s.edges.find(e.key)
	sum := s.edges.weight(at) + e.weight
	switch {
	case hash < limit:
		s.edges.set(at, e.key, sum)
	case s.edges.weight(at) != 0 || s.admits(hash, e.weight, min(s.vertices[u].degree, s.vertices[v].degree)):
		s.edges.set(at, e.key, max(sum, 0))
	}

	if s.edges.crowded() {
		return s.growTable()
	}
	return nil
}

// addPlainly is the plain twin of add.
func (b *backstop) addPlainly(u, v int32, weight int64) {
	if !b.marks.covers(u, v) {
		return
	}
	var cells [columns]uint32
	key := place(&b.marks[u], &b.marks[v], &cells)
	for _, at := range cells {
		b.cells[at].add(termOf(key, weight))
	}
}

// adopting returns a sketch that knows the names of so many vertices, and has no update for any.
func adopting(t testing.TB, vertices, perVertex int) *Sketch {
	s, err := New(nil, Options{Sample: perVertex})
	require.NoError(t, err)
	for v := range vertices {
		_, err := s.names.Add([]byte(strconv.Itoa(v)))
		require.NoError(t, err)
	}
	return s
}

func TestRunsAreSampledAsSingleUpdatesAre(t *testing.T) {
	t.Parallel()
	for _, vertices := range []int{50, 5000} {
		// Vertices go on coming. The edges come in bursts, and are then deleted but for the last.
		rng := num.Rand(2, 0)
		var ends []int32
		var weights []int64
		for i := range 40 * vertices {
			known := int32(min(vertices/2+i/20, vertices))
			u := rng.Int32N(known)
			v := (u + 1 + rng.Int32N(known-1)) % known
			for range 1 + rng.IntN(2) {
				ends = append(ends, u, v)
				weights = append(weights, 1<<rng.IntN(6))
			}
		}
		inserts := len(weights)
		for i, weight := range weights[:inserts-vertices] {
			ends = append(ends, ends[2*i], ends[2*i+1])
			weights = append(weights, -weight)
		}

		fast, plain := adopting(t, vertices, 8).sample, adopting(t, vertices, 8).sample
		for from := 0; from < len(weights); from += inserts / 3 {
			to := from + inserts/3
			require.NoError(t, fast.apply(window(ends, 2*from, 2*to), window(weights, from, to)))
			require.NoError(t, plain.applyPlainly(window(ends, 2*from, 2*to), window(weights, from, to)))
			requireSameSample(t, plain, fast)
		}
		require.False(t, fast.thinned)
	}
}

func requireSameSample(t *testing.T, want, got *sample) {
	t.Helper()
	byKey := func(a, b entry) int { return cmp.Compare(a.key, b.key) }
	sorted := func(table *edgeTable) []entry { return slices.SortedFunc(table.all(), byKey) }

	require.True(t, slices.Equal(want.vertices, got.vertices))
	require.True(t, slices.Equal(sorted(&want.edges), sorted(&got.edges)))
	require.True(t, slices.Equal(sorted(&want.heldOut), sorted(&got.heldOut)))
	require.Equal(t, want.backstop == nil, got.backstop == nil)
	if want.backstop != nil {
		require.True(t, slices.Equal(want.backstop.cells, got.backstop.cells))
	}
}

// denseSample returns a thinned sample, and updates that its table mostly passes over.
func denseSample(b *testing.B) (s *sample, ends []int32, weights []int64) {
	const vertices = 20_000
	s = adopting(b, vertices, autoPerVertex).sample
	ends = benchEnds(vertices, 16*benchUpdates)
	weights = num.Fill[int64](16*benchUpdates, 1)
	require.NoError(b, s.apply(ends, weights))
	return s, ends[:2*benchUpdates], weights[:benchUpdates]
}

// BenchmarkSampleApply updates the edges of a graph that the sample holds whole, and those of a dense one.
func BenchmarkSampleApply(b *testing.B) {
	run := func(kind string, s *sample, ends []int32, weights []int64) {
		require.NoError(b, s.apply(ends, weights))
		perItem(b, kind+"/in runs", benchUpdates, func() { require.NoError(b, s.apply(ends, weights)) })
		perItem(b, kind+"/plain", benchUpdates, func() { require.NoError(b, s.applyPlainly(ends, weights)) })
	}

	whole := adopting(b, benchVertices, SampleAuto).sample
	run("whole", whole, benchEnds(benchVertices, benchUpdates), num.Fill[int64](benchUpdates, 1))
	dense, ends, weights := denseSample(b)
	run("dense", dense, ends, weights)
}

func BenchmarkBackstop(b *testing.B) {
	s, ends, weights := denseSample(b)
	perItem(b, "prefetched", benchUpdates, func() { s.backstop.add(ends, weights) })
	perItem(b, "plain", benchUpdates, func() {
		for i, weight := range weights {
			s.backstop.addPlainly(ends[2*i], ends[2*i+1], weight)
		}
	})
}

func (r *rankCounter) nextPlainly(hash uint32) uint32 {
	if hash >= r.limit {
		return math.MaxUint32
	}
	r.count++
	return r.count - 1
}

func BenchmarkNextRank(b *testing.B) {
	const vertices = 1 << 16
	ends := benchEnds(vertices, benchUpdates)
	rng := num.Rand(3, 0)
	ranks := make([]rankCounter, vertices)
	for v := range ranks {
		ranks[v].limit = rng.Uint32N(uint32(len(ends)))
	}

	perItem(b, "branchless", len(ends), func() {
		for hash, v := range ends {
			benchSum += int64(ranks[v].next(uint32(hash)))
		}
	})
	perItem(b, "plain", len(ends), func() {
		for hash, v := range ends {
			benchSum += int64(ranks[v].nextPlainly(uint32(hash)))
		}
	})
}
