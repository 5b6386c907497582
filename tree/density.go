package tree

import (
	"math"

	"github.com/hcstream/hcstream/internal/num"
)

// WithDensities returns the tree with heights that come from link densities.
// crossing holds, for each inner node in node order, the weight of the edges
// whose lowest common ancestor it is.
//
// A node's density is that weight divided by the number of leaf pairs that meet
// there. Where a node is denser than one below it, the two share their pooled
// density (isotonic regression on the tree). The height is
//
//	1 + ln(highest density / density)
//
// to six decimal places. Nodes of density zero, which join separate
// components, stand 1 above the highest other node.
func (t *Tree) WithDensities(crossing []float64) (*Tree, error) {
	if len(crossing) != len(t.size) {
		return t.WithHeights(crossing) // reports the wrong length
	}
	pools := make(poolHeaps, len(crossing))
	into := num.Iota(len(crossing))
	for i := range int32(len(pools)) {
		p, below, seen := pool{weight: crossing[i], left: -1, right: -1}, int32(-1), 0
		for _, c := range t.Children(t.leaves + i) {
			p.pairs += float64(seen) * float64(t.Size(c))
			seen += t.Size(c)
			if c >= t.leaves {
				below = pools.meld(below, c-t.leaves)
			}
		}
		for below >= 0 && pools[below].density() < p.density() {
			q := pools[below]
			p.weight, p.pairs, into[below] = p.weight+q.weight, p.pairs+q.pairs, i
			below = pools.meld(q.left, q.right)
		}
		p.left = below // no pool below is sparser, so this one tops the heap
		pools[i] = p
	}
	heights := make([]float64, len(pools))
	highest, lowest := 0.0, math.Inf(1)
	for i := len(pools) - 1; i >= 0; i-- {
		into[i] = into[into[i]]
		d := pools[into[i]].density()
		if heights[i] = d; d > 0 {
			highest, lowest = max(highest, d), min(lowest, d)
		}
	}
	for i, d := range heights {
		if d <= 0 {
			d = lowest / math.E
		}
		heights[i] = 1
		if highest > 0 {
			heights[i] = math.Round((1+math.Log(highest/d))*1e6) / 1e6
		}
	}
	return t.WithHeights(heights)
}

// A pool is a set of nodes that share a density, and a node of a skew heap with the sparsest on top.
type pool struct {
	weight, pairs float64
	left, right   int32
}

func (p *pool) density() float64 { return p.weight / p.pairs }

type poolHeaps []pool

func (h poolHeaps) meld(a, b int32) (top int32) {
	link := &top
	for a >= 0 && b >= 0 {
		if h[b].density() < h[a].density() {
			a, b = b, a
		}
		*link = a
		p := &h[a]
		a, p.right, link = p.right, p.left, &p.left
	}
	*link = max(a, b)
	return top
}
