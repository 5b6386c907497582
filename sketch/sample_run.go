package sketch

import (
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// applyUntilFull applies updates to all but the backstop, and returns how many.
// It stops after one that takes the table over its budget.
//
// As in locate, each step is a short loop over a run of updates, which starts to
// load what the next step needs. Most updates of a dense stream do not concern the
// table, and are sifted out without a branch. BenchmarkSampleApply shows the gain.
func (s *sample) applyUntilFull(ends []int32, weights []int64) (done int, err error) {
	run := &s.run
	for done < len(weights) && !s.isOverBudget() {
		end := min(done+runSize, done+s.safeUpdates(), len(weights))

		run.reset()
		for from := done; from < end; from += mem.Group {
			to := min(from+mem.Group, end)
			mem.Prefetch(s.vertices, window(ends, 2*(from+mem.Group), 2*(to+mem.Group)))
			if err := s.applyToVertices(run, ends[2*from:2*to], weights[from:to]); err != nil {
				return 0, err
			}
			mem.Prefetch(s.edges.tags, run.group[from-done:to-done])
		}

		run.sift(&s.edges)
		run.loadEntries(&s.edges)
		if err := s.applyToTable(run, weights[done:end]); err != nil {
			return 0, err
		}
		done = end
	}
	return done, nil
}

// sampleRun is the working space for a run of updates.
type sampleRun struct {
	threads int // that the last batch allowed

	count    int
	key      [runSize]uint64
	group    [runSize]uint32 // where the search for the key starts
	tag      [runSize]uint8
	slot     [runSize]uint32 // where it is likely to end
	followed [runSize]bool
	admitted [runSize]bool

	// admittedIn is 1 for the bucket of each admitted update. A later update of the
	// same edge may find it in the table, though it is not there when the run is sifted.
	admittedIn [1 << bucketBits]uint8

	kept  [runSize]uint8 // the updates that may concern the table, by their index in the run
	keeps int
}

const bucketBits = 8

func bucketOf(key uint64) uint64 { return key * goldenRatio >> (64 - bucketBits) }

func (r *sampleRun) reset() {
	r.count = 0
	clear(r.admittedIn[:])
}

// applyToVertices applies updates to the degrees and the held-out sample, and appends them to a run.
func (s *sample) applyToVertices(run *sampleRun, ends []int32, weights []int64) error {
	for i, weight := range weights {
		u, v := ends[2*i], ends[2*i+1]
		highest := int(max(uint32(u), uint32(v))) // as in survey
		if highest >= len(s.vertices) {
			if highest >= s.names.Len() {
				return errBatchChanged
			}
			s.extend(highest + 1)
		}

		a, b := &s.vertices[u], &s.vertices[v]
		a.degree += weight
		b.degree += weight
		s.markDirty(u)
		s.markDirty(v)
		s.clock++

		key := edgeKey(u, v)
		group, tag := s.edges.home(key)
		hash, heldOutHash := edgeHashes(a, b)
		admitted := s.admits(hash, weight, min(a.degree, b.degree))

		update := uint8(run.count + i)
		run.key[update] = key
		run.group[update] = uint32(group)
		run.tag[update] = uint8(tag)
		run.followed[update] = hash < max(a.limit, b.limit)
		run.admitted[update] = admitted
		run.admittedIn[bucketOf(key)] |= uint8(num.Bit(admitted))

		if heldOutHash < s.heldOutLimit && s.thinned {
			if err := s.holdOut(key, weight); err != nil {
				return err
			}
		}
	}
	run.count += len(weights)
	return nil
}

// mayEnter is 1 if an update's edge may enter the table in this run, and else 0.
func (r *sampleRun) mayEnter(update uint8) int {
	return num.Bit(r.followed[update]) | int(r.admittedIn[bucketOf(r.key[update])])
}

// sift keeps the updates whose edges may enter the table, or may be in it as far as their first group shows.
func (r *sampleRun) sift(table *edgeTable) {
	tags := table.tags
	keeps := 0
	for i := range r.count {
		update := uint8(i)
		word := tags[r.group[update]]
		hasTag := matchingTags(word, uint64(r.tag[update])) != 0
		isFull := ^word&highBits == 0

		// Written always and counted only if kept, as in edgeTable.list.
		r.kept[uint8(keeps)] = update
		keeps += num.Bit(hasTag) | num.Bit(isFull) | r.mayEnter(update)
	}
	r.keeps = keeps
}

// loadEntries sifts the kept updates by the groups after a full one too, and starts to load the entries of the rest.
func (r *sampleRun) loadEntries(table *edgeTable) {
	const together = 4 // so that the misses overlap with this loop

	var slots [runSize]uint32
	keeps, loaded := 0, 0
	for _, update := range r.kept[:r.keeps] {
		slot, hasTag := table.likelySlot(uint64(r.group[update]), uint64(r.tag[update]))
		slots[uint8(keeps)] = uint32(slot)
		r.kept[uint8(keeps)] = update
		keeps += num.Bit(hasTag) | r.mayEnter(update)

		if keeps-loaded == together {
			mem.Prefetch(table.entries, slots[loaded:keeps])
			loaded = keeps
		}
	}
	mem.Prefetch(table.entries, slots[loaded:keeps])
	r.keeps = keeps
}

// applyToTable applies the updates that a run has kept.
func (s *sample) applyToTable(run *sampleRun, weights []int64) error {
	for _, update := range run.kept[:run.keeps] {
		key := run.key[update]
		at := s.edges.find(key)
		before := s.edges.weight(at)
		sum, fits := num.Add64(before, weights[update])

		if !run.followed[update] {
			if before == 0 && !run.admitted[update] {
				continue
			}
			sum = max(sum, 0) // a delete may be of weight that the entry never saw
		}
		if !fits {
			return s.edgeOverflow(key)
		}
		s.edges.set(at, key, sum)

		if s.edges.crowded() && !s.isOverBudget() {
			if err := s.growTable(); err != nil {
				return err
			}
		}
	}
	return nil
}

// coinRange is the number of values that the coin of admits can take.
const coinRange = 1 << 32

// admits decides whether an edge that is not followed enters the table. The
// chance is the update's part of the degree, times a vertex's part of the budget,
// so a delete never enters. The coin depends only on the edge and the clock.
func (s *sample) admits(hash uint32, weight, degree int64) bool {
	coin := int64((uint64(hash) + s.clock) * goldenRatio / coinRange)
	return float64(coin)*float64(max(degree, 1)) < float64(weight)*s.share
}
