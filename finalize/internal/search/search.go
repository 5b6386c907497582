// Package search looks for a binary tree of low Dasgupta cost over a sparse graph.
//
// It builds starting trees: for a small graph by average linkage (agglomerate.go)
// and by spectral cuts (spectral.go), and for a large one from its communities
// (outline.go). It improves them by regrafting: taking a subtree out and putting
// it back where it costs least (regraft.go, price.go). All of it is heuristic,
// with measurements behind it and no guarantee.
//
// Beside the graph, a search holds one more copy of the arcs, which its steps use in turn.
//
// Work is counted in arcs read and never in time, so a result depends only on
// the graph, the effort and the seed. Every function that takes a context
// returns that context's error soon after it ends, and has no other error.
package search

import (
	"context"
	"math"

	"github.com/hcstream/hcstream/finalize/internal/bintree"
	"github.com/hcstream/hcstream/internal/num"
)

// Options tune a search.
type Options struct {
	// Effort scales the budget of work. The usual is 1, and 0 moves no subtree.
	Effort float64
	Seed   uint64
	// Threads is the number of goroutines; zero means one for each processor.
	Threads int
}

// Budgets at an effort of 1, and what is charged to them, all in arcs read.
const (
	// A Searcher's budget is linear in the graph, above a base that gives a
	// small graph room for several starts.
	baseBudget    = 1 << 25
	budgetPerArc  = 80
	budgetPerItem = 100

	// A large graph keeps all but this much in reserve.
	freeBudget = 3 * baseBudget

	// Refine serves each of a plan's many nodes, so its budget has no base.
	refineBudgetPerArcOrItem = 100

	// A start after the first is charged as this many passes over the arcs.
	spectralPasses    = 40
	agglomeratePasses = 10
	communitiesPasses = 20
)

// isSmall reports whether a search of g takes little more than the base budget.
func (g *Graph) isSmall() bool { return budgetPerArc*len(g.arcs) < baseBudget }

// startsPerEffort is the most starts that an effort of 1 buys, besides the caller's.
const startsPerEffort = 4

// Refine improves one tree over g by regrafting, in work that is linear in g.
func Refine(ctx context.Context, g *Graph, start []bintree.Merge, o Options) ([]bintree.Merge, error) {
	usualBudget := refineBudgetPerArcOrItem * (len(g.arcs) + g.items())
	r := newRegrafter(g, usualBudget, o)
	improved, err := r.improve(ctx, start, nil)
	return improved.merges, err
}

// Searcher searches one graph of one or more items. Its methods share their memory.
type Searcher struct {
	graph     *Graph
	options   Options
	regrafter *regrafter
}

// New returns a searcher of g.
func New(g *Graph, o Options) *Searcher {
	usualBudget := baseBudget + budgetPerArc*len(g.arcs) + budgetPerItem*g.items()
	r := newRegrafter(g, usualBudget, o)
	if !g.isSmall() {
		r.reserve = max(usualBudget-freeBudget, 0)
	}
	return &Searcher{graph: g, options: o, regrafter: r}
}

// Place moves the marked items, each by itself, to where they cost least, and
// leaves the rest of the tree as it is. It takes nothing from the budget of Best.
func (s *Searcher) Place(ctx context.Context, start []bintree.Merge, movable []bool) ([]bintree.Merge, error) {
	budget := s.regrafter.budget
	placed, err := s.regrafter.improve(ctx, start, movable)
	s.regrafter.budget = budget
	return placed.merges, err
}

// Best improves one start after another while the budget lasts, and returns the
// cheapest result. The first start is the better of a new tree and the
// given one, which may be nil.
func (s *Searcher) Best(ctx context.Context, given []bintree.Merge) ([]bintree.Merge, error) {
	starts, err := s.firstStarts(ctx, given)
	if err != nil {
		return nil, err
	}
	maxStarts := int(startsPerEffort * s.options.Effort)
	if given != nil {
		maxStarts++
	}

	r := s.regrafter
	best := costedTree{cost: math.Inf(1)}
	workPerStart := 0 // as the first one took
	canAffordAnotherStart := func() bool { return r.budget-r.reserve > workPerStart }

	for i := 0; i == 0 || (i < maxStarts && canAffordAnotherStart()); i++ {
		budgetBefore := r.budget
		start, err := s.start(ctx, i, starts, workPerStart)
		if err != nil {
			return nil, err
		}

		r.seed = num.Mix(r.seed)
		improved, err := r.improve(ctx, start, nil)
		if err != nil {
			return nil, err
		}

		if improved.cost < best.cost {
			best = improved
		}
		if improved.isOptimal {
			break
		}
		if i == 0 {
			workPerStart = budgetBefore - r.budget
		}
	}
	return best.merges, nil
}

// firstStarts returns a new tree and the given one, if any, the cheaper first.
func (s *Searcher) firstStarts(ctx context.Context, given []bintree.Merge) ([][]bintree.Merge, error) {
	built, err := s.firstTree(ctx, s.options.Seed)
	if err != nil {
		return nil, err
	}
	if given == nil {
		return [][]bintree.Merge{built}, nil
	}

	givenCost, err := s.regrafter.cost(ctx, given)
	if err != nil {
		return nil, err
	}
	builtCost, err := s.regrafter.cost(ctx, built)
	if err != nil {
		return nil, err
	}

	if givenCost < builtCost {
		return [][]bintree.Merge{given, built}, nil
	}
	return [][]bintree.Merge{built, given}, nil
}

// firstTree builds a tree from the graph alone.
func (s *Searcher) firstTree(ctx context.Context, seed uint64) ([]bintree.Merge, error) {
	if s.IsSmall() {
		return agglomerate(ctx, s.graph, byMass, seed)
	}
	o := s.options
	o.Seed = seed
	return fromCommunities(ctx, s.graph, s.regrafter.tree.space(s.graph), o)
}

// start returns start number i, and charges the budget for building it. After
// the first starts, a large graph gets communities from new seeds. A small one gets the
// spectral tree, if that leaves workPerStart for its improvement, and then average linkage
// with new seeds, by degree and by mass in turn.
func (s *Searcher) start(ctx context.Context, i int, first [][]bintree.Merge, workPerStart int) ([]bintree.Merge, error) {
	if i < len(first) {
		return first[i], nil
	}
	seed := num.Mix(s.options.Seed + uint64(i))
	if !s.IsSmall() {
		s.regrafter.budget -= communitiesPasses * (len(s.graph.arcs) + s.graph.items())
		return s.firstTree(ctx, seed)
	}

	further := i - len(first)
	spectralWork := spectralPasses * len(s.graph.arcs)
	if further == 0 && s.regrafter.budget > workPerStart+spectralWork {
		s.regrafter.budget -= spectralWork
		return Spectral(ctx, s.graph)
	}

	weighing := byMass
	if further%2 == 1 {
		weighing = byDegree
	}
	s.regrafter.budget -= agglomeratePasses * len(s.graph.arcs)
	return agglomerate(ctx, s.graph, weighing, seed)
}
