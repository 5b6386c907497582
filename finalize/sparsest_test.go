package finalize

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// sparsityOf is the sparsity of a cut of the whole block, by its definition.
func sparsityOf(b *block, part itemSet) float64 {
	var weight int64
	for i := range b.items {
		for j := range i {
			if part.has(i) != part.has(j) {
				weight += b.weight[i][j]
			}
		}
	}
	rest := firstItems(b.items).without(part)
	return float64(weight) / float64(min(b.sizeOf(part), b.sizeOf(rest)))
}

// The sieve measures a side from the half of all vertices, so its rounding grows with that half.
func TestTheSparsestCutIsFoundBesideAChildOfVeryManyVertices(t *testing.T) {
	rng := num.Rand(1, 0)
	for range 1000 {
		var c cutter
		c.items = 3 + rng.IntN(8)
		for i := range c.items {
			c.size[i] = 1 + rng.Int64N(16)
			for j := range i {
				c.setWeight(i, j, 1+rng.Int64N(1e12))
			}
		}
		c.size[rng.IntN(c.items)] = 1 + rng.Int64N(tree.MaxVertices/2)>>rng.IntN(16)

		all := firstItems(c.items)
		least := math.Inf(1)
		for part := itemSet(1); part < all; part++ {
			least = min(least, sparsityOf(&c.block, part))
		}

		c.run(tieBudget(1), nil)
		require.Equal(t, least, sparsityOf(&c.block, c.solved[all].part))
	}
}
