package gen

import (
	"iter"
	"math"

	"github.com/hcstream/hcstream/internal/num"
)

// Update inserts an edge, or deletes it if its weight is negative.
type Update struct {
	U, V   int32
	Weight int64
}

// Stream describes a stream of updates. It inserts edges 0, 1, 2, ... and
// deletes them in the same order. It holds no edges, since edge i, with its
// weight, is a function of the seed and of i.
type Stream struct {
	Updates   int64
	Deletes   float64 // the share of the updates that delete an earlier insert, below 1/2
	MaxWeight int     // weights are drawn from 1 to this, which is at most 65536; zero means 1
	Seed      uint64
}

// drawEdge returns the two ends, which differ, of the edge that a hash stands for.
type drawEdge func(hash uint64) (u, v int32)

// updates returns the stream whose edges draw gives, among n vertices.
func (s Stream) updates(n int, draw drawEdge) iter.Seq[Update] {
	return func(yield func(Update) bool) {
		if n < 2 {
			return
		}

		rng := num.Rand(s.Seed, deletesStream)
		var inserted, deleted uint64
		for range s.Updates {
			var update Update
			if deleted < inserted && rng.Float64() < s.Deletes {
				update = s.edge(deleted, draw)
				update.Weight = -update.Weight
				deleted++
			} else {
				update = s.edge(inserted, draw)
				inserted++
			}

			if !yield(update) {
				return
			}
		}
	}
}

// edge returns the insert of edge number i.
func (s Stream) edge(i uint64, draw drawEdge) Update {
	hash := num.Mix(num.Mix(s.Seed) + i)
	u, v := draw(hash)

	// The first end is drawn from the hash's high bits, which leaves the low ones for the weight.
	lowBits := int64(uint16(hash))
	weight := 1 + lowBits%int64(max(s.MaxWeight, 1))

	return Update{U: u, V: v, Weight: weight}
}

// Planted draws edges whose density falls as their ends' common ancestor grows.
// An edge starts at a random leaf, and takes that leaf's common ancestor with the
// leaf about n^(x³) positions away, for a uniform x. It ends at a random leaf on
// the far side of that ancestor. So the tree fits the graph well, but it need not
// be the best one. An edge costs one look-up of a common ancestor.
func (s Stream) Planted(t Tree) iter.Seq[Update] {
	n := t.Leaves()
	graph := plantedGraph{tree: t, start: t.Starts(), leafAt: make([]int32, n)}
	for leaf, position := range graph.start[:n] {
		graph.leafAt[position] = int32(leaf)
	}

	return s.updates(n, graph.draw)
}

// plantedGraph draws the edges of Planted. A position counts leaves from the left, as the tree is drawn.
type plantedGraph struct {
	tree   Tree
	start  []int32 // the position of each node's first leaf
	leafAt []int32 // the leaf at each position
}

func (g *plantedGraph) draw(hash uint64) (u, v int32) {
	n := len(g.leafAt)
	position := int(below(hash, n))
	u = g.leafAt[position]

	hash = num.Mix(hash)
	distant := distantPosition(hash, position, n)
	ancestor := g.tree.LCA(u, g.leafAt[distant])
	farSide := g.childAt(ancestor, distant)

	hash = num.Mix(hash)
	v = g.leafAt[g.start[farSide]+below(hash, g.tree.Size(farSide))]

	return u, v
}

// childAt returns the child of a node that holds the leaf at a position.
func (g *plantedGraph) childAt(node int32, position int) int32 {
	children := g.tree.Children(node)
	for i := len(children) - 1; i > 0; i-- {
		if int(g.start[children[i]]) <= position {
			return children[i]
		}
	}
	return children[0]
}

// distantPosition returns another of n positions, to the left or to the right. Its distance
// is n^(x³) for a uniform x, stretched by a uniform factor from 1 to 9, and at most n/2.
func distantPosition(hash uint64, position, n int) int {
	// Each of the three draws has its own bits of the hash.
	x := fraction(hash, 24)
	stretch := 1 + float64(uint8(hash>>8))/32
	prefersLeft := hash%2 == 0

	distance := int(math.Exp(x*x*x*math.Log(float64(n))) * stretch)
	distance = min(distance, n/2)

	fitsLeft := position-distance >= 0
	fitsRight := position+distance < n
	if !fitsRight || prefersLeft && fitsLeft {
		return position - distance
	}
	return position + distance
}

// communitySize is about how many vertices a community of PowerLaw has.
const communitySize = 100

// PowerLaw draws edges among n vertices with degrees that follow a power law of
// exponent 2.5. Two edges in three stay within a community of about 100: the
// vertices that leave the same remainder when divided by the number of communities.
func (s Stream) PowerLaw(n int) iter.Seq[Update] {
	communities := int32(n/communitySize + 1)

	return s.updates(n, func(hash uint64) (u, v int32) {
		u = skewedBelow(hash, n)

		// Draw again for as long as the other end is the first, or is no vertex.
		for {
			hash = num.Mix(hash)
			staysWithin := hash%3 > 0
			if staysWithin {
				v = skewedBelow(hash, communitySize)*communities + u%communities
			} else {
				v = skewedBelow(hash, n)
			}

			if v != u && int(v) < n {
				return u, v
			}
		}
	})
}

// below turns a hash's high 32 bits into a uniform number from 0 to n-1.
func below(hash uint64, n int) int32 {
	high := hash >> 32
	return int32((high * uint64(n)) >> 32)
}

// skewedBelow turns a hash into n·x³ for a uniform x, so that low numbers come far more often.
func skewedBelow(hash uint64, n int) int32 {
	const float64Bits = 53 // all that a float64 holds exactly
	x := fraction(hash, float64Bits)
	return int32(x * x * x * float64(n))
}

// fraction turns some of a hash's high bits into a uniform number from 0 to below 1.
func fraction(hash uint64, bits uint) float64 {
	return float64(hash>>(64-bits)) / float64(uint64(1)<<bits)
}
