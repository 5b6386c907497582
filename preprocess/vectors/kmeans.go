package vectors

import (
	"math/rand/v2"
	"slices"

	"github.com/hcstream/hcstream/internal/num"
)

// A cell is a set of vertices, its mean, and its mean squared distance from that.
type cell struct {
	vertices []int32
	centre   []float32
	spread   float32
}

const (
	// maxCentres bounds the k of k-means. A centre's number fits a byte.
	maxCentres = 24
	// verticesPerCentre aims at cells well under the limit, so that few need dividing again.
	verticesPerCentre = cellLimit / 4
	// The centres need only be rough, since linkage does the rest. A small sample and a few iterations do.
	samplePerCentre = 48
	lloydIterations = 6
	// kMeansStream keeps these random numbers apart from others of the same seed.
	kMeansStream = 6
)

// kMeans divides vertices into two or more cells, none with over 9/10 of them.
// The centres come from Lloyd's iteration on a sample, so it takes O(nk) distances.
func (c *clusterer) kMeans(vertices []int32, seed uint64) []cell {
	rng := num.Rand(seed, kMeansStream)
	k := min(maxCentres, 2+len(vertices)/verticesPerCentre)
	sample := stratifiedSample(vertices, samplePerCentre*k, rng)

	cells := c.firstCentres(sample, k, rng)
	for range lloydIterations {
		cells = c.assign(sample, cells)
	}
	cells = c.assign(vertices, cells)
	return halveGiant(cells, len(vertices))
}

// stratifiedSample cuts the vertices into at most size even runs, and picks one from each.
func stratifiedSample(vertices []int32, size int, rng *rand.Rand) []int32 {
	n := len(vertices)
	sample := make([]int32, min(n, size))
	for i := range sample {
		sample[i] = vertices[(i*n+rng.IntN(n))/len(sample)]
	}
	return sample
}

// halveGiant cuts in two a cell that has over 9/10 of the n vertices, so that
// the recursion ends. It most likely holds copies of one vector.
func halveGiant(cells []cell, n int) []cell {
	for i, giant := range cells {
		size := len(giant.vertices)
		if size <= n*9/10 {
			continue
		}

		secondHalf := giant
		secondHalf.vertices = giant.vertices[size/2:]
		cells[i].vertices = giant.vertices[:size/2]
		return append(cells, secondHalf)
	}
	return cells
}

// firstCentres returns k empty cells, with centres picked as k-means++ does: each
// with a chance in proportion to its squared distance from the nearest before it.
func (c *clusterer) firstCentres(sample []int32, k int, rng *rand.Rand) []cell {
	cells := []cell{{centre: c.row(sample[0])}}
	toNearest := make([]float64, len(sample))
	for len(cells) < k && c.ctx.Err() == nil {
		newest := cells[len(cells)-1].centre
		for i, v := range sample {
			toNewest := float64(squaredDistance(c.row(v), newest))
			if len(cells) == 1 || toNewest < toNearest[i] {
				toNearest[i] = toNewest
			}
		}

		picked := sample[weightedIndex(toNearest, rng)]
		cells = append(cells, cell{centre: c.row(picked)})
	}
	return cells
}

// weightedIndex draws an index with a chance in proportion to its weight.
func weightedIndex(weights []float64, rng *rand.Rand) int {
	var total float64
	for _, weight := range weights {
		total += weight
	}

	remaining := total * rng.Float64()
	for i, weight := range weights {
		if remaining < weight {
			return i
		}
		remaining -= weight
	}
	return len(weights) - 1
}

// assign gives each vertex to its nearest centre, and returns the cells that are not empty, with new centres.
func (c *clusterer) assign(vertices []int32, centres []cell) []cell {
	const verticesPerTask = 4096
	nearest := make([]uint8, len(vertices))
	c.eachRange(len(vertices), verticesPerTask, func(from, to int) {
		for i := from; i < to && !ended(c.ctx, i); i++ {
			nearest[i] = nearestCentre(c.row(vertices[i]), centres)
		}
	})

	cells := make([]cell, len(centres))
	for i, v := range vertices {
		chosen := &cells[nearest[i]]
		chosen.vertices = append(chosen.vertices, v)
	}
	cells = slices.DeleteFunc(cells, func(x cell) bool { return len(x.vertices) == 0 })

	for i := range cells {
		cells[i].centre = c.mean(cells[i].vertices)
		cells[i].spread = c.spread(cells[i].vertices, cells[i].centre)
	}
	return cells
}

func nearestCentre(vector []float32, centres []cell) uint8 {
	nearest := 0
	least := squaredDistance(vector, centres[0].centre)
	for i := 1; i < len(centres); i++ {
		distance := squaredDistance(vector, centres[i].centre)
		if distance < least {
			nearest = i
			least = distance
		}
	}
	return uint8(nearest)
}

// mean returns the mean of the vertices' vectors.
func (c *clusterer) mean(vertices []int32) []float32 {
	sums := make([]float64, c.Dim)
	for i, v := range vertices {
		if ended(c.ctx, i) {
			break
		}
		for d, x := range c.row(v) {
			sums[d] += float64(x)
		}
	}

	mean := make([]float32, c.Dim)
	for d, sum := range sums {
		mean[d] = float32(sum / float64(len(vertices)))
	}
	return mean
}

// spread returns the mean squared distance of the vertices' vectors from a centre.
func (c *clusterer) spread(vertices []int32, centre []float32) float32 {
	var sum float64
	for i, v := range vertices {
		if ended(c.ctx, i) {
			break
		}
		sum += float64(squaredDistance(c.row(v), centre))
	}
	return float32(sum / float64(len(vertices)))
}
