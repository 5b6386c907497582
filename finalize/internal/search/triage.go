package search

import (
	"context"
	"math/bits"
	"slices"

	"github.com/hcstream/hcstream/internal/num"
)

// triage spends a large graph's budget where it pays. In most rounds the gains come from
// subtrees of a few kinds, but which ones depends on the graph and on the round. So each round's
// trial prices some subtrees of every kind, and the rest are priced only if their kind does well.
type triage struct {
	byKind [sizes][sizes]yield
	trial  yield
}

// A subtree's kind is its items and its arcs for each item, both to the next power of two.
// Large subtrees are few, so all those with more than manyItems go by their items alone.
const (
	sizes     = 33
	manyItems = 255
)

// yield is what pricing some subtrees has found, and what it took.
type yield struct{ subtrees, work, gain float64 }

const (
	trialShare = 16 // one subtree in so many is in the trial

	// A kind is passed over if enough of it is known, and its gain for the work is well below the trial's.
	enoughSubtrees = 16
	leastYield     = 0.5

	// fading is what a round's finds count for in the next. So a rare kind becomes known, and is forgotten again.
	fading = 0.5
)

// pricePromising is price for the subtrees that the triage picks. It overwrites the list.
func (r *regrafter) pricePromising(ctx context.Context, subtrees []int32) ([]move, error) {
	seed := num.Mix(r.seed + uint64(r.budget))
	var trial []int32
	rest := subtrees[:0]
	for _, x := range subtrees {
		if num.Mix(seed+uint64(x))%trialShare == 0 {
			trial = append(trial, x)
		} else {
			rest = append(rest, x)
		}
	}

	t := r.triage
	t.fade()
	tried, err := r.price(ctx, trial)
	if err != nil {
		return nil, err
	}
	t.trial = t.learn(r.tree, trial, tried)

	rest = slices.DeleteFunc(rest, func(x int32) bool { return !t.isPromising(r.tree, x) })
	moves, err := r.price(ctx, rest)
	t.learn(r.tree, rest, moves)
	return append(moves, tried...), err
}

func (t *triage) kindOf(f *frozen, x int32) *yield {
	subtree := &f.nodes[x]
	arcsEach := 0
	if subtree.count <= manyItems {
		arcsEach = len(f.arcsUnder(subtree)) / int(subtree.count)
	}
	return &t.byKind[bits.Len32(uint32(subtree.count))][bits.Len32(uint32(arcsEach))]
}

func (t *triage) fade() {
	for i := range t.byKind {
		for j, kind := range t.byKind[i] {
			t.byKind[i][j] = yield{subtrees: fading * kind.subtrees, work: fading * kind.work, gain: fading * kind.gain}
		}
	}
}

// learn notes some subtrees and the moves that were found for them, and returns their yield.
func (t *triage) learn(f *frozen, subtrees []int32, moves []move) (all yield) {
	for _, x := range subtrees {
		kind := t.kindOf(f, x)
		kind.subtrees++
		kind.work += float64(f.workOf(x))
		all.work += float64(f.workOf(x))
	}
	for _, m := range moves {
		t.kindOf(f, m.subtree).gain += m.gain
		all.gain += m.gain
	}
	return all
}

// isPromising reports whether subtree x is worth pricing.
func (t *triage) isPromising(f *frozen, x int32) bool {
	kind := t.kindOf(f, x)
	if kind.subtrees < enoughSubtrees {
		return true
	}
	return kind.gain*t.trial.work >= leastYield*t.trial.gain*kind.work
}
