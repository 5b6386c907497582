package sketch

import (
	"cmp"
	"math"
	"slices"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// thinning is the working space of one thinning. It takes nine bytes for each entry, and eight for each heavy one.
type thinning struct {
	*sample
	entries []entry
	heavy   []bool // of each entry

	// followed lists the followed entries by hash, as sort keys.
	followed []uint64

	ranks []rankCounter // of each vertex
}

// sortKey packs what an entry is sorted by, and its index, into one word.
func sortKey(order uint32, index int) uint64 { return uint64(order)<<32 | uint64(index) }

func orderOf(key uint64) uint32 { return uint32(key >> 32) }
func indexOf(key uint64) uint32 { return uint32(key) }

// keptPercent is how much of its budget a table fills after thinning. The rest
// spreads the cost of thinning over many updates.
const keptPercent = 70

// thin brings the table down to keptPercent of its budget. Heavy edges take up
// to half of that. The rest goes to the largest quota k for which each vertex can
// follow its k edges of lowest hash.
//
// The result depends on the table's contents and not on their order. The time is
// linear in the table and the vertices, but for sorting heavy edges of one share.
func (s *sample) thin() {
	entries := s.edges.gather()
	isFirst := !s.thinned
	if isFirst {
		s.startHeldOut(entries)
	}
	heavy := s.lowerLimitsFor(entries)

	// The backstop needs every edge, and takes the memory that the sort keys have left.
	if isFirst {
		s.startBackstop(s.firstRows())
	}
	s.coverAll(entries)

	kept := slices.Clone(s.keepFollowedAnd(heavy, entries))
	if s.isOversized() {
		mem.Release(s.edges.entries)
		mem.Release(s.edges.tags)
		s.edges = newEdgeTable(s.fullSlots())
	}
	s.edges.refill(kept)
	mem.Release(kept)
}

// gather moves the live entries to the front of the table, and returns them. The table is of no use until refill.
func (t *edgeTable) gather() []entry {
	count := 0
	for _, e := range t.entries {
		// Written always and counted only if live, as in list.
		t.entries[count] = e
		count += num.Bit(e.weight != 0)
	}
	return t.entries[:count]
}

// keepFewer thins a list of entries in place, and returns those that stay.
func (s *sample) keepFewer(entries []entry) []entry {
	return s.keepFollowedAnd(s.lowerLimitsFor(entries), entries)
}

// lowerLimitsFor lowers the limits so that few enough of the entries stay, and marks those that stay for their weight.
func (s *sample) lowerLimitsFor(entries []entry) (heavy []bool) {
	t := &thinning{sample: s, entries: entries, heavy: make([]bool, len(entries))}
	t.sortFollowed()

	target := s.budget() * keptPercent / 100
	heavyRoom := min(target/2, target-len(s.vertices)) // leaves room for a quota of 1
	marked := t.markHeavy(max(heavyRoom, 0))
	t.lowerLimits(t.largestQuota(target - marked))

	mem.Release(t.followed)
	mem.Release(t.ranks)
	return t.heavy
}

// A hash's bin is the first bits of its float32: the exponent, and a few of the fraction. So
// the bins are in order, and none has much more than a 64th of the hashes, however low the limits are.
const (
	binFractionBits = 6
	binCount        = (hashBits + 1) << binFractionBits
)

func binOf(hash uint32) uint32 {
	const (
		fractionBits = 23
		bitsOfOne    = 127 << fractionBits
	)
	return (math.Float32bits(float32(hash|1)) - bitsOfOne) >> (fractionBits - binFractionBits)
}

// sortFollowed lists the followed edges by hash, and those of one hash by their ends.
// It deals them into bins and sorts each of those, so that it needs no second list.
func (t *thinning) sortFollowed() {
	var next [binCount + 1]int
	for _, e := range t.entries {
		hash, limit := t.hashAndLimit(e)
		next[binOf(hash)+1] += num.Bit(hash < limit)
	}
	for bin := range binCount {
		next[bin+1] += next[bin]
	}

	t.followed = make([]uint64, next[binCount])
	for i, e := range t.entries {
		if hash, limit := t.hashAndLimit(e); hash < limit {
			t.followed[next[binOf(hash)]] = sortKey(hash, i)
			next[binOf(hash)]++
		}
	}

	var unsorted, spare []uint64
	start := 0
	for _, end := range next[:binCount] {
		unsorted = append(unsorted[:0], t.followed[start:end]...)
		unsorted = num.SortByHigh(unsorted, hashBits, &spare)
		start += copy(t.followed[start:], unsorted)
	}
	t.settleTies()
}

// settleTies orders the followed edges of one hash by their ends. They are few, so an insertion sort does.
func (t *thinning) settleTies() {
	followed := t.followed
	for i := range followed {
		for j := i; j > 0 && orderOf(followed[j]) == orderOf(followed[j-1]); j-- {
			if t.compareEnds(followed[j-1], followed[j]) < 0 {
				break
			}
			followed[j], followed[j-1] = followed[j-1], followed[j]
		}
	}
}

// compareEnds orders the entries of two sort keys by their ends.
func (t *thinning) compareEnds(a, b uint64) int {
	return cmp.Compare(t.entries[indexOf(a)].key, t.entries[indexOf(b)].key)
}

// markHeavy marks up to room edges of at least twice the median weight,
// preferring those that are the largest share of an end's degree. It returns how
// many it marked.
func (t *thinning) markHeavy(room int) int {
	median := t.medianWeight()
	count := 0
	for _, e := range t.entries {
		count += num.Bit(e.weight/2 >= median)
	}

	candidates := make([]uint64, 0, count)
	defer mem.Release(candidates[:count])
	for i, e := range t.entries {
		if e.weight/2 >= median {
			// Positive floats sort as their bits do, so this puts the largest share first.
			order := math.MaxInt32 - math.Float32bits(t.shareOfDegree(e))
			candidates = append(candidates, sortKey(order, i))
		}
	}

	if len(candidates) > room {
		candidates = t.firstOf(candidates, room)
	}
	for _, key := range candidates {
		t.heavy[indexOf(key)] = true
	}
	return len(candidates)
}

// firstOf returns so many of the sort keys, which must be more: the lowest in order, and then by their ends.
// It moves them to the front, in no particular order.
func (t *thinning) firstOf(keys []uint64, count int) []uint64 {
	// Each bit of the order, from the highest, splits the keys among which the last to be taken lies.
	from, to := 0, len(keys)
	for bit := uint32(1) << (hashBits - 1); bit != 0; bit >>= 1 {
		border := from
		for i := from; i < to; i++ {
			key := keys[i]
			keys[i] = keys[border]
			keys[border] = key
			border += num.Bit(orderOf(key)&bit == 0)
		}

		if border > count {
			to = border
		} else {
			from = border
		}
	}

	slices.SortFunc(keys[from:to], t.compareEnds)
	return keys[:count]
}

// medianWeight estimates the graph's median weight, as 1 at the least. It looks
// at the followed edges of lowest hash, which are a uniform sample.
func (t *thinning) medianWeight() int64 {
	const enough = 1024
	followed := t.followed

	weights := []int64{0} // so that there is a median
	for _, key := range followed[:min(len(followed), enough)] {
		weights = append(weights, t.entries[indexOf(key)].weight)
	}
	slices.Sort(weights)
	return max(weights[len(weights)/2], 1)
}

// shareOfDegree is an edge's weight over the smaller degree of its ends.
func (s *sample) shareOfDegree(e entry) float32 {
	u, v := e.ends()
	degree := min(s.vertices[u].degree, s.vertices[v].degree)
	return float32(e.weight) / float32(max(degree, 1))
}

// inRuns calls visit for each run of the followed edges, with their sort keys and their own keys. A loop
// that only fetches the latter waits for many of them at once, and spares visit those cache misses.
func (t *thinning) inRuns(visit func(keys, ends []uint64)) {
	ends := make([]uint64, min(len(t.followed), pageItems))
	for keys := range slices.Chunk(t.followed, pageItems) {
		for i, key := range keys {
			ends[i] = t.entries[indexOf(key)].key
		}
		visit(keys, ends)
	}
}

// largestQuota returns the most edges that each vertex can follow, if room edges
// may be kept beside the heavy ones.
func (t *thinning) largestQuota(room int) int {
	// An edge's rank is the lower of its ranks at its ends. A quota keeps those of rank below it.
	var lightOfRank []int
	ranks := t.resetRanks()
	t.inRuns(func(keys, ends []uint64) {
		for i, key := range keys {
			hash := orderOf(key)
			u, v := entry{key: ends[i]}.ends()
			rank := int(min(ranks[u].next(hash), ranks[v].next(hash)))

			for rank >= len(lightOfRank) {
				lightOfRank = append(lightOfRank, 0)
			}
			lightOfRank[rank] += num.Bit(!t.heavy[indexOf(key)])
		}
	})

	quota := 0
	for quota < len(lightOfRank) && lightOfRank[quota] <= room {
		room -= lightOfRank[quota]
		quota++
	}
	return quota
}

// lowerLimits sets each vertex's limit to the hash of its first edge past the quota.
func (t *thinning) lowerLimits(quota int) {
	ranks := t.resetRanks()
	t.inRuns(func(keys, ends []uint64) {
		for i, key := range keys {
			hash := orderOf(key)
			u, v := entry{key: ends[i]}.ends()
			for _, end := range [2]int32{u, v} {
				if ranks[end].next(hash) == uint32(quota) {
					t.vertices[end].limit = hash
					t.markDirty(end)
				}
			}
		}
	})
}

// keepFollowedAnd moves the entries that are followed or heavy to the front, and returns them.
func (s *sample) keepFollowedAnd(heavy []bool, entries []entry) []entry {
	kept := 0
	for i, e := range entries {
		// Written always and counted only if kept, as in edgeTable.list.
		hash, limit := s.hashAndLimit(e)
		entries[kept] = e
		kept += num.Bit(hash < limit) | num.Bit(heavy[i])
	}
	mem.Release(heavy)
	return entries[:kept]
}

// rankCounter numbers the edges that a vertex follows, as they come in the order of their hashes.
type rankCounter struct {
	limit uint32
	count uint32
}

func (t *thinning) resetRanks() []rankCounter {
	t.ranks = mem.Resize(t.ranks, len(t.vertices))
	for v := range t.ranks {
		t.ranks[v] = rankCounter{limit: t.vertices[v].limit}
	}
	return t.ranks
}

// next returns the rank of a vertex's next edge, from 0, or math.MaxUint32 if the
// edge is followed for its other end alone. It does so without a branch; see
// BenchmarkNextRank.
func (r *rankCounter) next(hash uint32) uint32 {
	under := uint32(num.Bit(hash < r.limit))
	r.count += under
	allOnesUnlessUnder := under - 1
	return (r.count - 1) | allOnesUnlessUnder
}
