// Package plain holds the slow, obvious twins that tests compare the fast paths with.
package plain

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// RandomTree joins random groups of 2 to widest nodes until one is left. Leaf i has the id i.
func RandomTree(n, widest int, rng *rand.Rand) *tree.Tree {
	b, open := tree.NewBuilder(n), num.Iota(n)
	for len(open) > 1 {
		rng.Shuffle(len(open), func(i, j int) { open[i], open[j] = open[j], open[i] })
		k := min(2+rng.IntN(widest-1), len(open))
		open = append(open[k:], b.Join(open[:k]...))
	}
	t, err := b.Tree(tree.Numbered(n))
	if err != nil {
		panic(err)
	}
	return t
}

// RandomEdges draws edges with whole weights from 1 to maxWeight. Pairs may repeat.
func RandomEdges(n, count, maxWeight int, rng *rand.Rand) (edges []tree.Edge) {
	for n > 1 && len(edges) < count {
		if u, v := rng.Int32N(int32(n)), rng.Int32N(int32(n)); u != v {
			edges = append(edges, tree.Edge{U: u, V: v, Weight: float64(1 + rng.IntN(maxWeight))})
		}
	}
	return edges
}

// LCA climbs from two nodes until they meet.
func LCA(t *tree.Tree, u, v int32) int32 {
	for u != v {
		u, v = t.Parent(min(u, v)), max(u, v)
	}
	return u
}

// Leaves lists the leaves under a node, as they are drawn.
func Leaves(t *tree.Tree, x int32) (leaves []int32) {
	if int(x) < t.Leaves() {
		return []int32{x}
	}
	for _, c := range t.Children(x) {
		leaves = append(leaves, Leaves(t, c)...)
	}
	return leaves
}

// Clade names the set of leaves under some nodes, by their sorted ids.
func Clade(t *tree.Tree, nodes ...int32) string {
	var ids []string
	for _, x := range nodes {
		for _, v := range Leaves(t, x) {
			ids = append(ids, t.Names().Name(v))
		}
	}
	slices.Sort(ids)
	return strings.Join(ids, "\x00")
}

// Clades maps the Clade of every node to the node.
func Clades(t *tree.Tree) map[string]int32 {
	clades := map[string]int32{}
	for x := range int32(t.Nodes()) {
		clades[Clade(t, x)] = x
	}
	return clades
}

// Renumbered returns edges, whose ends from numbers, with their ends as to numbers them.
func Renumbered(edges []tree.Edge, from, to *tree.Names) []tree.Edge {
	edges = slices.Clone(edges)
	for i, e := range edges {
		edges[i].U, edges[i].V = to.Find([]byte(from.Name(e.U))), to.Find([]byte(from.Name(e.V)))
	}
	return edges
}

// Cost is Dasgupta's cost by its definition. names numbers the edges' ends.
func Cost(t *tree.Tree, names *tree.Names, edges []tree.Edge) (cost float64) {
	size := make([]float64, t.Nodes())
	for v := range int32(t.Leaves()) {
		for x := v; x >= 0; x = t.Parent(x) {
			size[x]++
		}
	}
	for _, e := range Renumbered(edges, names, t.Names()) {
		cost += e.Weight * size[LCA(t, e.U, e.V)]
	}
	return cost
}

// LeastCost tries every binary tree over n vertices, of which there are (2n-3)!!.
func LeastCost(n int, edges []tree.Edge) float64 {
	// A tree is its list of clades, as bit masks. A new leaf can be joined to any clade.
	var grow func(clades []uint, leaf int) float64
	grow = func(clades []uint, leaf int) float64 {
		if leaf == n {
			return cladeCost(clades, edges)
		}
		least := math.Inf(1)
		for _, sibling := range clades {
			next := append(make([]uint, 0, len(clades)+2), 1<<leaf, sibling|1<<leaf)
			for _, c := range clades {
				if c != sibling && c&sibling == sibling {
					c |= 1 << leaf
				}
				next = append(next, c)
			}
			least = min(least, grow(next, leaf+1))
		}
		return least
	}
	return grow([]uint{1}, 1)
}

func cladeCost(clades []uint, edges []tree.Edge) (cost float64) {
	for _, e := range edges {
		smallest, ends := bits.UintSize, uint(1)<<e.U|1<<e.V
		for _, c := range clades {
			if c&ends == ends {
				smallest = min(smallest, bits.OnesCount(c))
			}
		}
		cost += e.Weight * float64(smallest)
	}
	return cost
}
