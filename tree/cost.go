package tree

// Edge is an undirected edge between two leaves, with a similarity.
type Edge struct {
	U, V   int32
	Weight float64
}

// Dasgupta returns the sum over the edges of the weight times the number of
// leaves under the ends' lowest common ancestor. Lower is better. Self-loops
// count for nothing.
func (t *Tree) Dasgupta(edges []Edge) float64 {
	return t.sum(edges, func(size int) int { return size })
}

// MoseleyWang returns the sum over the edges of the weight times the number of
// leaves outside the ends' lowest common ancestor. Higher is better.
func (t *Tree) MoseleyWang(edges []Edge) float64 {
	return t.sum(edges, func(size int) int { return t.Leaves() - size })
}

func (t *Tree) sum(edges []Edge, count func(size int) int) (total float64) {
	for _, e := range edges {
		if e.U != e.V {
			total += e.Weight * float64(count(t.Size(t.LCA(e.U, e.V))))
		}
	}
	return total
}

// SharedClades counts the clades of t that have more than minSize leaves, the
// root aside, and how many of them are also clades of other. Leaves are matched by id.
func (t *Tree) SharedClades(other *Tree, minSize int) (found, total int) {
	// A clade of t is one of other if its two outermost leaves there span a subtree of its size.
	start := other.Starts()
	left, right := make([]int32, t.Nodes()), make([]int32, t.Nodes())
	for x := range t.Root() {
		if x < t.leaves {
			left[x] = other.names.Find(t.names.ids.ID(x))
			right[x] = left[x]
			continue
		}
		children := t.Children(x)
		l, r := left[children[0]], right[children[0]]
		for _, c := range children[1:] {
			if l < 0 || left[c] < 0 {
				l = -1
				break
			}
			if start[left[c]] < start[l] {
				l = left[c]
			}
			if start[right[c]] > start[r] {
				r = right[c]
			}
		}
		left[x], right[x] = l, r
		if t.Size(x) > minSize {
			total++
			if l >= 0 && other.Size(other.LCA(l, r)) == t.Size(x) {
				found++
			}
		}
	}
	return found, total
}
