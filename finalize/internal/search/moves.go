package search

import (
	"cmp"
	"context"
	"slices"

	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/internal/num"
)

// findMoves returns improving moves that can be made together, the best first.
func (r *regrafter) findMoves(ctx context.Context, round int) ([]move, error) {
	price := r.price
	if r.triage != nil {
		price = r.pricePromising
	}
	moves, err := price(ctx, r.dueSubtrees(round))
	if err != nil {
		return nil, err
	}

	if !r.graph.isSmall() { // it has too few rounds to waste one
		moves = r.tree.withoutBlockers(moves)
	}
	if err := interrupt.Sort(ctx, moves, greatestGainFirst); err != nil {
		return nil, err
	}
	return r.compatible(ctx, moves)
}

func greatestGainFirst(a, b move) int {
	if a.gain != b.gain {
		return cmp.Compare(b.gain, a.gain)
	}
	return cmp.Compare(a.subtree, b.subtree)
}

// dueSubtrees lists the subtrees to price in a round.
func (r *regrafter) dueSubtrees(round int) []int32 {
	f := r.tree
	due := r.due[:0]
	for x := int32(1); int(x) < len(f.nodes); x++ {
		if !r.mayMove(x) {
			continue
		}
		backoff := &r.backoff[f.id[x]]
		if backoff.roundsLeft > 0 {
			backoff.roundsLeft--
			continue
		}
		if r.isDrawn(x, round) {
			due = append(due, x)
		}
	}
	r.due = due
	return due
}

func (r *regrafter) mayMove(x int32) bool {
	if r.movable == nil {
		return true
	}
	return r.tree.nodes[x].isLeaf() && r.movable[r.tree.id[x]]
}

// isDrawn reports whether subtree x has its turn in a round. An edge is in few
// light subtrees, but may be in very many heavy ones. So a large heavy subtree
// is drawn with a chance that makes it as cheap to price as its sibling.
func (r *regrafter) isDrawn(x int32, round int) bool {
	const maxAlwaysDrawn = 8 // items
	subtree := &r.tree.nodes[x]
	isLight := subtree.head == x
	if isLight || subtree.count <= maxAlwaysDrawn {
		return true
	}

	siblingCount := r.tree.nodes[subtree.parent].count - subtree.count
	draw := num.Mix(r.seed^(uint64(round)<<32)^uint64(x)) % uint64(subtree.count)
	return draw < uint64(max(siblingCount, 2))
}

// maxWideWorkers bounds the workers that price wide subtrees, since each needs memory for every item.
const maxWideWorkers = 2

// price returns the best move of each subtree that has one. It sets their backoffs, and
// charges the budget. It reorders the list.
func (r *regrafter) price(ctx context.Context, subtrees []int32) ([]move, error) {
	const subtreesPerTask = 128

	// The wide ones go to the front.
	wide := 0
	for i, x := range subtrees {
		r.budget -= r.tree.workOf(x)
		if r.tree.isWide(&r.tree.nodes[x]) {
			subtrees[i], subtrees[wide] = subtrees[wide], x
			wide++
		}
	}

	ofWide, err := r.priceInTasks(ctx, subtrees[:wide], min(r.threads, maxWideWorkers), 1)
	if err != nil {
		return nil, err
	}
	ofNarrow, err := r.priceInTasks(ctx, subtrees[wide:], r.threads, subtreesPerTask)
	return append(ofNarrow, ofWide...), err
}

func (r *regrafter) priceInTasks(ctx context.Context, subtrees []int32, threads, subtreesPerTask int) ([]move, error) {
	byTask := make([][]move, len(subtrees)/subtreesPerTask+1)
	err := interrupt.Ranges(threads, len(subtrees), subtreesPerTask, func(worker, lo, hi int) error {
		p := &r.pricers[worker].value
		p.frozen = r.tree
		watch := interrupt.NewWatch(ctx)

		var moves []move
		for _, x := range subtrees[lo:hi] {
			if err := watch.Step(p.workOf(x)); err != nil {
				return err
			}
			backoff := &r.backoff[p.id[x]]
			if m := p.price(x); m.gain > 0 {
				moves = append(moves, m)
				backoff.rounds = 0
			} else {
				backoff.lengthen()
			}
		}
		byTask[lo/subtreesPerTask] = moves
		return nil
	})
	return slices.Concat(byTask...), err
}

// workOf is what it takes to price subtree x, in arcs read.
func (f *frozen) workOf(x int32) int {
	const overhead = 8
	return len(f.arcsUnder(&f.nodes[x])) + overhead
}
