package sketch

import (
	"cmp"
	"math"
	"slices"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// thinScratch is the working space of thin, kept between calls.
type thinScratch struct {
	entries      []entry
	order, spare []uint64
	heavy        []bool
	seen         []vertexRank
}

type vertexRank struct{ limit, count uint32 }

// thin brings the table down to 70% of its budget. Heavy edges take up to half
// of that. The rest goes to the largest quota k for which each vertex can
// follow its k edges of lowest hash. The result depends on the table's contents
// and not on their order.
func (s *sample) thin() {
	x := &s.scratch
	x.entries = s.edges.list(x.entries)
	if !s.thinned {
		s.startHeldOut(x.entries)
	}
	s.sortFollowed()
	target := s.budget() * 7 / 10
	target -= s.markHeavy(min(target/2, target-len(s.vertices)))

	var ranks []int // how many light edges each quota adds
	s.resetRanks()
	for _, o := range x.order {
		hash, i := uint32(o>>32), uint32(o)
		u, v := x.entries[i].ends()
		rank := int(min(x.seen[u].next(hash), x.seen[v].next(hash)))
		for rank >= len(ranks) {
			ranks = append(ranks, 0)
		}
		ranks[rank] += num.Bit(!x.heavy[i])
	}
	quota := 0
	for ; quota < len(ranks) && ranks[quota] <= target; quota++ {
		target -= ranks[quota]
	}

	s.resetRanks()
	for _, o := range x.order {
		hash := uint32(o >> 32)
		u, v := x.entries[uint32(o)].ends()
		for _, end := range [2]int32{u, v} {
			if x.seen[end].next(hash) == uint32(quota) {
				s.vertices[end].limit, s.dirty[end/pageItems] = hash, true
			}
		}
	}
	kept := 0
	for i, e := range x.entries {
		hash, limit := s.limit(e)
		x.entries[kept] = e
		kept += num.Bit(hash < limit) | num.Bit(x.heavy[i])
	}
	s.edges.refill(x.entries[:kept])
}

func (s *sample) resetRanks() {
	x := &s.scratch
	x.seen = mem.Resize(x.seen, len(s.vertices))
	for v := range x.seen {
		x.seen[v] = vertexRank{limit: s.vertices[v].limit}
	}
}

// next returns the rank of a vertex's next edge, or the largest number if the
// edge is followed for its other end alone.
func (r *vertexRank) next(hash uint32) uint32 {
	under := uint32(num.Bit(hash < r.limit))
	r.count += under
	return (r.count - 1) | (under - 1)
}

// sortFollowed lists the followed edges by hash, as hash<<32 | index.
func (s *sample) sortFollowed() {
	x := &s.scratch
	x.order = mem.Resize(x.order, len(x.entries))
	n := 0
	for i, e := range x.entries {
		hash, limit := s.limit(e)
		x.order[n] = uint64(hash)<<32 | uint64(i)
		n += num.Bit(hash < limit)
	}
	x.order = num.SortByHigh(x.order[:n], 31, &x.spare)
	for i := 1; i < n; i++ {
		for j := i; j > 0 && x.order[j]>>32 == x.order[j-1]>>32 && x.entries[uint32(x.order[j])].key < x.entries[uint32(x.order[j-1])].key; j-- {
			x.order[j], x.order[j-1] = x.order[j-1], x.order[j]
		}
	}
}

// markHeavy marks up to room edges of at least twice the median weight,
// preferring those that are the largest share of an end's degree.
func (s *sample) markHeavy(room int) int {
	x := &s.scratch
	x.heavy = mem.Resize(x.heavy, len(x.entries))
	clear(x.heavy)
	typical := []int64{0}
	for _, o := range x.order[:min(len(x.order), 1024)] {
		typical = append(typical, x.entries[uint32(o)].weight)
	}
	slices.Sort(typical)
	median := max(typical[len(typical)/2], 1)
	var candidates []uint64
	for i, e := range x.entries {
		if e.weight/2 >= median {
			u, v := e.ends()
			share := float32(e.weight) / float32(max(min(s.vertices[u].degree, s.vertices[v].degree), 1))
			candidates = append(candidates, uint64(math.MaxInt32-math.Float32bits(share))<<32|uint64(i))
		}
	}
	if room = max(room, 0); len(candidates) > room {
		slices.SortFunc(candidates, func(a, b uint64) int {
			if a>>32 != b>>32 {
				return cmp.Compare(a, b)
			}
			return cmp.Compare(x.entries[uint32(a)].key, x.entries[uint32(b)].key)
		})
		candidates = candidates[:room]
	}
	for _, c := range candidates {
		x.heavy[uint32(c)] = true
	}
	return len(candidates)
}

// startHeldOut draws the held-out sample from the whole graph, just before the
// table first loses an edge.
func (s *sample) startHeldOut(whole []entry) {
	s.thinned = true
	s.heldOutLimit = uint32(min(1, 2*float64(s.heldOutBudget())/float64(len(whole)+1)) * noLimit)
	for _, e := range whole {
		if s.heldOutHash(e) < s.heldOutLimit {
			s.heldOut.add(e.key, e.weight)
		}
	}
	s.trimHeldOut()
}

func (s *sample) heldOutBudget() int { return min(s.budget()/2, maxHeldOut) }

// trimHeldOut lowers the held-out sample's limit until it is within its budget.
func (s *sample) trimHeldOut() {
	for s.heldOut.live > s.heldOutBudget() {
		s.lowerHeldOut(s.heldOutLimit - s.heldOutLimit/8 - 1)
	}
}

func (s *sample) lowerHeldOut(limit uint32) {
	s.heldOutLimit = min(limit, s.heldOutLimit)
	s.heldOut.refill(slices.DeleteFunc(s.heldOut.list(nil), func(e entry) bool { return s.heldOutHash(e) >= s.heldOutLimit }))
}
