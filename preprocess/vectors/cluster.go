package vectors

import (
	"context"
	"math"
	"slices"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/par"
	"github.com/hcstream/hcstream/tree"
)

// Options tune Cluster and Learn. The zero value is ready to use.
type Options struct {
	Metric Metric
	Seed   uint64
	// Threads is the number of goroutines; zero means one for each processor.
	// The result does not depend on it.
	Threads int
}

const (
	exactLimit = 6000 // vectors that are linked exactly
	cellLimit  = 400  // the same, inside a larger set
	branching  = 24
)

// Cluster returns a binary tree over the vectors. Up to 6,000 it is exact
// average linkage. A larger set is divided by k-means, recursively, and both the
// cells and their contents are joined by average linkage, in O(n log n).
func Cluster(ctx context.Context, s *Set, o Options) (*tree.Tree, error) {
	s, err := s.prepared(o.Metric)
	if err != nil {
		return nil, err
	}
	n := s.Names.Len()
	c := clusterer{Set: s, ctx: ctx, squared: o.Metric == Cosine, tree: tree.NewBuilder(n), pool: par.NewPool(o.Threads)}
	if n > exactLimit {
		c.divide(num.Iota(n), o.Seed)
	} else if n > 0 {
		c.linkVertices(num.Iota(n))
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	t, err := c.tree.Tree(s.Names)
	if err != nil {
		return nil, err
	}
	return t.Ordered(), nil
}

type clusterer struct {
	*Set
	ctx     context.Context
	squared bool // on unit vectors, the squared distance is twice the cosine distance
	tree    *tree.Builder
	pool    *par.Pool
}

func (c *clusterer) distance(squared float32) float32 {
	if c.squared {
		return squared
	}
	return float32(math.Sqrt(float64(squared)))
}

func (c *clusterer) linkVertices(vertices []int32) int32 {
	return c.link(slices.Clone(vertices), num.Fill[float32](len(vertices), 1), func(i, j int) float32 {
		return c.distance(squaredDistance(c.row(vertices[i]), c.row(vertices[j])))
	})
}

// link is average linkage by the nearest-neighbour chain, in O(k²). It overwrites nodes and sizes.
func (c *clusterer) link(nodes []int32, sizes []float32, distance func(i, j int) float32) int32 {
	k := len(nodes)
	d := make([]float32, num.Tri(k))
	const rows = 512
	c.pool.Each((k+rows-1)/rows, func(part int) {
		for j := part * rows; j < min((part+1)*rows, k) && c.ctx.Err() == nil; j++ {
			for i := range j {
				d[num.Tri(j)+i] = distance(i, j)
			}
		}
	})
	live := num.Iota(k)
	var chain []int32
	for len(live) > 1 {
		if len(chain) == 0 {
			chain = append(chain, live[0])
		}
		a, previous, nearest := chain[len(chain)-1], int32(-1), float32(math.Inf(1))
		if len(chain) > 1 {
			previous = chain[len(chain)-2]
			nearest = d[num.Pair(int(a), int(previous))]
		}
		b := previous
		for _, x := range live {
			if x != a {
				if dx := d[num.Pair(int(a), int(x))]; dx < nearest || b < 0 {
					b, nearest = x, dx
				}
			}
		}
		if b != previous && !slices.Contains(chain, b) {
			chain = append(chain, b)
			continue
		}
		chain = chain[:slices.Index(chain, b)] // b is the previous link, unless rounding made a cycle
		at, _ := slices.BinarySearch(live, b)
		live = slices.Delete(live, at, at+1)
		share := sizes[b] / (sizes[a] + sizes[b])
		for _, x := range live {
			if x != a {
				ax := &d[num.Pair(int(a), int(x))]
				*ax += share * (d[num.Pair(int(b), int(x))] - *ax)
			}
		}
		nodes[a], sizes[a] = c.tree.Join(nodes[a], nodes[b]), sizes[a]+sizes[b]
	}
	return nodes[live[0]]
}

// A cell is a set of vertices, its mean, and its mean squared distance from that.
type cell struct {
	vertices []int32
	centre   []float32
	spread   float32
}

// divide links cells, the finer the fewer vertices there are, and recurses into them.
func (c *clusterer) divide(vertices []int32, seed uint64) int32 {
	if c.ctx.Err() != nil {
		return c.tree.Balanced(vertices)
	}
	if len(vertices) <= cellLimit {
		return c.linkVertices(vertices)
	}
	// Two levels of k-means give the linkage several hundred cells to work with.
	coarse := c.kMeans(vertices, seed)
	fine := make([][]cell, len(coarse))
	c.pool.Each(len(coarse), func(i int) {
		if fine[i] = coarse[i : i+1]; len(coarse[i].vertices) > cellLimit {
			fine[i] = c.kMeans(coarse[i].vertices, num.Mix(seed+uint64(i)+1))
		}
	})
	cells := slices.Concat(fine...)
	nodes, sizes := make([]int32, len(cells)), make([]float32, len(cells))
	c.pool.Each(len(cells), func(i int) {
		nodes[i], sizes[i] = c.divide(cells[i].vertices, num.Mix(seed^uint64(i+1)<<32)), float32(len(cells[i].vertices))
	})
	return c.link(nodes, sizes, func(i, j int) float32 {
		return c.distance(squaredDistance(cells[i].centre, cells[j].centre) + cells[i].spread + cells[j].spread)
	})
}
