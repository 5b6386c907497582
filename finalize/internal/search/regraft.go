package search

import (
	"context"

	"github.com/hcstream/hcstream/finalize/internal/bintree"
	"github.com/hcstream/hcstream/internal/par"
)

// regrafter lowers a tree's cost by moving subtrees, in rounds. A round prices
// its subtrees in parallel against a frozen tree, and makes the best moves all
// at once. Moves can get in each other's way, so the round counts only if the
// true cost falls; otherwise fewer are made.
//
// A round takes O(m log n) expected time for n items and m links. It is a local
// search, with measurements behind it and no guarantee.
type regrafter struct {
	graph   *Graph
	threads int
	seed    uint64
	budget  int // in arcs read
	reserve int // the last part of the budget, which goes only to rounds that save much

	merges  []bintree.Merge
	tree    *frozen          // of merges
	backoff []backoff        // by number in merges
	share   float64          // of a round's moves, to try
	movable []bool           // by item, or nil if every subtree may move
	triage  *triage          // nil if every subtree that is due is priced
	pricers []padded[pricer] // by worker
	due     []int32          // scratch space for a round's subtrees
}

// costedTree is a tree and its cost over the graph.
type costedTree struct {
	merges    []bintree.Merge
	cost      float64
	isOptimal bool // known to be so
}

// backoff keeps a subtree that has no good move out of ever more rounds: 1, 3, and then 7.
type backoff struct{ roundsLeft, rounds uint8 }

const maxBackoff = 7

func (b *backoff) lengthen() {
	b.rounds = min(2*b.rounds+1, maxBackoff)
	b.roundsLeft = b.rounds
}

// newRegrafter returns a regrafter whose budget at an effort of 1 is usualBudget.
func newRegrafter(g *Graph, usualBudget int, o Options) *regrafter {
	threads := par.Threads(o.Threads)
	return &regrafter{
		graph:   g,
		threads: threads,
		seed:    o.Seed,
		budget:  int(o.Effort * float64(usualBudget)),
		tree:    &frozen{},
		pricers: make([]padded[pricer], threads),
	}
}

// freeze lays out a tree, and charges the budget for it.
func (r *regrafter) freeze(ctx context.Context, merges []bintree.Merge) error {
	r.budget -= len(r.graph.arcs)/2 + 2*(2*r.graph.items()-1)
	return r.tree.freeze(ctx, r.graph, merges, r.threads)
}

// cost is the cost of a tree over the graph.
func (r *regrafter) cost(ctx context.Context, merges []bintree.Merge) (float64, error) {
	err := r.freeze(ctx, merges)
	return r.tree.cost, err
}

// A round is idle if it lowers the cost by less than minProgress, as a share.
const (
	minProgress = 5e-5
	// After this many idle rounds in a row, every subtree gets one last look.
	idleRoundsBeforeLastLook = 2
	maxIdleRounds            = 4
)

// minProgressOnReserve is what a round must save for the next to be paid from the reserve.
const minProgressOnReserve = 0.005

// improve moves subtrees until no move helps or the budget is spent. If movable
// is not nil, it moves only those single items.
func (r *regrafter) improve(ctx context.Context, merges []bintree.Merge, movable []bool) (costedTree, error) {
	if err := r.begin(ctx, merges, movable); err != nil {
		return costedTree{}, err
	}

	if r.graph.isUnbeatable(r.tree.cost) {
		return costedTree{merges: merges, cost: r.tree.cost, isOptimal: true}, nil
	}

	idleRounds := 0
	for round := 0; r.canGoOn() && idleRounds < maxIdleRounds; round++ {
		costBefore := r.tree.cost
		if err := r.round(ctx, round); err != nil {
			return costedTree{}, err
		}

		isOnReserve := r.budget <= r.reserve
		if isOnReserve && r.tree.cost >= costBefore*(1-minProgressOnReserve) {
			break
		}

		if r.tree.cost < costBefore*(1-minProgress) {
			idleRounds = 0
		} else {
			idleRounds++
		}
		if idleRounds == idleRoundsBeforeLastLook {
			clear(r.backoff)
		}
	}
	return costedTree{merges: r.merges, cost: r.tree.cost}, nil
}

// begin sets the tree to improve, with every subtree due.
func (r *regrafter) begin(ctx context.Context, merges []bintree.Merge, movable []bool) error {
	r.merges = merges
	r.backoff = make([]backoff, 2*r.graph.items()-1)
	r.share = 1
	r.movable = movable

	r.triage = nil
	if !r.graph.isSmall() && movable == nil {
		r.triage = &triage{}
	}
	return r.freeze(ctx, merges)
}

func (r *regrafter) canGoOn() bool {
	hasOtherTrees := r.graph.items() > 2
	return hasOtherTrees && r.budget > 0
}

// round prices the subtrees that are due, and makes their moves.
func (r *regrafter) round(ctx context.Context, number int) error {
	moves, err := r.findMoves(ctx, number)
	if err != nil {
		return err
	}
	return r.apply(ctx, moves)
}

// apply makes the first share of the moves if that lowers the cost, and else tries again with fewer.
func (r *regrafter) apply(ctx context.Context, moves []move) error {
	// The moves are paid for, so trying them may overdraw the budget by this many passes over the arcs.
	const overdraftPasses = 4

	for len(moves) > 0 && r.budget > -overdraftPasses*len(r.graph.arcs) {
		count := max(int(r.share*float64(len(moves))), 1)
		var promised float64
		for _, m := range moves[:count] {
			promised += m.gain
		}

		merges, backoff, err := rebuild(ctx, r.tree, r.backoff, moves[:count])
		if err != nil {
			return err
		}
		costBefore := r.tree.cost
		if err := r.freeze(ctx, merges); err != nil {
			return err
		}
		gain := costBefore - r.tree.cost
		r.adjustShare(gain, promised, len(moves))

		if gain > 0 {
			r.merges = merges
			r.backoff = backoff
			return nil
		}

		// Going back is rare, and spares the memory of a second frozen tree.
		if err := r.tree.freeze(ctx, r.graph, r.merges, r.threads); err != nil {
			return err
		}
		if count == 1 {
			return nil // the best move's gain was only rounding
		}
	}
	return nil
}

// adjustShare tries more moves at once after they kept much of their promise, and fewer after they kept little.
func (r *regrafter) adjustShare(gain, promised float64, moves int) {
	const (
		much   = 0.3
		little = 0.1
	)
	switch {
	case gain > much*promised:
		r.share = min(2*r.share, 1)
	case gain < little*promised:
		halfAMove := 0.5 / float64(moves)
		r.share = max(r.share/3, halfAMove)
	}
}
