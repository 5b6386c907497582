package finalize

import (
	"math"
	"math/bits"

	"github.com/hcstream/hcstream/finalize/internal/bintree"
	"github.com/hcstream/hcstream/internal/mem"
)

// maxOptimal is the most children for which the least-cost tree is found.
const maxOptimal = 16

// optimizer finds the tree of least Dasgupta cost over k items in O(3^k), from
//
//	cost(S) = min over A of cost(A) + cost(S-A) + |S| w(A, S-A).
//
// Where total weight times size passes 2^62, the weights' lowest bits are
// ignored, and the tree is the best only for the weights that are left.
type optimizer struct {
	solved []solvedSet // by itemSet
	part   []uint16    // by itemSet: its best A
}

type solvedSet struct {
	cost   int64
	inside int64 // the weight among the set's items
}

// run appends the best tree over a block of at most maxOptimal items to an empty list.
func (o *optimizer) run(b *block, merges []bintree.Merge) []bintree.Merge {
	o.solved = mem.Resize(o.solved, 1<<b.items)
	o.part = mem.Resize(o.part, 1<<b.items)
	o.solved[0] = solvedSet{}
	ignoredBits := bitsToIgnore(b)

	// Every set comes after its subsets.
	for set := itemSet(1); set <= firstItems(b.items); set++ {
		first, others := set.first(), set.withoutFirst()
		if others == 0 {
			o.solved[set] = solvedSet{}
			continue
		}

		inside := o.solved[others].inside
		for rest := others; rest != 0; rest = rest.withoutFirst() {
			inside += b.weight[first][rest.first()] >> ignoredBits
		}
		o.solve(set, b.sizeOf(set), inside)
	}
	return b.appendTree(merges, func(set itemSet) itemSet { return itemSet(o.part[set]) })
}

// solve tries every split of a set of two or more items. The first item stays out of A.
func (o *optimizer) solve(set itemSet, size, inside int64) {
	solved := o.solved
	others := set.withoutFirst()
	least := int64(math.MaxInt64)
	for part := others; part != 0; part = part.nextSubsetOf(others) {
		a, b := solved[part], solved[set.without(part)]
		between := inside - a.inside - b.inside
		if cost := a.cost + b.cost + size*between; cost < least {
			least = cost
			o.part[set] = uint16(part)
		}
	}
	solved[set] = solvedSet{cost: least, inside: inside}
}

// bitsToIgnore is how many low bits the weights must lose for every cost to stay below 2^62.
func bitsToIgnore(b *block) int {
	const costBits = 62
	var total int64
	for i := range b.items {
		for _, weight := range b.weight[i][:i] {
			total += weight
		}
	}
	size := b.sizeOf(firstItems(b.items))
	return max(bits.Len64(uint64(total))+bits.Len64(uint64(size))-costBits, 0)
}
