package finalize

import (
	"context"

	"github.com/hcstream/hcstream/finalize/internal/bintree"
	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/finalize/internal/search"
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
)

// finisher makes one node of a plan binary at a time, and reuses its memory.
// The node's children are its items. A counter below zero counts as zero.
type finisher struct {
	options   Options
	tieBudget int

	// The loaded node.
	mass     []int32 // the vertices under each child
	counters []int64

	cutter    cutter
	optimizer optimizer
	balanced  map[int][]bintree.Merge // by number of items
	merges    []bintree.Merge
	nextItem  []int32
	chains    []chain
}

// load takes up inner node x of the sketch's plan.
func (f *finisher) load(s *sketch.Sketch, x int32) {
	plan := s.Plan()
	f.counters = s.Counters(x)
	f.mass = f.mass[:0]
	for _, child := range plan.Children(x) {
		f.mass = append(f.mass, int32(plan.Size(child)))
	}
}

// finish returns a tree over the items, which holds until the next call.
func (f *finisher) finish(ctx context.Context) ([]bintree.Merge, error) {
	items := len(f.mass)
	method := f.options.Finish
	switch {
	case items == 2:
		f.merges = append(f.merges[:0], bintree.Merge{0, 1})
	case method == Balanced:
		return f.finishBalanced(), nil
	case items > maxExhaustive || method == Approx:
		return f.finishApproximately(ctx)
	case items <= maxOptimal && method == Optimal:
		f.fillBlock(&f.cutter.block)
		f.merges = f.optimizer.run(&f.cutter.block, f.merges[:0])
	default:
		f.fillBlock(&f.cutter.block)
		f.merges = f.cutter.run(f.tieBudget, f.merges[:0])
	}
	return f.merges, nil
}

func (f *finisher) finishBalanced() []bintree.Merge {
	if f.balanced == nil {
		f.balanced = map[int][]bintree.Merge{}
	}
	items := len(f.mass)
	if f.balanced[items] == nil {
		f.balanced[items] = bintree.Balanced(items)
	}
	return f.balanced[items]
}

func (f *finisher) fillBlock(b *block) {
	b.items = len(f.mass)
	for j, mass := range f.mass {
		b.size[j] = int64(mass)
		for i, weight := range counterRow(f.counters, j) {
			b.setWeight(i, j, max(weight, 0))
		}
	}
}

// finishApproximately cuts spectrally and then, unless the method is Approx, regrafts.
func (f *finisher) finishApproximately(ctx context.Context) ([]bintree.Merge, error) {
	graph, err := f.graph(ctx)
	if err != nil {
		return nil, err
	}
	merges, err := search.Spectral(ctx, graph)
	if err != nil {
		return nil, err
	}
	if f.options.Finish == Approx {
		return merges, nil
	}

	// The other threads have nodes of their own.
	return search.Refine(ctx, graph, merges, search.Options{Effort: f.options.Effort, Seed: f.options.Seed, Threads: 1})
}

func (f *finisher) graph(ctx context.Context) (*search.Graph, error) {
	var links []search.Link
	watch := interrupt.NewWatch(ctx)
	for j := range f.mass {
		if err := watch.Step(j); err != nil {
			return nil, err
		}
		for i, weight := range counterRow(f.counters, j) {
			if weight > 0 {
				links = append(links, search.Link{U: int32(i), V: int32(j), Weight: float32(weight)})
			}
		}
	}
	return search.NewGraph(ctx, f.mass, links)
}

// A chain lists the items under a node, from head to tail through finisher.nextItem.
type chain struct{ head, tail int32 }

const endOfChain = -1

// addMeetingWeights adds the weight between the two sides of merge i to
// meeting[i]. It reads each counter once, and checkCounters has seen to it that their sum fits.
func (f *finisher) addMeetingWeights(ctx context.Context, merges []bintree.Merge, meeting []num.Int128) error {
	items := len(f.mass)
	f.nextItem = mem.Resize(f.nextItem, items)
	f.chains = mem.Resize(f.chains, items+len(merges))
	next, chains := f.nextItem, f.chains
	for i := range int32(items) {
		next[i] = endOfChain
		chains[i] = chain{head: i, tail: i}
	}

	watch := interrupt.NewWatch(ctx)
	for m, merge := range merges {
		left, right := chains[merge[0]], chains[merge[1]]
		var sum int64
		for i := left.head; i != endOfChain; i = next[i] {
			if err := watch.Step(items); err != nil {
				return err
			}
			for j := right.head; j != endOfChain; j = next[j] {
				sum += max(f.counters[num.Pair(int(i), int(j))], 0)
			}
		}
		meeting[m].Add(sum)

		next[left.tail] = right.head
		chains[items+m] = chain{head: left.head, tail: right.tail}
	}
	return nil
}
