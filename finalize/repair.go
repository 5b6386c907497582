package finalize

import (
	"context"
	"math"
	"slices"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// repair searches the sample for a better tree than the finished plan in
// result, and puts it there if it is really better: exactly so if the sample is
// the whole graph, and otherwise by two standard errors on held-out edges.
func repair(ctx context.Context, e *evidence, result *Result, o Options) error {
	n, planned := e.names.Len(), result.Tree.Leaves()
	if e.Whole {
		result.Clamped = e.clamped
		if planned == n { // clamping edges and clamping counters can differ
			e.exact(result, e.vertex)
			result.PlanCost = result.Cost
		}
	}
	if planned == n && (n < 3 || o.Finish == Balanced) {
		return nil
	}
	g := newGraph(num.Fill[int32](n, 1), e.links())
	r := newRegrafter(g, int(o.Effort*float64(1<<25+80*len(g.arcs)+100*n)), o.Threads, o.Seed)
	var fromPlan []merge
	if planned > 0 {
		if fromPlan = e.planMerges(result.Tree); planned < n {
			budget := r.budget
			fromPlan, _ = r.improve(ctx, fromPlan, e.adopted())
			r.budget = budget
		}
	}
	best := search(ctx, r, fromPlan, o)
	if e.Whole && (o.Finish == Optimal || n <= maxOptimal) {
		best = e.optimizeBlocks(best)
	}
	repaired, err := e.judge(g, best)
	if err != nil {
		return err
	}
	repaired.Clamped, repaired.PlanCost = max(result.Clamped, e.clamped), 0
	switch {
	case planned == n:
		if repaired.PlanCost = result.PlanCost; repaired.Cost+2*repaired.CostError >= result.Cost {
			return nil
		}
	case planned > 0 && !e.Whole:
		placed, err := e.judge(g, fromPlan)
		if err != nil {
			return err
		}
		gain, doubt := e.estimate(func(u, v int32) float64 { return lcaSize(placed.Tree, u, v) - lcaSize(repaired.Tree, u, v) }, float64(2*n))
		if gain <= 2*doubt {
			placed.Clamped, placed.Repaired, repaired = repaired.Clamped, false, placed
		}
	}
	*result = *repaired
	return nil
}

// search improves one start after another while the budget lasts, and returns
// the best. The first is the better of the plan's tree and average linkage.
func search(ctx context.Context, r *regrafter, fromPlan []merge, o Options) (best []merge) {
	g := r.g
	starts := [][]merge{agglomerate(g, false, o.Seed)}
	if fromPlan != nil {
		if starts = append(starts, fromPlan); r.cost(fromPlan) < r.cost(starts[0]) {
			slices.Reverse(starts)
		}
	}
	least, spent := math.Inf(1), 0
	for i := 0; i == 0 || i < int(4*o.Effort)+num.Bit(fromPlan != nil) && r.budget > spent && ctx.Err() == nil; i++ {
		before := r.budget
		var start []merge
		switch k := i - len(starts); {
		case k < 0:
			start = starts[i]
		case k == 0 && r.budget > spent+40*len(g.arcs):
			start, r.budget = approximate(g), r.budget-40*len(g.arcs)
		default:
			start, r.budget = agglomerate(g, k%2 == 1, num.Mix(o.Seed+uint64(i))), r.budget-10*len(g.arcs)
		}
		r.seed = num.Mix(r.seed)
		if merges, cost := r.improve(ctx, start, nil); cost < least {
			best, least = merges, cost
		}
		if i == 0 {
			spent = before - r.budget
		}
	}
	return best
}

// planMerges returns the finished plan over the evidence's vertices, with the adopted ones beside it.
func (e *evidence) planMerges(t *tree.Tree) []merge {
	j := joiner{k: int32(len(e.number))}
	n := int32(t.Leaves())
	merges := make([]merge, 0, n)
	for x := n; x <= t.Root(); x++ {
		merges = append(merges, merge(t.Children(x)))
	}
	root := j.graft(e.number[:n], merges)
	if adopted := slices.Sorted(slices.Values(e.number[n:])); len(adopted) > 0 {
		j.join(root, j.balanced(adopted))
	}
	return j.merges
}

func lcaSize(t *tree.Tree, u, v int32) float64 { return float64(t.Size(t.LCA(u, v))) }

// judge makes a result of merges, with the exact cost or an estimate.
func (e *evidence) judge(g *graph, merges []merge) (*Result, error) {
	t, err := tree.New(e.names, parents(merges))
	if err != nil {
		return nil, err
	}
	r := &Result{Tree: t, Repaired: true}
	if e.Whole {
		e.exact(r, nil)
		return r, nil
	}
	n, places := int32(t.Leaves()), e.sketch.Options().Places()
	r.Cost, r.CostError = e.estimate(func(u, v int32) float64 { return lcaSize(t, u, v) }, float64(n))
	r.TotalWeight, r.HeldOut, r.Crossing = e.twiceTotal().Float(places)/2, len(e.HeldOut), make([]float64, n-1)
	for u := range n {
		for _, a := range g.around(u) {
			if a.to > u {
				r.Crossing[t.LCA(u, a.to)-n] += float64(a.weight) / float64(num.Pow10[places])
			}
		}
	}
	return r, nil
}

// optimizeBlocks replaces each largest subtree of at most 16 vertices with the best one.
func (e *evidence) optimizeBlocks(merges []merge) []merge {
	t, err := tree.New(e.names, parents(merges))
	if err != nil || t.Leaves() < 3 || e.twiceTotal().Rough() >= 1<<62 {
		return merges
	}
	t = t.Blocks(maxOptimal)
	n := int32(t.Leaves())
	inside := make([][]int32, t.Nodes())
	for i, edge := range e.Edges {
		if p := t.Parent(edge.U); p == t.Parent(edge.V) {
			inside[p] = append(inside[p], int32(i))
		}
	}
	j, becomes := joiner{k: n}, num.Iota(t.Nodes())
	var o optimizer
	for x := n; x <= t.Root(); x++ {
		children := t.Children(x)
		if len(children) == 2 {
			becomes[x] = j.join(becomes[children[0]], becomes[children[1]])
			continue
		}
		b := block{k: len(children)}
		for i := range children {
			b.size[i] = 1
		}
		for _, i := range inside[x] {
			u, v := slices.Index(children, e.Edges[i].U), slices.Index(children, e.Edges[i].V)
			b.weight[u][v], b.weight[v][u] = e.Edges[i].Weight, e.Edges[i].Weight
		}
		becomes[x] = j.graft(children, o.run(&b, nil))
	}
	return j.merges
}
