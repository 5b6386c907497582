package search

import (
	"context"
	"math"

	"github.com/hcstream/hcstream/finalize/internal/bintree"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// Mended is an earlier tree that has been brought up to date.
type Mended struct {
	Merges []bintree.Merge
	// Gain is the share of its cost that moving subtrees has saved, or 0 in a small graph.
	Gain float64
}

// IsSmall reports whether the graph is so small that a fresh search takes little more than its base budget.
func (s *Searcher) IsSmall() bool { return s.graph.isSmall() }

// Mend makes a tree over the graph from an earlier one. itemOf gives each leaf of that
// its item, or -1. It changes neither the budget of Best nor its result.
//
// If little has changed, a large graph takes a small part of the work of Best.
func (s *Searcher) Mend(ctx context.Context, earlier *tree.Tree, itemOf []int32) (Mended, error) {
	start, err := carryOver(ctx, s.graph, earlier, itemOf, s.options.Seed)
	if err != nil {
		return Mended{}, err
	}

	r := s.regrafter
	budget := r.budget
	defer func() { r.budget = budget }()

	if s.IsSmall() {
		improved, err := r.improve(ctx, start.merges, nil)
		return Mended{Merges: improved.merges}, err
	}
	return r.mend(ctx, start)
}

// mend gives a large tree one round, and more for as long as they pay. A round has the
// new and the loose subtrees, those that had a move in the last, and an eighth of the others in turn.
func (r *regrafter) mend(ctx context.Context, start carried) (Mended, error) {
	// A round pays if it saves a share of the cost. The first share means that a look at every
	// subtree would save about 2%. Past the base budget the second holds, since a search that its
	// budget cut short leaves gains that could keep a mend going for as long as a fresh search.
	const (
		leastSaving     = 0.02 / (maxBackoff + 1)
		leastLateSaving = 0.02
	)

	budget := r.budget
	if err := r.begin(ctx, start.merges, nil); err != nil {
		return Mended{}, err
	}
	startCost := r.tree.cost

	// The turns depend on the cost, so that they differ from one result to the next.
	turns := r.seed ^ math.Float64bits(startCost)
	for x, id := range r.tree.id {
		if !start.isNew[id] && !r.tree.isLoose(int32(x)) {
			wait := num.Mix(turns+uint64(id)) % (maxBackoff + 1)
			r.backoff[id] = backoff{roundsLeft: uint8(wait), rounds: maxBackoff}
		}
	}

	for round := 0; r.canGoOn(); round++ {
		costBefore := r.tree.cost
		if err := r.round(ctx, round); err != nil {
			return Mended{}, err
		}

		wanted := leastSaving
		if budget-r.budget > baseBudget {
			wanted = leastLateSaving
		}
		if pays := costBefore-r.tree.cost > wanted*costBefore; !pays {
			break
		}
	}
	return Mended{Merges: r.merges, Gain: 1 - r.tree.cost/startCost}, nil
}

// Cost is that of a tree over the graph. It takes nothing from the budget of Best.
func (s *Searcher) Cost(ctx context.Context, merges []bintree.Merge) (float64, error) {
	r := s.regrafter
	err := r.tree.freeze(ctx, r.graph, merges, r.threads)
	return r.tree.cost, err
}
