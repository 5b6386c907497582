package finalize

import (
	"math/bits"

	"github.com/hcstream/hcstream/finalize/internal/bintree"
)

// maxExhaustive is the most children whose cuts are all searched.
const maxExhaustive = 24

// blockWeightLimit is what a block's total weight must stay under. The search of
// cuts forms up to twice the sum of the degrees, which is four times the total, in an int64.
const blockWeightLimit = 1 << 61

// block is a small graph whose items stand for size vertices each. Its weights
// are not negative, and their sum is below blockWeightLimit.
type block struct {
	items  int
	size   [maxExhaustive]int64
	weight [maxExhaustive][maxExhaustive]int64
}

func (b *block) setWeight(i, j int, weight int64) {
	b.weight[i][j] = weight
	b.weight[j][i] = weight
}

// sizeOf is the number of vertices that a set of items stands for.
func (b *block) sizeOf(set itemSet) int64 {
	var size int64
	for rest := set; rest != 0; rest = rest.withoutFirst() {
		size += b.size[rest.first()]
	}
	return size
}

// appendTree appends the tree over all items in which firstPart splits each set of two or more.
func (b *block) appendTree(merges []bintree.Merge, firstPart func(itemSet) itemSet) []bintree.Merge {
	var build func(set itemSet) (root int32)
	build = func(set itemSet) int32 {
		if set.count() == 1 {
			return int32(set.first())
		}
		part := firstPart(set)
		left := build(part)
		right := build(set.without(part))
		merges = append(merges, bintree.Merge{left, right})
		return int32(b.items + len(merges) - 1)
	}

	build(firstItems(b.items))
	return merges
}

// itemSet is a set of small numbers, with bit i for item i. It is also the index of tables over all sets.
type itemSet uint32

// only returns the set of one item.
func only(item int) itemSet { return 1 << item }

// firstItems returns the set of items 0 to count-1.
func firstItems(count int) itemSet { return 1<<count - 1 }

func (s itemSet) count() int { return bits.OnesCount32(uint32(s)) }

func (s itemSet) has(item int) bool { return s&only(item) != 0 }

// first returns the lowest item of a set that is not empty.
func (s itemSet) first() int { return bits.TrailingZeros32(uint32(s)) }

func (s itemSet) withoutFirst() itemSet { return s & (s - 1) }

func (s itemSet) without(other itemSet) itemSet { return s &^ other }

// nextSubsetOf steps down through the subsets of whole, from whole itself to the empty set.
func (s itemSet) nextSubsetOf(whole itemSet) itemSet { return (s - 1) & whole }
