package vectors

import (
	"math"
	"slices"

	"github.com/hcstream/hcstream/internal/num"
)

// link joins k nodes of the given sizes by average linkage, and returns the root.
// It overwrites nodes and sizes.
//
// It uses the nearest-neighbour chain: go from a cluster to its nearest, and on,
// until two are each other's nearest; merge those, and carry on from what is left
// of the chain. That gives the tree of always merging the closest pair, in O(k²).
func (c *clusterer) link(nodes []int32, sizes []float32, distance func(i, j int) float32) int32 {
	l := linkage{
		distances: c.allDistances(len(nodes), distance),
		sizes:     sizes,
		live:      num.Iota(len(nodes)),
	}

	var chain []int32
	for len(l.live) > 1 && c.ctx.Err() == nil {
		if len(chain) == 0 {
			chain = append(chain, l.live[0])
		}
		last := chain[len(chain)-1]
		nearest := l.nearestToEnd(chain)

		at := slices.Index(chain, nearest)
		if at < 0 {
			chain = append(chain, nearest)
			continue
		}

		// The nearest is the last but one, unless rounding made a longer cycle.
		chain = chain[:at]
		l.merge(last, nearest)
		nodes[last] = c.tree.Join(nodes[last], nodes[nearest])
	}
	return nodes[l.live[0]]
}

// allDistances returns the distance of each pair among k things, by num.Pair.
func (c *clusterer) allDistances(k int, distance func(i, j int) float32) []float32 {
	const rowsPerTask = 512
	distances := make([]float32, num.Tri(k))
	c.eachRange(k, rowsPerTask, func(from, to int) {
		for j := from; j < to && c.ctx.Err() == nil; j++ {
			row := distances[num.Tri(j):][:j]
			for i := range row {
				row[i] = distance(i, j)
			}
		}
	})
	return distances
}

// linkage holds the clusters of an average linkage.
type linkage struct {
	distances []float32 // by num.Pair
	sizes     []float32
	live      []int32 // the clusters that have not been merged into another, in rising order
}

// nearestToEnd returns the cluster nearest to the last of a chain. In a tie it is the last but one, so that chains end.
func (l *linkage) nearestToEnd(chain []int32) int32 {
	const none = -1
	distances := l.distances
	last := chain[len(chain)-1]

	nearest := int32(none)
	least := float32(math.Inf(1))
	if len(chain) > 1 {
		nearest = chain[len(chain)-2]
		least = distances[num.Pair(int(last), int(nearest))]
	}

	for _, x := range l.live {
		if x == last {
			continue
		}
		distance := distances[num.Pair(int(last), int(x))]
		if distance < least || nearest == none {
			nearest = x
			least = distance
		}
	}
	return nearest
}

// merge adds cluster b to cluster a. The union's distances are the means of theirs, weighted by size.
func (l *linkage) merge(a, b int32) {
	at, _ := slices.BinarySearch(l.live, b)
	l.live = slices.Delete(l.live, at, at+1)

	distances := l.distances
	shareOfB := l.sizes[b] / (l.sizes[a] + l.sizes[b])
	for _, x := range l.live {
		if x == a {
			continue
		}
		fromA := &distances[num.Pair(int(a), int(x))]
		fromB := distances[num.Pair(int(b), int(x))]
		*fromA += shareOfB * (fromB - *fromA)
	}
	l.sizes[a] += l.sizes[b]
}
