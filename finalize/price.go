package finalize

import (
	"math"
	"math/bits"
	"slices"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// A move takes a subtree out and grafts it back just above another node.
type move struct {
	subtree, above int32
	gain           float64 // the fall in cost, if nothing else moves
	pull           float32 // the subtree's weight to the target, for each of its vertices
}

// pricer finds the best place for a subtree S of mass s in a frozen tree.
//
// Moving S down from a node a to its child c changes the cost by
//
//	s * (weight meeting at a) - w(S, c) * (mass of c's sibling).
//
// Along a path on which w(S, c) stays the same, the cost at x is therefore a
// constant plus s * above(x) + w * mass(x). So only the nodes where S's
// neighbours part ways are visited one by one, and the time depends on S's
// edges and not on the tree's depth.
type pricer struct {
	*frozen
	keys, spare []uint64
	at          []int32   // the positions of S's neighbours, in order
	upTo        []float64 // the weight to the neighbours before each
	stack       []branch
	s           float64
	best        move
}

// A branch is a subtree that holds neighbours lo to hi-1, and the cost of putting S above it.
type branch struct {
	top, lo, hi int32
	cost        float64
}

func (p *pricer) gather(nd *node) {
	arcs := p.arcs[p.start[nd.lo]:p.start[nd.lo+nd.count]]
	keys, n := mem.Resize(p.keys, len(arcs)), 0
	for _, a := range arcs {
		keys[n] = uint64(a.to)<<32 | uint64(math.Float32bits(a.weight))
		n += num.Bit(uint32(a.to-nd.lo) >= uint32(nd.count))
	}
	p.keys = num.SortByHigh(keys[:n], bits.Len(uint(len(p.item))), &p.spare)
	p.at, p.upTo = mem.Resize(p.at, n+1), mem.Resize(p.upTo, n+1)
	p.upTo[0] = 0
	distinct, last, sum := 0, int32(-1), 0.0
	for _, k := range p.keys {
		distinct += num.Bit(int32(k>>32) != last)
		last, sum = int32(k>>32), sum+float64(math.Float32frombits(uint32(k)))
		p.at[distinct-1], p.upTo[distinct] = last, sum
	}
	p.at = p.at[:distinct]
}

// price returns the best move of subtree x, which is not the root. Its gain is 0 if there is none.
func (p *pricer) price(x int32) move {
	nd := &p.nodes[x]
	p.gather(nd)
	p.s = float64(nd.mass)
	noise := 1e-13*p.s*p.total + 1e-9*p.upTo[len(p.at)]
	p.best = move{subtree: x, above: -1, gain: noise}

	// Climb from S's parent, which gives way to its other child. Neighbours lo to hi-1 lie below.
	first, _ := slices.BinarySearch(p.at, nd.lo)
	lo, hi, count := int32(first), int32(first), int32(len(p.at))
	below, cost := nd.parent, 0.0
	for a := nd.parent; ; {
		w, top := p.upTo[hi]-p.upTo[lo], &p.nodes[a]
		side := branch{top: a + 1, lo: lo, hi: lo}
		if light := p.light(a); nd.lo < p.nodes[light].lo {
			side = branch{top: light, lo: hi, hi: hi}
		}
		for lo > 0 && p.at[lo-1] >= top.lo {
			lo--
			side.lo = lo
		}
		for hi < count && p.at[hi] < top.lo+top.count {
			hi++
			side.hi = hi
		}
		if toSide, other := p.upTo[side.hi]-p.upTo[side.lo], &p.nodes[side.top]; a != nd.parent {
			base := cost - p.value(below, w)
			if top.count > p.nodes[p.nodes[below].parent].count {
				p.path(a, p.nodes[below].parent, w, base, false)
			}
			below, cost = a, base+p.value(a, w)+p.s*toSide
			p.offer(a, cost, w+toSide)
			side.cost = cost + p.s*(other.above-top.above-toSide) - toSide*(float64(top.mass-other.mass)-p.s)
		}
		if side.lo < side.hi {
			p.stack = append(p.stack, side)
		}
		a = -1
		if lo > 0 {
			a = p.lca(p.at[lo-1], nd.lo)
		}
		if hi < count {
			a = max(a, p.lca(nd.lo, p.at[hi]))
		}
		if a < 0 {
			break
		}
	}
	if w := p.upTo[count]; below > 0 {
		p.path(0, p.nodes[below].parent, w, cost-p.value(below, w), true)
	}
	p.descend()
	if p.best.above < 0 {
		p.best.gain = 0
	}
	return p.best
}

func (p *pricer) value(x int32, w float64) float64 {
	return p.s*p.nodes[x].above + w*float64(p.nodes[x].mass)
}

func (p *pricer) offer(x int32, cost, w float64) {
	if -cost > p.best.gain {
		p.best.above, p.best.gain, p.best.pull = x, -cost, float32(w/p.s)
	}
}

// descend searches the stacked branches, and skips any in which S could not
// gain enough even if all its edges there shrank to nothing.
func (p *pricer) descend() {
	for len(p.stack) > 0 {
		b := p.stack[len(p.stack)-1]
		p.stack = p.stack[:len(p.stack)-1]
		w := p.upTo[b.hi] - p.upTo[b.lo]
		if w*float64(p.nodes[b.top].mass)-b.cost <= p.best.gain {
			continue
		}
		base := b.cost - p.value(b.top, w)
		if b.hi-b.lo == 1 {
			p.path(b.top, p.leaf[p.at[b.lo]], w, base, true)
			continue
		}
		fork := p.lca(p.at[b.lo], p.at[b.hi-1])
		p.path(b.top, fork, w, base, true)
		heavy, light := fork+1, p.light(fork)
		k, _ := slices.BinarySearch(p.at[b.lo:b.hi], p.nodes[light].lo)
		mid := b.lo + int32(k)
		cost := base + p.value(fork, w) + p.s*(p.nodes[heavy].above-p.nodes[fork].above)
		p.stack = append(p.stack,
			branch{heavy, b.lo, mid, cost - (p.upTo[mid]-p.upTo[b.lo])*float64(p.nodes[light].mass)},
			branch{light, mid, b.hi, cost - (p.upTo[b.hi]-p.upTo[mid])*float64(p.nodes[heavy].mass)})
	}
}

// path offers the best place from bottom up to top, one heavy path at a time.
func (p *pricer) path(top, bottom int32, w, base float64, withTop bool) {
	least := p.s * p.nodes[top].above
	for bottom >= top && -(base+least+w*float64(p.nodes[bottom].mass)) > p.best.gain {
		head := p.nodes[bottom].head
		if head <= top {
			p.run(top+int32(num.Bit(!withTop)), bottom, w, base)
			return
		}
		p.run(head, bottom, w, base)
		bottom = p.nodes[head].parent
	}
}

const fullScan = 24

// run searches nodes lo to hi of a heavy path. A long one is searched from
// coarse to fine: in a good tree the cost along it is nearly convex.
func (p *pricer) run(lo, hi int32, w, base float64) {
	for lo <= hi && -(base+p.s*p.nodes[lo].above+w*float64(p.nodes[hi].mass)) > p.best.gain {
		step := int32(1)
		if hi-lo > fullScan {
			step = (hi - lo) / 8
		}
		best, least := lo, p.value(lo, w)
		for x := hi; x > lo; x -= step {
			if v := p.value(x, w); v < least {
				best, least = x, v
			}
		}
		p.offer(best, base+least, w)
		if step == 1 {
			return
		}
		lo, hi = max(lo, best-step+1), min(hi, best+step-1)
	}
}
