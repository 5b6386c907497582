package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/internal/num"
)

// findMoves returns improving moves that can be made together, the best first.
func (r *regrafter) findMoves(ctx context.Context, round int) ([]move, error) {
	price := r.price
	if !r.graph.isSmall() && r.movable == nil {
		price = r.pricePromising
	}
	moves, err := price(ctx, r.dueSubtrees(round))
	if err != nil {
		return nil, err
	}

	if err := interrupt.Sort(ctx, moves, greatestGainFirst); err != nil {
		return nil, err
	}
	return r.compatible(ctx, moves)
}

// pricePromising is price for the subtrees that a triage picks. It overwrites the list.
func (r *regrafter) pricePromising(ctx context.Context, subtrees []int32) ([]move, error) {
	seed := num.Mix(r.seed + uint64(r.budget))
	var trial []int32
	rest := subtrees[:0]
	for _, x := range subtrees {
		if isInTrial(x, seed) {
			trial = append(trial, x)
		} else {
			rest = append(rest, x)
		}
	}

	tried, err := r.price(ctx, trial)
	if err != nil {
		return nil, err
	}
	triage := newTriage(r.tree, trial, tried)
	rest = slices.DeleteFunc(rest, func(x int32) bool { return !triage.isPromising(r.tree, x) })

	moves, err := r.price(ctx, rest)
	return append(moves, tried...), err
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
// charges the budget. It overwrites the list.
func (r *regrafter) price(ctx context.Context, subtrees []int32) ([]move, error) {
	const subtreesPerTask = 128

	var wide []int32
	narrow := subtrees[:0]
	for _, x := range subtrees {
		r.budget -= r.tree.workOf(x)
		if r.tree.isWide(&r.tree.nodes[x]) {
			wide = append(wide, x)
		} else {
			narrow = append(narrow, x)
		}
	}

	ofWide, err := r.priceInTasks(ctx, wide, min(r.threads, maxWideWorkers), 1)
	if err != nil {
		return nil, err
	}
	ofNarrow, err := r.priceInTasks(ctx, narrow, r.threads, subtreesPerTask)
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

// compatible keeps, greedily, the moves in which no moved subtree holds another, or another's target.
func (r *regrafter) compatible(ctx context.Context, moves []move) ([]move, error) {
	items := len(r.tree.item)
	taken := claims{moved: make([]int32, items), smallestTarget: num.Fill[int32](items, math.MaxInt32)}
	watch := interrupt.NewWatch(ctx)

	kept := moves[:0]
	for _, m := range moves {
		subtree, target := &r.tree.nodes[m.subtree], &r.tree.nodes[m.target]
		if err := watch.Step(int(subtree.count)); err != nil {
			return nil, err
		}
		if taken.allow(subtree, target) {
			taken.add(subtree, target)
			kept = append(kept, m)
		}
	}
	return kept, nil
}

// claims records, by position, what a round's moves have taken. Of two subtrees
// that share a position, the one with more items holds the other.
type claims struct {
	moved          []int32 // the items of the moved subtree that covers the position, or 0
	smallestTarget []int32 // the items of the smallest target that starts at the position
}

func (c *claims) allow(subtree, target *node) bool {
	targetHasMoved := c.moved[target.first] >= target.count
	if targetHasMoved {
		return false
	}
	for position := subtree.first; position < subtree.end(); position++ {
		overlapsMoved := c.moved[position] > 0
		holdsTarget := c.smallestTarget[position] <= subtree.count
		if overlapsMoved || holdsTarget {
			return false
		}
	}
	return true
}

func (c *claims) add(subtree, target *node) {
	for position := subtree.first; position < subtree.end(); position++ {
		c.moved[position] = subtree.count
	}
	c.smallestTarget[target.first] = min(c.smallestTarget[target.first], target.count)
}
