package finalize

import (
	"context"
	"slices"
	"sync"

	"github.com/hcstream/hcstream/finalize/internal/bintree"
	"github.com/hcstream/hcstream/finalize/internal/search"
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// significance is the number of standard errors by which a repair must beat the plan.
const significance = 2

// repair searches the sample for a better tree than the finished plan, and
// returns it if it is really better: exactly so if the sample is the whole
// graph, and otherwise significantly so on held-out edges. If not, it returns
// the plan's tree, with the adopted vertices placed in it.
func repair(ctx context.Context, g *sampled, planned *Result, o Options) (*Result, error) {
	known := g.known
	vertices := known.Vertices()
	planHasAll := planned.Tree.Leaves() == vertices
	if known.Whole {
		planned.Clamped = known.Clamped
	}
	if known.Whole && planHasAll {
		// Clamping edges and clamping counters can differ, and the edges are the truth.
		meeting, err := known.MeetingWeights(ctx, planned.Tree, known.ToSketch)
		if err != nil {
			return nil, err
		}
		planned.setExactFigures(meeting, known.Places())
		planned.PlanCost = planned.Cost
	}

	hasOneTree := vertices < 3
	if planHasAll && (hasOneTree || o.Finish == Balanced) {
		return planned, nil
	}

	r := repairer{sampled: g, planned: planned, options: o}
	return r.run(ctx)
}

type repairer struct {
	*sampled
	planned *Result
	options Options

	// unscale gives the graph its real weights back, if the search has scaled them.
	unscale func() error
}

func (r *repairer) run(ctx context.Context) (*Result, error) {
	fromPlan, best, err := r.search(ctx)
	if err != nil {
		return nil, err
	}
	repaired, err := r.judge(ctx, best.merges)
	if err != nil {
		return nil, err
	}
	repaired.Repaired = true
	repaired.Continued = best.continued
	repaired.Drift = best.drift

	planLeaves := r.planned.Tree.Leaves()
	planHasAll := planLeaves == r.known.Vertices()
	if planHasAll {
		repaired.PlanCost = r.planned.PlanCost
	}

	switch {
	case planHasAll && !r.options.Normalize:
		if repaired.Cost+significance*repaired.CostError >= r.planned.Cost {
			return r.planned, nil
		}
		return repaired, nil
	case planLeaves == 0 || r.known.Whole:
		return repaired, nil
	default:
		return r.unlessPlanIsAsGood(ctx, repaired, fromPlan)
	}
}

// search returns the plan's tree over all vertices, or nil without a plan, and the best tree that it finds.
func (r *repairer) search(ctx context.Context) (fromPlan []bintree.Merge, best searched, err error) {
	o := r.options
	r.unscale = func() error { return nil }
	if o.Normalize {
		restore, err := r.known.Scale(ctx, r.factor)
		if err != nil {
			return nil, searched{}, err
		}
		r.unscale = sync.OnceValue(restore)
	}
	searcher := search.New(r.graph, search.Options{Effort: o.Effort, Seed: o.Seed, Threads: o.Threads})

	if r.planned.Tree.Leaves() > 0 {
		fromPlan, err = r.extendPlan(ctx, searcher)
		if err != nil {
			return nil, searched{}, err
		}
	}
	best, err = r.continueOrSearch(ctx, searcher, fromPlan)
	if err != nil {
		return nil, searched{}, err
	}
	if err := r.unscale(); err != nil {
		return nil, searched{}, err
	}

	wantsOptimal := o.Finish == Optimal || r.known.Vertices() <= maxOptimal
	if r.known.Whole && wantsOptimal {
		best.merges, err = r.optimizeBlocks(ctx, best.merges)
	}
	return fromPlan, best, err
}

// extendPlan returns the finished plan over the evidence's vertices. The adopted
// ones start beside it, and are then moved to where they cost least.
func (r *repairer) extendPlan(ctx context.Context, searcher *search.Searcher) ([]bintree.Merge, error) {
	plan := r.planned.Tree
	inPlan := r.known.FromSketch[:plan.Leaves()]
	adopted := slices.Clone(r.known.FromSketch[plan.Leaves():])
	adopted = slices.DeleteFunc(adopted, func(u int32) bool { return u < 0 }) // the idle ones

	joiner := bintree.NewJoiner(r.known.Vertices())
	root := joiner.Graft(inPlan, bintree.FromTree(plan))
	if len(adopted) == 0 {
		return joiner.Merges(), nil
	}

	slices.Sort(adopted)
	joiner.Join(root, joiner.JoinAll(adopted))
	return searcher.Place(ctx, joiner.Merges(), r.known.Adopted())
}

// unlessPlanIsAsGood chooses between two trees whose costs, on the weights of the search, are both estimates.
// It estimates their difference edge by edge, which has a far smaller error than either.
func (r *repairer) unlessPlanIsAsGood(ctx context.Context, repaired *Result, fromPlan []bintree.Merge) (*Result, error) {
	extended := r.planned
	if extended.Tree.Leaves() < r.known.Vertices() {
		var err error
		extended, err = r.judge(ctx, fromPlan)
		if err != nil {
			return nil, err
		}
	}
	leaf := r.leaves(extended)

	saving := func(u, v int32) float64 {
		return r.scale(u, v) * (sizeAtLCA(extended.Tree, leaf[u], leaf[v]) - sizeAtLCA(repaired.Tree, u, v))
	}
	savingRange := float64(2*r.known.Vertices()) * r.largestScale()
	gain, err := r.known.Estimate(ctx, saving, savingRange)
	if err != nil {
		return nil, err
	}

	if gain.Sum <= significance*gain.StandardError {
		return extended, nil
	}
	return repaired, nil
}

// sizeAtLCA is what a unit of weight between two leaves costs.
func sizeAtLCA(t *tree.Tree, u, v int32) float64 { return float64(t.Size(t.LCA(u, v))) }

// judge makes a result of merges over the evidence's vertices, with the exact cost or an estimate.
func (r *repairer) judge(ctx context.Context, merges []bintree.Merge) (*Result, error) {
	t, err := bintree.ToTree(r.known.Names(), merges)
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	result := &Result{Tree: t, Leaf: r.known.FromSketch, Clamped: max(r.planned.Clamped, r.known.Clamped)}

	if !r.known.Whole {
		if err := r.setEstimatedFigures(ctx, result); err != nil {
			return nil, err
		}
		return result, nil
	}

	meeting, err := r.known.MeetingWeights(ctx, t, nil)
	if err != nil {
		return nil, err
	}
	result.setExactFigures(meeting, r.known.Places())
	mem.Release(meeting)
	return result, nil
}

func (r *repairer) setEstimatedFigures(ctx context.Context, result *Result) error {
	cost, crossing, err := r.known.EstimateCost(ctx, result.Tree)
	result.Cost = cost.Sum
	result.CostError = cost.StandardError
	result.Crossing = crossing
	result.TotalWeight = r.known.Volume().Float(r.known.Places()) / 2
	result.HeldOut = len(r.known.HeldOut)
	return err
}

// optimizeBlocks replaces each largest subtree of at most maxOptimal vertices
// with the best one. The evidence must be the whole graph. If the graph's total
// weight is more than a block may hold, the tree stays as it is.
func (g *sampled) optimizeBlocks(ctx context.Context, merges []bintree.Merge) ([]bintree.Merge, error) {
	known := g.known
	hasOneTree := known.Vertices() < 3
	tooHeavy := known.Volume().Rough() >= 2*blockWeightLimit
	if hasOneTree || tooHeavy {
		return merges, nil
	}
	t, err := bintree.ToTree(known.Names(), merges)
	if err != nil {
		return nil, err
	}
	t = t.Blocks(maxOptimal)

	var optimizer optimizer
	joiner := bintree.NewJoiner(t.Leaves())
	becomes := num.Iota(t.Nodes()) // each node's number in the new merges
	for x := int32(t.Leaves()); x <= t.Root(); x++ {
		children := t.Children(x)
		if len(children) == 2 {
			becomes[x] = joiner.Join(becomes[children[0]], becomes[children[1]])
			continue
		}

		if err := ctx.Err(); err != nil {
			return nil, err
		}
		b := g.blockOfVertices(children)
		becomes[x] = joiner.Graft(children, optimizer.run(&b, nil))
	}
	return joiner.Merges(), nil
}

func (g *sampled) blockOfVertices(vertices []int32) block {
	const normalizedUnits = 1 << 50 // in a normalised weight of 1, the highest; the edges of a block then fit its limit

	b := block{items: len(vertices)}
	for j, v := range vertices {
		b.size[j] = 1
		for i, u := range vertices[:j] {
			weight := g.known.Weight(u, v)
			if g.factor != nil {
				weight = int64(float64(weight) * g.scale(u, v) * normalizedUnits)
			}
			b.setWeight(i, j, weight)
		}
	}
	return b
}
