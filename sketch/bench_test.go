package sketch

import (
	"math"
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

// BenchmarkLocate includes adding to the counters, which locate prefetches.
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
		s.layout.locate(ends, slots, s.counters)
	}))
	perItem(b, "plain", benchUpdates, inBatches(func(ends []int32) {
		for i := range slots {
			slots[i] = s.layout.locateOne(ends[2*i], ends[2*i+1])
		}
	}))
}

// BenchmarkRanks finds the segments of ends, of which a fifth are adopted.
func BenchmarkRanks(b *testing.B) {
	const last = benchVertices - 1
	set := benchSketch(b).layout.segmentStarts
	ends := benchEnds(benchVertices*5/4, benchUpdates)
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
	perItem(b, "branchless", len(ends), inRuns(func(run []int32) {
		set.rankAll(run, last, &ranks)
	}))
	perItem(b, "plain-min", len(ends), inRuns(func(run []int32) {
		for i, v := range run {
			ranks[i] = set.rank(uint32(min(v, last)))
		}
	}))
	perItem(b, "plain-table", len(ends), inRuns(func(run []int32) {
		for i, v := range run {
			ranks[i] = table[min(v, last)]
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

// BenchmarkSampleApply updates the edges of a graph that the sample holds whole.
func BenchmarkSampleApply(b *testing.B) {
	s, err := New(plain.PlantedTree("random", benchVertices, 1), Options{Sample: SampleAuto})
	require.NoError(b, err)
	ends := benchEnds(benchVertices, benchUpdates)
	weights := num.Fill[int64](benchUpdates, 1)
	require.NoError(b, s.sample.apply(ends, weights))

	perItem(b, "prefetched", benchUpdates, func() { require.NoError(b, s.sample.apply(ends, weights)) })
	perItem(b, "plain", benchUpdates, func() { require.NoError(b, s.sample.applyRun(ends, weights)) })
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
