package finalize

import (
	"cmp"
	"slices"

	"github.com/hcstream/hcstream/internal/num"
)

// agglomerate is average linkage in rounds, in near-linear time. Each round
// lowers a bar, offers every cluster its densest neighbour, and joins those
// whose link density, w(A, B) / (weight of A * weight of B), still clears the
// bar. A hub can take many neighbours in one round, so a star needs only
// logarithmically many. With byDegree a cluster weighs its degree, as in Paris,
// and otherwise its vertices.
func agglomerate(g *graph, byDegree bool, seed uint64) []merge {
	n := g.items()
	a := agglomerator{joiner: joiner{k: int32(n), merges: make([]merge, 0, n)}, graph: g, node: num.Iota(n), weight: make([]float64, n), seed: seed}
	for u := range int32(n) {
		if a.weight[u] = float64(g.mass[u]); byDegree {
			a.weight[u] = 0
			for _, e := range g.around(u) {
				a.weight[u] += float64(e.weight)
			}
		}
	}
	// Rounds that join little are hurried, so that all rounds together stay near-linear.
	ratio, work := 1.25, 0
	for len(a.arcs) > 0 {
		before := len(a.node)
		a.round(ratio)
		if work += len(a.arcs); work > 1<<24 && len(a.node) > before*3/4 {
			ratio = min(ratio*1.5, 64)
		} else if work > 1<<24 {
			ratio = max(ratio/2, 2)
		}
	}
	a.balanced(append(a.apart, a.node...))
	return a.merges
}

type agglomerator struct {
	joiner
	*graph           // of the current clusters
	node   []int32   // each cluster's place in the tree
	weight []float64 // each cluster's weight
	apart  []int32   // finished components
	seed   uint64
	owned  bool
	spare  []arc
}

type offer struct {
	link
	density float32
	luck    uint32
}

func (a *agglomerator) round(ratio float64) {
	n := len(a.node)
	offers := make([]offer, 0, n)
	var densest float32
	for u := range int32(n) {
		var best offer
		for _, e := range a.around(u) {
			o := offer{link: link{u, e.to, e.weight}, density: float32(float64(e.weight) / (a.weight[u] * a.weight[e.to]))}
			if o.density < best.density {
				continue
			}
			// Among equals, prefer the neighbour with the fewest other choices.
			o.luck = uint32(min(len(a.around(u))+len(a.around(e.to)), 1<<15))<<16 | uint32(uint16(num.Mix(a.seed+uint64(u^e.to)<<32+uint64(u+e.to))))
			if best.weight == 0 || o.density > best.density || o.luck < best.luck {
				best = o
			}
		}
		if best.weight > 0 {
			offers, densest = append(offers, best), max(densest, best.density)
		}
	}
	bar := densest / float32(ratio)
	offers = slices.DeleteFunc(offers, func(o offer) bool { return o.density < bar })
	slices.SortFunc(offers, func(x, y offer) int {
		return cmp.Or(cmp.Compare(y.density, x.density), cmp.Compare(x.luck, y.luck), int(x.u-y.u))
	})
	leader := num.Iota(n)
	find := func(u int32) int32 {
		for ; leader[u] != u; u = leader[u] {
			leader[u] = leader[leader[u]]
		}
		return u
	}
	for _, o := range offers {
		if u, v := find(o.u), find(o.v); u != v && float32(float64(o.weight)/(a.weight[u]*a.weight[v])) >= bar {
			u, v = min(u, v), max(u, v)
			leader[v], a.node[u], a.weight[u] = u, a.join(a.node[u], a.node[v]), a.weight[u]+a.weight[v]
		}
	}
	for u := range leader {
		leader[u] = leader[leader[u]] // a leader has a lower number than its members
	}
	a.contract(leader)
}

func (a *agglomerator) contract(leader []int32) {
	number, next := make([]int32, len(leader)), num.Fill[int32](len(leader), -1)
	var leaders []int32
	for u, l := range leader {
		switch {
		case int(l) != u:
			number[u], next[u], next[l] = number[l], next[l], int32(u)
		case len(a.around(l)) == 0:
			a.apart = append(a.apart, a.node[u])
		default:
			number[u], leaders = int32(len(leaders)), append(leaders, l)
		}
	}
	out := &graph{start: make([]int, len(leaders)+1), arcs: slices.Grow(a.spare[:0], len(a.arcs))}
	at := make([]int, len(leaders)) // one past where a neighbour's arc is in out.arcs
	for c, l := range leaders {
		from := len(out.arcs)
		for u := l; u >= 0; u = next[u] {
			for _, e := range a.around(u) {
				if e.to = number[e.to]; at[e.to] > from {
					out.arcs[at[e.to]-1].weight += e.weight
				} else if int(e.to) != c {
					out.arcs = append(out.arcs, e)
					at[e.to] = len(out.arcs)
				}
			}
		}
		out.start[c+1], a.node[c], a.weight[c] = len(out.arcs), a.node[l], a.weight[l]
	}
	if a.spare = nil; a.owned {
		a.spare = a.arcs
	}
	a.graph, a.owned, a.node, a.weight = out, true, a.node[:len(leaders)], a.weight[:len(leaders)]
}
