package finalize

import (
	"context"
	"fmt"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/par"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

// finishPlan makes every node of the plan binary, in parallel.
func finishPlan(ctx context.Context, s *sketch.Sketch, o Options) (*Result, error) {
	plan := s.Plan()
	n := int32(plan.Leaves())
	inner := plan.Nodes() - int(n)
	clamped, err := checkCounters(s, o.Clamp)
	if err != nil {
		return nil, err
	}
	// The k-1 nodes that replace plan node x end at top[x-n].
	top, last := make([]int32, inner), n-1
	for i := range top {
		last += int32(len(plan.Children(n+int32(i)))) - 1
		top[i] = last
	}
	parent, meeting := num.Fill[int32](int(last+1), -1), make([]num.Int128, last+1-n)
	workers := make([]finisher, par.Threads(o.Threads))
	par.Ranges(o.Threads, inner, 1+inner/1024, func(worker, lo, hi int) {
		f := &workers[worker]
		f.Options, f.tieBudget = o, min(max(1<<30/inner, 1<<14), 1<<24)
		for i := lo; i < hi && ctx.Err() == nil; i++ {
			children := plan.Children(n + int32(i))
			f.counters, f.mass = s.Counters(n+int32(i)), f.mass[:0]
			for _, c := range children {
				f.mass = append(f.mass, int32(plan.Size(c)))
			}
			merges := f.finish(ctx)
			first := top[i] + 1 - int32(len(merges))
			f.meet(merges, meeting[first-n:])
			for j, m := range merges {
				for _, c := range m {
					switch k := int32(len(children)); {
					case c >= k:
						c += first - k
					case children[c] >= n:
						c = top[children[c]-n]
					default:
						c = children[c]
					}
					parent[c] = first + int32(j)
				}
			}
		}
	})
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	result := &Result{Clamped: clamped}
	if result.Tree, err = tree.New(plan.Names(), parent); err != nil {
		return nil, err
	}
	result.tally(meeting, s.Options().Places())
	result.PlanCost = result.Cost
	return result, nil
}

// checkCounters counts the counters below zero, or reports the first.
func checkCounters(s *sketch.Sketch, clamp bool) (clamped int, err error) {
	plan := s.Plan()
	name := func(x int32) string {
		for int(x) >= plan.Leaves() {
			x = plan.Children(x)[0]
		}
		return plan.Names().Name(x)
	}
	for x := int32(plan.Leaves()); x <= plan.Root(); x++ {
		children, counters := plan.Children(x), s.Counters(x)
		var sum uint64
		for j, b := range children {
			for i, w := range counters[num.Tri(j):][:j] {
				if a := children[i]; w < 0 && !clamp {
					return 0, &NegativeError{name(a), name(b), plan.Size(a)+plan.Size(b) > 2, num.Mul(w, 1).Float(s.Options().Places())}
				}
				clamped += num.Bit(w < 0)
				if sum += uint64(max(w, 0)); sum >= 1<<61 && len(children) > 2 {
					return 0, fmt.Errorf("the total weight of the block of %q is %w", name(x), sketch.ErrOverflow)
				}
			}
		}
	}
	return clamped, nil
}

// finisher makes one node binary at a time, and reuses its memory.
type finisher struct {
	Options
	tieBudget int
	mass      []int32
	counters  []int64

	cutter    cutter
	optimizer optimizer
	merges    []merge
	chain     []int32
}

func (f *finisher) finish(ctx context.Context) []merge {
	k := len(f.mass)
	switch {
	case k == 2 || f.Finish == Balanced:
		j := joiner{k: int32(k), merges: f.merges[:0]}
		if k == 2 {
			j.join(0, 1)
		} else {
			j.balanced(num.Iota(k))
		}
		f.merges = j.merges
	case k > maxExhaustive || f.Finish == Approx:
		return f.finishWide(ctx)
	case k <= maxOptimal && f.Finish == Optimal:
		f.merges = f.optimizer.run(f.load(), f.merges[:0])
	default:
		f.load()
		f.merges = f.cutter.run(f.tieBudget, f.merges[:0])
	}
	return f.merges
}

func (f *finisher) load() *block {
	b := &f.cutter.block
	b.k = len(f.mass)
	for j, mass := range f.mass {
		b.size[j] = int64(mass)
		for i, w := range f.counters[num.Tri(j):][:j] {
			b.weight[i][j], b.weight[j][i] = max(w, 0), max(w, 0)
		}
	}
	return b
}

func (f *finisher) finishWide(ctx context.Context) []merge {
	var links []link
	for j := range f.mass {
		for i, w := range f.counters[num.Tri(j):][:j] {
			if w > 0 {
				links = append(links, link{int32(i), int32(j), float32(w)})
			}
		}
	}
	g := newGraph(f.mass, links)
	merges := approximate(g)
	if f.Finish != Approx {
		merges, _ = newRegrafter(g, int(f.Effort*float64(100*(len(g.arcs)+g.items()))), 1, f.Seed).improve(ctx, merges, nil)
	}
	return merges
}

// meet sets out[i] to the weight between the two sides of merge i.
func (f *finisher) meet(merges []merge, out []num.Int128) {
	// Each node's items are a chain from head to tail.
	k := len(f.mass)
	f.chain = mem.Resize(f.chain, 5*k)
	next, head, tail := f.chain[:k], f.chain[k:3*k], f.chain[3*k:]
	for i := range int32(k) {
		next[i], head[i], tail[i] = -1, i, i
	}
	for at, m := range merges {
		var sum int64
		for i := head[m[0]]; i >= 0; i = next[i] {
			for j := head[m[1]]; j >= 0; j = next[j] {
				sum += max(f.counters[num.Pair(int(i), int(j))], 0)
			}
		}
		out[at].Add(sum)
		next[tail[m[0]]], head[k+at], tail[k+at] = head[m[1]], head[m[0]], tail[m[1]]
	}
}
