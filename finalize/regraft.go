package finalize

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/par"
)

// regrafter lowers a tree's cost by moving subtrees, in rounds. A round prices
// its subtrees in parallel against a frozen tree, and makes the best moves all
// at once. Moves can get in each other's way, so the round counts only if the
// true cost falls; otherwise fewer are made. It is a local search, with
// measurements behind it and no guarantee.
type regrafter struct {
	g       *graph
	threads int
	seed    uint64
	budget  int // in arcs read

	tree, trial *frozen
	merges      []merge
	rests       []rest  // by number in merges
	share       float64 // of the moves, to try
	movable     []bool
	pricers     []pricer
}

// rest is the work list: a subtree with no good move sits out ever more rounds.
type rest struct{ left, length uint8 }

func newRegrafter(g *graph, budget, threads int, seed uint64) *regrafter {
	threads = par.Threads(threads)
	return &regrafter{g: g, threads: threads, seed: seed, budget: budget, tree: &frozen{}, trial: &frozen{}, pricers: make([]pricer, threads)}
}

// cost is the cost of a tree over the graph.
func (r *regrafter) cost(merges []merge) float64 {
	r.freeze(r.trial, merges)
	return r.trial.cost
}

// improve moves subtrees until no move helps or the budget is spent. If movable
// is not nil, it moves only those single items.
func (r *regrafter) improve(ctx context.Context, merges []merge, movable []bool) ([]merge, float64) {
	r.merges, r.rests, r.share, r.movable = merges, make([]rest, 2*r.g.items()-1), 1, movable
	r.freeze(r.tree, merges)
	for round, calm := 0, 0; r.budget > 0 && calm < 4 && r.g.items() > 2 && ctx.Err() == nil; round++ {
		before := r.tree.cost
		r.apply(r.price(round))
		if calm++; r.tree.cost < before*(1-5e-5) {
			calm = 0
		} else if calm == 2 {
			clear(r.rests) // one last look at everything
		}
	}
	return r.merges, r.tree.cost
}

func (r *regrafter) freeze(f *frozen, merges []merge) {
	f.freeze(r.g, merges, r.threads)
	r.budget -= len(f.arcs)/2 + 2*len(f.nodes)
}

// price returns the improving moves of the subtrees that are due, the best first.
func (r *regrafter) price(round int) []move {
	f := r.tree
	var due []int32
	for x := int32(1); int(x) < len(f.nodes); x++ {
		nd, rest := &f.nodes[x], &r.rests[f.id[x]]
		if r.movable != nil && (nd.count > 1 || !r.movable[f.id[x]]) {
			continue
		}
		if rest.left > 0 {
			rest.left--
			continue
		}
		// An edge is in few light subtrees but may be in very many heavy ones. A
		// heavy one is priced with a chance that makes it as cheap as its sibling.
		if nd.head != x && nd.count > 8 {
			sibling := f.nodes[nd.parent].count - nd.count
			if num.Mix(r.seed^uint64(round)<<32^uint64(x))%uint64(nd.count) >= uint64(max(sibling, 2)) {
				continue
			}
		}
		due = append(due, x)
		r.budget -= f.start[nd.lo+nd.count] - f.start[nd.lo] + 8
	}
	moves := make([]move, len(due))
	par.Ranges(r.threads, len(due), 128, func(worker, lo, hi int) {
		p := &r.pricers[worker]
		p.frozen = f
		for i := lo; i < hi; i++ {
			moves[i] = p.price(due[i])
		}
	})
	for _, m := range moves {
		if rest := &r.rests[f.id[m.subtree]]; m.gain > 0 {
			rest.length = 0
		} else {
			rest.length = min(2*rest.length+1, 7)
			rest.left = rest.length
		}
	}
	moves = slices.DeleteFunc(moves, func(m move) bool { return m.gain == 0 })
	slices.SortFunc(moves, func(a, b move) int { return cmp.Or(cmp.Compare(b.gain, a.gain), int(a.subtree-b.subtree)) })
	return r.compatible(moves)
}

// compatible keeps, greedily, the moves in which no moved subtree holds another, or another's target.
func (r *regrafter) compatible(moves []move) []move {
	f := r.tree
	moved, pinned := make([]int32, len(f.item)), num.Fill[int32](len(f.item), math.MaxInt32) // the sizes of such subtrees, by position
	return slices.DeleteFunc(moves, func(m move) bool {
		s, target := &f.nodes[m.subtree], &f.nodes[m.above]
		if moved[target.lo] >= target.count {
			return true
		}
		for at := s.lo; at < s.lo+s.count; at++ {
			if moved[at] > 0 || pinned[at] <= s.count {
				return true
			}
		}
		for at := s.lo; at < s.lo+s.count; at++ {
			moved[at] = s.count
		}
		pinned[target.lo] = min(pinned[target.lo], target.count)
		return false
	})
}

// apply makes as many of the moves as it can while the cost falls.
func (r *regrafter) apply(moves []move) {
	for len(moves) > 0 && r.budget > -4*len(r.g.arcs) {
		chosen := slices.Clone(moves[:max(int(r.share*float64(len(moves))), 1)])
		var promised float64
		for _, m := range chosen {
			promised += m.gain
		}
		merges, rests := r.rebuild(chosen)
		r.freeze(r.trial, merges)
		gain := r.tree.cost - r.trial.cost
		if gain > 0.3*promised {
			r.share = min(2*r.share, 1)
		} else if gain < 0.1*promised {
			r.share = max(r.share/3, 0.5/float64(len(moves)))
		}
		if gain > 0 {
			r.tree, r.trial, r.merges, r.rests = r.trial, r.tree, merges, rests
			return
		}
		if len(chosen) == 1 {
			return // rounding
		}
	}
}

// rebuild returns the tree after the moves. Subtrees that share a target stack
// up with the most strongly pulled nearest to it.
func (r *regrafter) rebuild(moves []move) ([]merge, []rest) {
	f, n := r.tree, r.g.items()
	j := joiner{k: int32(n), merges: make([]merge, 0, n-1)}
	rests := append(make([]rest, 0, len(r.rests)), r.rests[:n]...)
	becomes := make([]int32, len(f.nodes)) // -1 for a subtree that has lost all its items
	keep := func(x int32) {
		if f.nodes[x].count == 1 {
			becomes[x] = f.id[x]
		} else if a, b := becomes[x+1], becomes[f.light(x)]; a < 0 || b < 0 {
			becomes[x] = max(a, b)
		} else {
			becomes[x], rests = j.join(a, b), append(rests, r.rests[f.id[x]])
		}
	}
	slices.SortFunc(moves, func(a, b move) int {
		return cmp.Or(int(b.above-a.above), cmp.Compare(b.pull, a.pull), int(a.subtree-b.subtree))
	})
	gone := make([]bool, len(f.nodes))
	for i, m := range moves {
		for x := m.subtree + 2*f.nodes[m.subtree].count - 2; x >= m.subtree; x-- {
			keep(x)
			gone[x] = true
		}
		moves[i].subtree = becomes[m.subtree]
	}
	for x := int32(len(f.nodes)) - 1; x >= 0; x-- {
		if gone[x] {
			becomes[x] = -1
			continue
		}
		keep(x)
		for ; len(moves) > 0 && moves[0].above == x; moves = moves[1:] {
			if becomes[x] < 0 {
				becomes[x] = moves[0].subtree
			} else {
				becomes[x], rests = j.join(becomes[x], moves[0].subtree), append(rests, rest{})
			}
		}
	}
	return j.merges, rests
}
