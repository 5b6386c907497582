package finalize

import (
	"github.com/hcstream/hcstream/finalize/internal/bintree"
	"github.com/hcstream/hcstream/internal/num"
)

// cutter runs recursive sparsest cut on a block: each set is split into the A
// and B that minimise the sparsity
//
//	w(A, B) / min(|A|, |B|).
//
// Every cut is searched, in O(2^k) for k items, so every split is a sparsest
// one, but for the gap at setSlack. Among equally sparse cuts it takes the one
// whose recursion has the lowest Dasgupta cost, trying the likeliest first, but
// only until a budget is spent.
type cutter struct {
	block
	budget  int // in cuts searched
	maxTies int // to keep of one set

	linked [maxExhaustive]itemSet // each item's neighbours
	solved map[itemSet]solution   // for sets of three or more
	ties   []tie                  // a stack, with each level of the recursion above its caller's
}

type solution struct {
	part itemSet // one side of the best cut
	cost num.Int128
}

// A tie is one of a set's sparsest cuts.
type tie struct {
	part     itemSet // one side
	weight   int64
	estimate float64 // ranks the ties by their likely cost
}

const (
	// A set keeps as many ties as the budget could follow up at this many cuts each, and at least minTies.
	cutsPerTie = 1 << 10
	minTies    = 16

	// searchOverhead is the work of setting up one search, in cuts.
	searchOverhead = 400

	// maxReusedSolutions is the largest map that is cleared for the next block.
	// Clearing takes as long as the map ever was large.
	maxReusedSolutions = 1000
)

// run appends the tree over the block to an empty list. tieBudget is the number
// of cuts to search beyond the 2^k that a block takes with no ties.
func (c *cutter) run(tieBudget int, merges []bintree.Merge) []bintree.Merge {
	c.reset(tieBudget)
	c.solve(firstItems(c.items))
	return c.appendTree(merges, func(set itemSet) itemSet {
		if part := c.solved[set].part; part != 0 {
			return part
		}
		return only(set.first()) // of a pair, or of a set whose search found nothing
	})
}

func (c *cutter) reset(tieBudget int) {
	c.budget = tieBudget + 1<<c.items
	c.maxTies = max(tieBudget/cutsPerTie, minTies)

	if c.solved == nil || len(c.solved) > maxReusedSolutions {
		c.solved = map[itemSet]solution{}
	}
	clear(c.solved)

	for i := range c.items {
		c.linked[i] = 0
		for j, weight := range c.weight[i][:c.items] {
			if weight > 0 {
				c.linked[i] |= only(j)
			}
		}
	}
}

// solve finds the tree over a set, and returns its cost.
func (c *cutter) solve(set itemSet) num.Int128 {
	switch set.count() {
	case 1:
		return num.Int128{}
	case 2:
		i, j := set.first(), set.withoutFirst().first()
		return num.Mul(c.weight[i][j], c.size[i]+c.size[j])
	}
	if known, ok := c.solved[set]; ok {
		return known.cost
	}

	firstTie := len(c.ties)
	c.pushSparsestCuts(set)
	endOfTies := len(c.ties)

	size := c.sizeOf(set)
	var best solution
	for i := firstTie; i < endOfTies; i++ {
		candidate := c.follow(c.ties[i], set, size)
		if i == firstTie || candidate.cost.Less(best.cost) {
			best = candidate
		}
		if c.budget <= 0 {
			break
		}
	}

	c.ties = c.ties[:firstTie]
	c.solved[set] = best
	return best.cost
}

// follow solves both sides of a cut of a set of the given size.
func (c *cutter) follow(cut tie, set itemSet, size int64) solution {
	cost := num.Mul(cut.weight, size)
	cost.Add128(c.solve(cut.part))
	cost.Add128(c.solve(set.without(cut.part)))
	return solution{part: cut.part, cost: cost}
}

// pushSparsestCuts pushes the sparsest cuts of a set, the likeliest to be cheap first.
func (c *cutter) pushSparsestCuts(set itemSet) {
	if part := c.everySecondComponent(set); part != set {
		c.ties = append(c.ties, tie{part: part}) // every order of components costs the same
		return
	}

	s := cutSearch{cutter: c, firstTie: len(c.ties)}
	s.load(set)
	cuts := 1 << (s.count - 1)
	c.budget -= cuts + searchOverhead

	if s.isUniformClique() {
		c.ties = append(c.ties, s.evenCut())
		return
	}
	s.scan()
	s.rankTies()
}

// everySecondComponent returns the first, third and so on of a set's
// components, which is all of a connected set.
func (c *cutter) everySecondComponent(set itemSet) itemSet {
	var part itemSet
	for take := true; set != 0; take = !take {
		component := c.firstComponent(set)
		if take {
			part |= component
		}
		set = set.without(component)
	}
	return part
}

// firstComponent returns the items of a set that are connected to its first.
func (c *cutter) firstComponent(set itemSet) itemSet {
	component := only(set.first())
	var visited itemSet
	for visited != component {
		item := component.without(visited).first()
		visited |= only(item)
		component |= c.linked[item] & set
	}
	return component
}
