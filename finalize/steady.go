package finalize

import (
	"context"
	"slices"

	"github.com/hcstream/hcstream/finalize/internal/bintree"
	"github.com/hcstream/hcstream/finalize/internal/search"
)

const (
	// maxExcess is the share by which a continued tree may cost more than a fresh one, and stay.
	maxExcess = 0.01
	// maxDrift is the drift at which a large tree is compared with a fresh one. Each result adds
	// the share of the cost that mending saved, and minDrift, since a tree can also be stuck.
	maxDrift = 0.1
	minDrift = maxDrift / 50
)

// searched is the outcome of a search.
type searched struct {
	merges    []bintree.Merge
	continued bool
	drift     float64 // 0 if there was a fresh search
}

// continueOrSearch mends the previous tree, if there is one. It also searches afresh, from
// the plan's tree or nil, if that is cheap or the tree has drifted, and keeps the mended one unless it has fallen behind.
func (r *repairer) continueOrSearch(ctx context.Context, searcher *search.Searcher, fromPlan []bintree.Merge) (searched, error) {
	previous := r.options.Previous
	var vertexOf []int32
	if previous.Tree != nil {
		vertexOf = r.known.Match(previous.Tree.Names())
	}
	sharesAVertex := slices.ContainsFunc(vertexOf, func(v int32) bool { return v >= 0 })
	if !sharesAVertex {
		fresh, err := searcher.Best(ctx, fromPlan)
		return searched{merges: fresh}, err
	}

	mended, err := searcher.Mend(ctx, previous.Tree, vertexOf)
	if err != nil {
		return searched{}, err
	}
	drift := max(previous.Drift, 0) + mended.Gain + minDrift
	if drift < maxDrift && !searcher.IsSmall() {
		return searched{merges: mended.Merges, continued: true, drift: drift}, nil
	}

	fresh, err := searcher.Best(ctx, fromPlan)
	if err != nil {
		return searched{}, err
	}
	isBehind, err := r.isBehind(ctx, searcher, mended.Merges, fresh)
	if isBehind {
		return searched{merges: fresh}, err
	}
	return searched{merges: mended.Merges, continued: true}, err
}

// isBehind reports whether one tree costs clearly more than another, on the weights of the search or on the real ones.
// The searcher is of no use afterwards.
func (r *repairer) isBehind(ctx context.Context, searcher *search.Searcher, mended, fresh []bintree.Merge) (bool, error) {
	isBehind, err := costsMore(ctx, searcher, mended, fresh)
	if err != nil || isBehind || !r.options.Normalize {
		return isBehind, err
	}

	if err := r.unscale(); err != nil {
		return false, err
	}
	return costsMore(ctx, search.New(r.graph, search.Options{Threads: r.options.Threads}), mended, fresh)
}

// costsMore reports whether a mended tree costs more than a fresh one by over maxExcess.
func costsMore(ctx context.Context, judge *search.Searcher, mended, fresh []bintree.Merge) (bool, error) {
	mendedCost, err := judge.Cost(ctx, mended)
	if err != nil {
		return false, err
	}
	freshCost, err := judge.Cost(ctx, fresh)
	return mendedCost > (1+maxExcess)*freshCost, err
}
