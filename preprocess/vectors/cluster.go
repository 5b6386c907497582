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
	// Metric is Euclidean if empty.
	Metric Metric
	// Seed decides the random choices.
	Seed uint64
	// Threads is the number of goroutines; zero means one for each processor.
	// The result does not depend on it.
	Threads int
}

const (
	// exactLimit is the most vectors that are linked exactly. Their distances take 72 MB.
	exactLimit = 6000
	// cellLimit is the same for each part of a larger set.
	cellLimit = 400
)

// Cluster returns a binary tree over the vectors. Up to 6,000 it is exact
// average linkage. A larger set is divided by k-means, recursively, and both the
// cells and their contents are joined by average linkage, in O(n log n). That is
// a heuristic: vectors that k-means puts apart stay apart.
//
// When ctx ends, it stops with the context's error.
func Cluster(ctx context.Context, s *Set, o Options) (*tree.Tree, error) {
	s, err := s.prepared(ctx, o.Metric)
	if err != nil {
		return nil, err
	}

	n := s.Names.Len()
	c := clusterer{
		Set:    s,
		ctx:    ctx,
		metric: o.Metric,
		tree:   tree.NewBuilder(n),
		pool:   par.NewPool(o.Threads),
	}
	if n > exactLimit {
		c.divide(num.Iota(n), o.Seed)
	} else if n > 0 {
		c.linkVertices(num.Iota(n))
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}

	t, err := c.tree.Tree(s.Names)
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return t.Ordered(), nil
}

// clusterer is the state that the goroutines of one Cluster share. Once its context
// has ended, its methods return early with results that mean nothing.
type clusterer struct {
	*Set
	ctx    context.Context
	metric Metric
	tree   *tree.Builder
	pool   *par.Pool
}

// eachRange covers 0 to n with parallel calls of f, each for at most size indexes.
func (c *clusterer) eachRange(n, size int, f func(from, to int)) {
	c.pool.Each((n+size-1)/size, func(i int) {
		f(i*size, min((i+1)*size, n))
	})
}

// distance turns a squared Euclidean distance into the metric's.
func (c *clusterer) distance(squared float32) float32 {
	if c.metric == Cosine {
		return squared // on unit vectors, twice the cosine distance
	}
	return float32(math.Sqrt(float64(squared)))
}

// linkVertices returns the root of the exact average linkage of the vertices.
func (c *clusterer) linkVertices(vertices []int32) int32 {
	sizes := num.Fill[float32](len(vertices), 1)
	return c.link(slices.Clone(vertices), sizes, func(i, j int) float32 {
		return c.distance(squaredDistance(c.row(vertices[i]), c.row(vertices[j])))
	})
}

// divide returns the root of a tree over the vertices. It divides them into
// cells, builds a tree over each, and links those.
func (c *clusterer) divide(vertices []int32, seed uint64) int32 {
	if c.ctx.Err() != nil {
		return vertices[0]
	}
	if len(vertices) <= cellLimit {
		return c.linkVertices(vertices)
	}

	cells := c.fineCells(vertices, seed)
	roots := make([]int32, len(cells))
	sizes := make([]float32, len(cells))
	c.pool.Each(len(cells), func(i int) {
		cellSeed := num.Mix(seed ^ uint64(i+1)<<32) // the high half keeps it apart from the seeds of fineCells
		roots[i] = c.divide(cells[i].vertices, cellSeed)
		sizes[i] = float32(len(cells[i].vertices))
	})

	return c.link(roots, sizes, func(i, j int) float32 {
		// This is the mean squared distance between a vector of one cell and a vector of the other.
		betweenCentres := squaredDistance(cells[i].centre, cells[j].centre)
		return c.distance(betweenCentres + cells[i].spread + cells[j].spread)
	})
}

// fineCells runs two levels of k-means, which give the linkage up to several hundred cells to work with.
func (c *clusterer) fineCells(vertices []int32, seed uint64) []cell {
	coarse := c.kMeans(vertices, seed)
	fine := make([][]cell, len(coarse))
	c.pool.Each(len(coarse), func(i int) {
		if len(coarse[i].vertices) > cellLimit {
			fine[i] = c.kMeans(coarse[i].vertices, num.Mix(seed+uint64(i)+1))
		} else {
			fine[i] = coarse[i : i+1]
		}
	})
	return slices.Concat(fine...)
}
