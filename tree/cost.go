package tree

import "math"

// Edge is an undirected edge between two leaves, with a similarity.
type Edge struct {
	U, V   int32
	Weight float64
}

// Dasgupta returns the sum over the edges of the weight times the number of
// leaves under the ends' lowest common ancestor. Lower is better. Self-loops
// count for nothing. The result is NaN if any end is not a leaf.
func (t *Tree) Dasgupta(edges []Edge) float64 {
	return t.sumOverEdges(edges, func(size int) int { return size })
}

// MoseleyWang returns the sum over the edges of the weight times the number of
// leaves outside the ends' lowest common ancestor. Higher is better.
// The result is NaN if any end is not a leaf.
func (t *Tree) MoseleyWang(edges []Edge) float64 {
	return t.sumOverEdges(edges, func(size int) int { return t.Leaves() - size })
}

// sumOverEdges sums each weight times the factor for the size of the ends' lowest common ancestor.
func (t *Tree) sumOverEdges(edges []Edge, factor func(size int) int) float64 {
	total := 0.0
	for _, e := range edges {
		if !t.isLeaf(e.U) || !t.isLeaf(e.V) {
			return math.NaN()
		}
		if e.U == e.V {
			continue
		}
		size := t.Size(t.LCA(e.U, e.V))
		total += e.Weight * float64(factor(size))
	}
	return total
}

// SharedClades counts the clades of t that have more than minSize leaves, the
// root aside, and how many of them are also clades of other. A clade is the set
// of leaves under a node, and leaves are matched by id. It takes linear time.
// A nil tree has no clades.
func (t *Tree) SharedClades(other *Tree, minSize int) (found, total int) {
	if other == nil {
		other = &Tree{}
	}

	otherNames := other.Names()
	extents := make([]extent, t.Nodes())
	for v := range t.leaves {
		match := otherNames.Find(t.names.ids.ID(v))
		extents[v] = extent{left: match, right: match}
	}

	positions := other.Starts()
	for x := t.leaves; x < t.Root(); x++ {
		children := t.Children(x)
		whole := extents[children[0]]
		for _, c := range children[1:] {
			whole = whole.union(extents[c], positions)
		}
		extents[x] = whole

		if t.Size(x) <= minSize {
			continue
		}
		total++

		// A clade is one of other if its two outermost leaves there span a subtree of its size.
		if whole.left != none && other.Size(other.LCA(whole.left, whole.right)) == t.Size(x) {
			found++
		}
	}
	return found, total
}

// An extent is the two outermost of some leaves where another tree is drawn.
// Both are none if that tree lacks any of the leaves.
type extent struct{ left, right int32 }

func (e extent) union(f extent, positions []int32) extent {
	if e.left == none || f.left == none {
		return extent{left: none, right: none}
	}
	if positions[f.left] < positions[e.left] {
		e.left = f.left
	}
	if positions[f.right] > positions[e.right] {
		e.right = f.right
	}
	return e
}
