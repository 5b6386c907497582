package finalize

import (
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/par"
	"github.com/hcstream/hcstream/internal/rmq"
)

// frozen is a binary tree laid out for pricing moves. Nodes are in pre-order
// with the larger child first, so a heavy path is a run of consecutive nodes
// and a subtree's items, and their arcs, are consecutive too.
type frozen struct {
	nodes []node
	leaf  []int32   // the node at each position
	item  []int32   // the item at each position
	id    []int32   // each node's number in the merges that it came from
	gaps  rmq.Table // len(nodes) less the common ancestor of each two neighbours
	start []int     // by position, into arcs
	arcs  []arc     // to positions
	cost  float64
	total float64 // weight

	position, count, place []int32 // scratch
}

type node struct {
	above        float64 // the weight of the edges that meet at the node's ancestors
	mass         float32
	parent, head int32 // head is the top of the node's heavy path
	lo, count    int32 // its items' positions
}

// light returns the smaller child of inner node x. The larger is x+1.
func (f *frozen) light(x int32) int32 { return x + 2*f.nodes[x+1].count }

// lca is the common ancestor of positions lo < hi.
func (f *frozen) lca(lo, hi int32) int32 { return int32(len(f.nodes)) - f.gaps.Max(int(lo), int(hi)) }

// freeze lays out the merges over g, reusing f's memory, and computes the cost.
func (f *frozen) freeze(g *graph, merges []merge, threads int) {
	n := int32(g.items())
	f.lay(n, merges)
	f.start = mem.Resize(f.start, int(n)+1)
	f.start[0] = 0
	for at, u := range f.item {
		f.start[at+1] = f.start[at] + len(g.around(u))
	}
	if f.arcs == nil {
		f.arcs = mem.Table[arc](len(g.arcs))
	}
	par.Ranges(threads, int(n), 1<<12, func(_, lo, hi int) {
		for at := lo; at < hi; at++ {
			out := f.arcs[f.start[at]:f.start[at+1]]
			for i, a := range g.around(f.item[at]) {
				out[i] = arc{f.position[a.to], a.weight}
			}
		}
	})
	meeting := f.meeting(threads)
	f.cost, f.total = 0, 0
	for x := int32(len(f.nodes)) - 1; x >= 0; x-- {
		if nd := &f.nodes[x]; nd.count == 1 {
			nd.mass = float32(g.mass[f.item[nd.lo]])
		} else {
			nd.mass = f.nodes[x+1].mass + f.nodes[f.light(x)].mass
			f.cost, f.total = f.cost+meeting[x]*float64(nd.mass), f.total+meeting[x]
		}
	}
	for x := 1; x < len(f.nodes); x++ {
		p := f.nodes[x].parent
		f.nodes[x].above = f.nodes[p].above + meeting[p]
	}
}

// meeting sums the weight of the edges at each common ancestor. The work is cut
// in the same two halves for any number of threads, so the sums are too.
func (f *frozen) meeting(threads int) []float64 {
	var halves [2][]float64
	if len(f.arcs) < 1<<14 {
		threads = 1
	}
	par.Ranges(threads, 2, 1, func(_, half, _ int) {
		sums := make([]float64, len(f.nodes))
		var ahead [256]arc
		for at := int32(half); int(at) < len(f.item); at += 2 {
			for arcs := f.arcs[f.start[at]:f.start[at+1]]; len(arcs) > 0; arcs = arcs[min(len(arcs), 255):] {
				k := uint8(0)
				for _, a := range arcs[:min(len(arcs), 255)] {
					ahead[k] = a
					k += uint8(uint32(at-a.to) >> 31)
				}
				for _, a := range ahead[:k] {
					sums[f.lca(at, a.to)] += float64(a.weight)
				}
			}
		}
		halves[half] = sums
	})
	for x, w := range halves[1] {
		halves[0][x] += w
	}
	return halves[0]
}

func (f *frozen) lay(n int32, merges []merge) {
	total := int(2*n - 1)
	f.nodes, f.id, f.count, f.place = mem.Resize(f.nodes, total), mem.Resize(f.id, total), mem.Resize(f.count, total), mem.Resize(f.place, total)
	f.leaf, f.item, f.position = mem.Resize(f.leaf, int(n)), mem.Resize(f.item, int(n)), mem.Resize(f.position, int(n))
	for u := range n {
		f.count[u] = 1
	}
	for i, m := range merges {
		f.count[int(n)+i] = f.count[m[0]] + f.count[m[1]]
	}
	gaps := make([]int32, n)
	f.place[total-1], f.nodes[0] = 0, node{parent: -1, count: n}
	for id := int32(total) - 1; id >= 0; id-- {
		x := f.place[id]
		nd := f.nodes[x]
		if f.id[x] = id; id < n {
			f.leaf[nd.lo], f.item[nd.lo], f.position[id] = x, id, nd.lo
			continue
		}
		heavy, light := merges[id-n][0], merges[id-n][1]
		if f.count[light] > f.count[heavy] {
			heavy, light = light, heavy
		}
		k := f.count[heavy]
		f.place[heavy], f.nodes[x+1] = x+1, node{parent: x, head: nd.head, lo: nd.lo, count: k}
		f.place[light], f.nodes[x+2*k] = x+2*k, node{parent: x, head: x + 2*k, lo: nd.lo + k, count: nd.count - k}
		gaps[nd.lo+k-1] = int32(total) - x
	}
	f.gaps = rmq.New(gaps)
}
