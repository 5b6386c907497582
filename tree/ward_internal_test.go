package tree

import (
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
)

// joinedAtRandom joins up to widest of the nodes that are still apart, until one is left.
func joinedAtRandom(leaves, widest int, random *rand.Rand) *Tree {
	b := NewBuilder(leaves)
	apart := num.Iota(leaves)
	for len(apart) > 1 {
		rest := max(len(apart)-2-random.IntN(widest-1), 0)
		for i := len(apart) - 1; i >= rest; i-- {
			j := random.IntN(i + 1)
			apart[i], apart[j] = apart[j], apart[i]
		}
		apart = append(apart[:rest], b.Join(apart[rest:]...))
	}
	return must(b.Tree(Numbered(leaves)))
}

func TestAStarGivesUpItsLeavesInBatchesAsItDoesOneByOne(t *testing.T) {
	t.Parallel()
	const leaves, ample = 300, 1 << 30
	require.Equal(t, star(leaves).cutOrder(leaves, ample), star(leaves).cutOrder(leaves, 0))

	w := newWardCutter(star(leaves))
	w.enqueue(num.Iota(leaves + 1))
	require.Len(t, w.bestSiblings(w.queue.pop()), leaves/2)
}

func TestEachBranchOfABatchMakesOneMoreCluster(t *testing.T) {
	t.Parallel()
	random := num.Rand(1, 0)
	for range 30 {
		tree := joinedAtRandom(2+random.IntN(80), 20, random)
		order := tree.cutOrder(tree.Leaves(), 0)
		require.Len(t, order, tree.Leaves()-1)

		for count := range order {
			require.Equal(t, order[:count+1], tree.cutOrder(count+1, 0))
			require.EqualValues(t, count+1, slices.Max(tree.clusters(order[:count+1])))
		}
	}
}

func BenchmarkCutOrder(b *testing.B) {
	const leaves, count = 1 << 19, 10_000
	for name, tree := range map[string]*Tree{"binary": joinedAtRandom(leaves, 2, num.Rand(1, 0)), "star": star(leaves)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				tree.CutOrder(count)
			}
		})
	}
}

func BenchmarkWriteNewick(b *testing.B) {
	tree := joinedAtRandom(1<<20, 2, num.Rand(1, 0))
	tree = must(tree.WithDensities(num.Fill(tree.Leaves()-1, 1.0)))
	for b.Loop() {
		require.NoError(b, tree.WriteNewick(io.Discard))
	}
}
