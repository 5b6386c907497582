package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/internal/num"
)

// withoutBlockers leaves out the moves that gain less than those within their subtrees, which they would block.
func (f *frozen) withoutBlockers(moves []move) []move {
	slices.SortFunc(moves, func(a, b move) int { return cmp.Compare(b.subtree, a.subtree) })

	// The stack has subtrees that lie apart, the earliest on top, and the most that each can gain.
	var stack []move
	kept := moves[:0]
	for _, m := range moves {
		within := 0.0
		for len(stack) > 0 && stack[len(stack)-1].subtree <= f.lastUnder(m.subtree) {
			within += stack[len(stack)-1].gain
			stack = stack[:len(stack)-1]
		}
		if m.gain >= within {
			kept = append(kept, m)
		}
		stack = append(stack, move{subtree: m.subtree, gain: max(m.gain, within)})
	}
	return kept
}

// compatible keeps, greedily, the moves in which no moved subtree holds another, or another's target.
func (r *regrafter) compatible(ctx context.Context, moves []move) ([]move, error) {
	items := len(r.tree.item)
	taken := claims{moved: make([]int32, items), smallestTarget: num.Fill[int32](items, math.MaxInt32)}
	watch := interrupt.NewWatch(ctx)

	kept := moves[:0]
	for _, m := range moves {
		subtree, target := &r.tree.nodes[m.subtree], &r.tree.nodes[m.target]
		if err := watch.Step(int(subtree.count)); err != nil {
			return nil, err
		}
		if taken.allow(subtree, target) {
			taken.add(subtree, target)
			kept = append(kept, m)
		}
	}
	return kept, nil
}

// claims records, by position, what a round's moves have taken. Of two subtrees
// that share a position, the one with more items holds the other.
type claims struct {
	moved          []int32 // the items of the moved subtree that covers the position, or 0
	smallestTarget []int32 // the items of the smallest target that starts at the position
}

func (c *claims) allow(subtree, target *node) bool {
	targetHasMoved := c.moved[target.first] >= target.count
	if targetHasMoved {
		return false
	}
	for position := subtree.first; position < subtree.end(); position++ {
		overlapsMoved := c.moved[position] > 0
		holdsTarget := c.smallestTarget[position] <= subtree.count
		if overlapsMoved || holdsTarget {
			return false
		}
	}
	return true
}

func (c *claims) add(subtree, target *node) {
	for position := subtree.first; position < subtree.end(); position++ {
		c.moved[position] = subtree.count
	}
	c.smallestTarget[target.first] = min(c.smallestTarget[target.first], target.count)
}
