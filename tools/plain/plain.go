// Package plain holds the slow, obvious twins that tests compare the fast paths
// with, and the trees and graphs to compare them on. A clade is the set of
// leaves under a node.
//
// It is a tool for work on hcstream, and not part of the API: any release may
// change it, and it panics at arguments that make no sense.
package plain

import (
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/hcstream/hcstream/tree"
)

// LCA returns the lowest common ancestor of two nodes, by climbing until they meet.
func LCA(t *tree.Tree, u, v int32) int32 {
	// A parent's number is above its children's, so the lower of the two cannot be the ancestor.
	for u != v {
		if u < v {
			u = t.Parent(u)
		} else {
			v = t.Parent(v)
		}
	}
	return u
}

// Leaves lists the leaves under a node, as they are drawn.
func Leaves(t *tree.Tree, node int32) []int32 {
	if int(node) < t.Leaves() {
		return []int32{node}
	}

	var leaves []int32
	for _, child := range t.Children(node) {
		leaves = append(leaves, Leaves(t, child)...)
	}
	return leaves
}

// Clade names the set of leaves under some nodes, by their sorted ids.
func Clade(t *tree.Tree, nodes ...int32) string {
	var ids []string
	for _, node := range nodes {
		for _, leaf := range Leaves(t, node) {
			ids = append(ids, t.Names().Name(leaf))
		}
	}

	slices.Sort(ids)
	return strings.Join(ids, "\x00")
}

// Clades maps the Clade of every node to the node.
func Clades(t *tree.Tree) map[string]int32 {
	clades := map[string]int32{}
	for node := range int32(t.Nodes()) {
		clades[Clade(t, node)] = node
	}
	return clades
}

// Renumbered takes edges whose ends are numbered by from, and returns them numbered by to.
func Renumbered(edges []tree.Edge, from, to *tree.Names) []tree.Edge {
	renumbered := slices.Clone(edges)
	for i, edge := range edges {
		renumbered[i].U = to.Find([]byte(from.Name(edge.U)))
		renumbered[i].V = to.Find([]byte(from.Name(edge.V)))
	}
	return renumbered
}

// Cost is Dasgupta's cost by its definition: the sum over the edges of the weight times
// the number of leaves under the ends' lowest common ancestor. names numbers the edges' ends.
func Cost(t *tree.Tree, names *tree.Names, edges []tree.Edge) float64 {
	leavesUnder := make([]float64, t.Nodes())
	for leaf := range int32(t.Leaves()) {
		for node := leaf; node >= 0; node = t.Parent(node) {
			leavesUnder[node]++
		}
	}

	cost := 0.0
	for _, edge := range Renumbered(edges, names, t.Names()) {
		cost += edge.Weight * leavesUnder[LCA(t, edge.U, edge.V)]
	}
	return cost
}

// vertexSet has bit v set if it holds vertex v. For LeastCost, a tree is the list of its clades as such sets.
type vertexSet uint

func only(vertex int) vertexSet { return 1 << vertex }

func (s vertexSet) holds(subset vertexSet) bool { return s&subset == subset }

func (s vertexSet) size() int { return bits.OnesCount(uint(s)) }

// LeastCost returns the least Cost of any binary tree over n vertices, where n is
// at least 1. It tries them all, and there are 1·3·5···(2n-3): two million at n = 9.
func LeastCost(n int, edges []tree.Edge) float64 {
	return leastCostFrom([]vertexSet{only(0)}, 1, n, edges)
}

// leastCostFrom tries every way to add the vertices from next to n-1 to a tree of the earlier ones.
func leastCostFrom(clades []vertexSet, next, n int, edges []tree.Edge) float64 {
	if next == n {
		return costOfClades(clades, edges)
	}

	least := math.Inf(1)
	for _, sibling := range clades {
		grown := withLeafBeside(clades, only(next), sibling)
		least = min(least, leastCostFrom(grown, next+1, n, edges))
	}
	return least
}

// withLeafBeside returns the tree in which a new leaf and one of the clades have a new parent.
func withLeafBeside(clades []vertexSet, leaf, sibling vertexSet) []vertexSet {
	grown := make([]vertexSet, 0, len(clades)+2)
	grown = append(grown, leaf, sibling|leaf)

	for _, clade := range clades {
		isAncestor := clade != sibling && clade.holds(sibling)
		if isAncestor {
			clade |= leaf
		}
		grown = append(grown, clade)
	}
	return grown
}

func costOfClades(clades []vertexSet, edges []tree.Edge) float64 {
	cost := 0.0
	for _, edge := range edges {
		ends := only(int(edge.U)) | only(int(edge.V))

		smallest := bits.UintSize
		for _, clade := range clades {
			if clade.holds(ends) {
				smallest = min(smallest, clade.size())
			}
		}
		cost += edge.Weight * float64(smallest)
	}
	return cost
}
