package flat

import (
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// BestSubtrees returns the partition into whole subtrees that has the highest modularity, in linear
// time. crossing is the weight that meets at each inner node, and degrees that at each leaf.
func BestSubtrees(t *tree.Tree, crossing, degrees []float64) []int32 {
	// A subtree has the sums for an inner node, which lie together so that one cache miss finds them all.
	type subtree struct {
		volume, inner float64
		best          float64 // the modularity of its best partition, times the total volume
	}
	leaves := int32(t.Leaves())
	subtrees := mem.Table[subtree](len(crossing))
	defer mem.Release(subtrees)
	for i, weight := range crossing {
		subtrees[i].inner = weight
	}
	total := sum(degrees)

	// From the leaves up, a subtree is whole if that is better than the best within its children.
	isWhole := make([]bool, t.Nodes())
	for x := range int32(t.Nodes()) {
		var s subtree
		if x < leaves {
			s.volume = degrees[x]
		} else {
			s = subtrees[x-leaves]
		}

		asOne := 2*s.inner - s.volume*s.volume/total
		if x < leaves || asOne > s.best {
			isWhole[x] = true
			s.best = asOne
		}
		if x != t.Root() {
			parent := &subtrees[t.Parent(x)-leaves]
			parent.volume += s.volume
			parent.inner += s.inner
			parent.best += s.best
		}
	}

	top := num.Fill[int32](t.Nodes(), None) // the highest whole subtree over each node
	for x := t.Root(); x >= 0; x-- {
		if x != t.Root() {
			top[x] = top[t.Parent(x)]
		}
		if top[x] == None && isWhole[x] {
			top[x] = x
		}
	}

	labels := top[:leaves]
	Compact(labels)
	return labels
}
