package search

import (
	"cmp"
	"context"
	"slices"

	"github.com/hcstream/hcstream/finalize/internal/bintree"
	"github.com/hcstream/hcstream/finalize/internal/interrupt"
)

// rebuild returns the tree after some compatible moves, in linear time but for
// sorting them. Subtrees that share a target stack up with the most strongly
// pulled nearest to it. The nodes that remain keep their backoffs.
func rebuild(ctx context.Context, f *frozen, backoffs []backoff, moves []move) ([]bintree.Merge, []backoff, error) {
	moves = slices.Clone(moves)
	if err := interrupt.Sort(ctx, moves, lastTargetFirst); err != nil {
		return nil, nil, err
	}
	b := newRebuilder(f, backoffs)

	// The moved subtrees are built first, so that they are ready when their targets come.
	movedRoots := make([]int32, len(moves))
	moved := make([]bool, len(f.nodes))
	for i, m := range moves {
		for x := f.lastUnder(m.subtree); x >= m.subtree; x-- {
			b.copyNode(x)
			moved[x] = true
		}
		movedRoots[i] = b.becomes[m.subtree]
	}

	next := 0 // of the moves
	for x := int32(len(f.nodes)) - 1; x >= 0; x-- {
		if moved[x] {
			b.becomes[x] = nothing
			continue
		}
		b.copyNode(x)
		for next < len(moves) && moves[next].target == x {
			b.graftAbove(x, movedRoots[next])
			next++
		}
	}
	return b.joiner.Merges(), b.newBackoffs, nil
}

func lastTargetFirst(a, b move) int {
	if a.target != b.target {
		return cmp.Compare(b.target, a.target)
	}
	if a.pull != b.pull {
		return cmp.Compare(b.pull, a.pull)
	}
	return cmp.Compare(a.subtree, b.subtree)
}

// nothing is what becomes of a subtree that has lost all its items.
const nothing = -1

// rebuilder copies a frozen tree into a new list of merges, children before their parents.
type rebuilder struct {
	old     *frozen
	joiner  *bintree.Joiner
	becomes []int32 // each old node's number in the new merges, or nothing

	oldBackoffs, newBackoffs []backoff // by number in the merges
}

func newRebuilder(old *frozen, backoffs []backoff) *rebuilder {
	items := len(old.item)
	return &rebuilder{
		old:         old,
		joiner:      bintree.NewJoiner(items),
		becomes:     make([]int32, len(old.nodes)),
		oldBackoffs: backoffs,
		newBackoffs: append(make([]backoff, 0, len(backoffs)), backoffs[:items]...),
	}
}

// copyNode builds what is left of node x. One that has lost a child gives way to the other.
func (b *rebuilder) copyNode(x int32) {
	id := b.old.id[x]
	if b.old.nodes[x].isLeaf() {
		b.becomes[x] = id
		return
	}

	first, second := b.becomes[heavy(x)], b.becomes[b.old.light(x)]
	switch {
	case first == nothing:
		b.becomes[x] = second
	case second == nothing:
		b.becomes[x] = first
	default:
		b.becomes[x] = b.joiner.Join(first, second)
		b.newBackoffs = append(b.newBackoffs, b.oldBackoffs[id])
	}
}

// graftAbove joins a subtree of the new tree to what has become of node x.
func (b *rebuilder) graftAbove(x, subtree int32) {
	if b.becomes[x] == nothing {
		b.becomes[x] = subtree
		return
	}
	b.becomes[x] = b.joiner.Join(b.becomes[x], subtree)
	b.newBackoffs = append(b.newBackoffs, backoff{})
}
