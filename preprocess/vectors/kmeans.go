package vectors

import (
	"math/rand/v2"
	"slices"

	"github.com/hcstream/hcstream/internal/num"
)

// kMeans divides vertices into two or more cells, none with over 9/10 of them.
// The centres come from Lloyd's iteration on a sample.
func (c *clusterer) kMeans(vertices []int32, seed uint64) []cell {
	rng := num.Rand(seed, 6)
	k := min(branching, 2+len(vertices)/(cellLimit/4))
	sample := make([]int32, min(len(vertices), 48*k))
	for i := range sample {
		sample[i] = vertices[(i*len(vertices)+rng.IntN(len(vertices)))/len(sample)]
	}
	cells := c.seedCells(sample, k, rng)
	for range 6 {
		cells = c.assign(sample, cells)
	}
	cells = c.assign(vertices, cells)
	for i, big := range cells {
		if n := len(big.vertices); n > len(vertices)*9/10 { // copies of one vector, most likely
			cells[i].vertices, big.vertices = big.vertices[:n/2], big.vertices[n/2:]
			return append(cells, big)
		}
	}
	return cells
}

// seedCells picks centres as k-means++ does.
func (c *clusterer) seedCells(sample []int32, k int, rng *rand.Rand) []cell {
	cells := []cell{{centre: c.row(sample[0])}}
	nearest := make([]float64, len(sample))
	for len(cells) < k {
		var total float64
		for i, v := range sample {
			if d := float64(squaredDistance(c.row(v), cells[len(cells)-1].centre)); len(cells) == 1 || d < nearest[i] {
				nearest[i] = d
			}
			total += nearest[i]
		}
		i := 0
		for left := total * rng.Float64(); i < len(sample)-1 && left >= nearest[i]; i++ {
			left -= nearest[i]
		}
		cells = append(cells, cell{centre: c.row(sample[i])})
	}
	return cells
}

// assign gives each vertex to its nearest centre, and returns the cells that are not empty.
func (c *clusterer) assign(vertices []int32, centres []cell) []cell {
	const chunk = 4096
	choice := make([]uint8, len(vertices))
	c.pool.Each((len(vertices)+chunk-1)/chunk, func(part int) {
		for i := part * chunk; i < min((part+1)*chunk, len(vertices)); i++ {
			row := c.row(vertices[i])
			least := squaredDistance(row, centres[0].centre)
			for j := 1; j < len(centres); j++ {
				if d := squaredDistance(row, centres[j].centre); d < least {
					least, choice[i] = d, uint8(j)
				}
			}
		}
	})
	cells := make([]cell, len(centres))
	for i, v := range vertices {
		cells[choice[i]].vertices = append(cells[choice[i]].vertices, v)
	}
	cells = slices.DeleteFunc(cells, func(x cell) bool { return len(x.vertices) == 0 })
	sum := make([]float64, c.Dim)
	for i := range cells {
		x, spread := &cells[i], 0.0
		clear(sum)
		for _, v := range x.vertices {
			for d, value := range c.row(v) {
				sum[d] += float64(value)
			}
		}
		for _, s := range sum {
			x.centre = append(x.centre, float32(s/float64(len(x.vertices))))
		}
		for _, v := range x.vertices {
			spread += float64(squaredDistance(c.row(v), x.centre))
		}
		x.spread = float32(spread / float64(len(x.vertices)))
	}
	return cells
}
