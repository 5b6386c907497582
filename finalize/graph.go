package finalize

import (
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// graph is a sparse graph for the searches. Item u stands for mass[u] vertices.
type graph struct {
	mass  []int32
	start []int
	arcs  []arc
}

type arc struct {
	to     int32
	weight float32
}

// link is an undirected edge of positive weight.
type link struct {
	u, v   int32
	weight float32
}

func newGraph(mass []int32, links []link) *graph {
	g := &graph{mass: mass, start: make([]int, len(mass)+2), arcs: mem.Table[arc](2 * len(links))}
	for _, e := range links {
		g.start[e.u+2]++
		g.start[e.v+2]++
	}
	for u := range mass {
		g.start[u+2] += g.start[u+1]
	}
	for _, e := range links {
		g.arcs[g.start[e.u+1]], g.arcs[g.start[e.v+1]] = arc{e.v, e.weight}, arc{e.u, e.weight}
		g.start[e.u+1]++
		g.start[e.v+1]++
	}
	return g
}

func (g *graph) items() int { return len(g.mass) }

func (g *graph) around(u int32) []arc { return g.arcs[g.start[u]:g.start[u+1]] }

// induced returns the subgraph on some items, numbered in the order given.
// number is scratch space of one entry an item, all -1 before and after.
func (g *graph) induced(items, number []int32) *graph {
	sub := &graph{mass: make([]int32, len(items)), start: make([]int, len(items)+1)}
	for i, u := range items {
		number[u], sub.mass[i] = int32(i), g.mass[u]
	}
	for i, u := range items {
		for _, a := range g.around(u) {
			if number[a.to] >= 0 {
				sub.arcs = append(sub.arcs, arc{number[a.to], a.weight})
			}
		}
		sub.start[i+1] = len(sub.arcs)
	}
	for _, u := range items {
		number[u] = -1
	}
	return sub
}

// components lists the connected components in the order of their first items.
func (g *graph) components() (all [][]int32) {
	seen, queue := make([]bool, g.items()), make([]int32, 0, g.items())
	for u := range int32(g.items()) {
		if seen[u] {
			continue
		}
		from := len(queue)
		seen[u], queue = true, append(queue, u)
		for i := from; i < len(queue); i++ {
			for _, a := range g.around(queue[i]) {
				if !seen[a.to] {
					seen[a.to], queue = true, append(queue, a.to)
				}
			}
		}
		all = append(all, queue[from:len(queue):len(queue)])
	}
	return all
}

// joiner collects the merges of a tree over k items.
type joiner struct {
	k      int32
	merges []merge
}

func (j *joiner) join(a, b int32) int32 {
	j.merges = append(j.merges, merge{a, b})
	return j.k + int32(len(j.merges)) - 1
}

func (j *joiner) balanced(nodes []int32) int32 {
	if len(nodes) == 1 {
		return nodes[0]
	}
	return j.join(j.balanced(nodes[:len(nodes)/2]), j.balanced(nodes[len(nodes)/2:]))
}

// graft adds a tree whose item i is nodes[i], and returns its root.
func (j *joiner) graft(nodes []int32, merges []merge) int32 {
	root, offset := nodes[0], j.k+int32(len(j.merges)-len(nodes))
	for _, m := range merges {
		for side, x := range m {
			if m[side] += offset; int(x) < len(nodes) {
				m[side] = nodes[x]
			}
		}
		root = j.join(m[0], m[1])
	}
	return root
}

// parents turns merges into a parent array.
func parents(merges []merge) []int32 {
	parent := num.Fill[int32](2*len(merges)+1, -1)
	for i, m := range merges {
		parent[m[0]], parent[m[1]] = int32(len(merges)+1+i), int32(len(merges)+1+i)
	}
	return parent
}
