package tree

import (
	"fmt"

	"github.com/hcstream/hcstream/internal/num"
)

// Cut returns exactly k clusters as a number for each leaf. Clusters are
// numbered from 0 in the order of their lowest leaves.
//
// Low-cost trees shed single vertices near the root, so the k highest subtrees
// are mostly single vertices and one giant. Cut instead removes the k-1
// branches that CutOrder lists first. A cluster is thus a subtree, less any
// clusters taken out of it. Cuts are nested: one more cluster splits one in two.
func (t *Tree) Cut(k int) ([]int32, error) {
	if err := t.checkClusters(k); err != nil {
		return nil, err
	}
	return t.clusters(t.CutOrder(k - 1)), nil
}

// CutByHeight returns the k whole subtrees that remain when the highest nodes
// are undone, as SciPy's cut_tree does. Among equally high nodes the largest goes first.
func (t *Tree) CutByHeight(k int) ([]int32, error) {
	if err := t.checkClusters(k); err != nil {
		return nil, err
	}

	binary := t.Binary()
	rising := binary.byHeight()
	highest := rising[len(rising)-(k-1):]

	var tops []int32
	for _, x := range highest {
		tops = append(tops, binary.Children(x)...)
	}
	return binary.clusters(tops), nil
}

// CutBySize returns the largest subtrees of at most maxSize leaves as clusters.
func (t *Tree) CutBySize(maxSize int) ([]int32, error) {
	if maxSize < 1 {
		return nil, fmt.Errorf("a cluster holds at least one vertex, so the size cap cannot be %d", maxSize)
	}

	var tops []int32
	for x := range t.Root() {
		if t.Size(t.parent[x]) > maxSize {
			tops = append(tops, x)
		}
	}
	return t.clusters(tops), nil
}

func (t *Tree) checkClusters(k int) error {
	if k < 1 || k > t.Leaves() {
		return fmt.Errorf("cannot cut %d vertices into %d clusters; ask for 1 to %d", t.Leaves(), k, t.Leaves())
	}
	return nil
}

// clusters gives each leaf the cluster of its nearest ancestor among tops and the root.
func (t *Tree) clusters(tops []int32) []int32 {
	topOf := num.Fill[int32](t.Nodes(), none)
	for _, x := range tops {
		topOf[x] = x
	}
	for x := t.Root(); x >= 0; x-- {
		switch {
		case x == t.Root():
			topOf[x] = x
		case topOf[x] == none:
			topOf[x] = topOf[t.parent[x]]
		}
	}

	clusterOfTop := num.Fill[int32](t.Nodes(), none)
	clusters := make([]int32, t.leaves)
	var count int32
	for v := range clusters {
		top := topOf[v]
		if clusterOfTop[top] == none {
			clusterOfTop[top] = count
			count++
		}
		clusters[v] = clusterOfTop[top]
	}
	return clusters
}
