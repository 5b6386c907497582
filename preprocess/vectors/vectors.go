// Package vectors plans from embeddings: it reads them, clusters them, and
// learns a metric over them from an earlier tree.
//
// It clusters the vectors themselves and asks no triplets, because "the closest
// pair stays together" is not consistent with any one tree.
package vectors

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/hcstream/hcstream/tree"
)

const (
	// maxDim is the most dimensions that a vector may have.
	maxDim = 1 << 16
	// maxValue keeps a squared distance over maxDim dimensions within a float32.
	maxValue = 1e15
)

var errNoReader = errors.New("the reader is nil; give a file or a buffer")

// Set is a vector for each named vertex.
type Set struct {
	// Names numbers the vertices.
	Names *tree.Names
	// Dim is the length of each vector, from 1 to 65,536.
	Dim int
	// Values holds the vectors one after another.
	Values []float32
}

// row returns the vector of vertex v.
func (s *Set) row(v int32) []float32 { return s.Values[int(v)*s.Dim:][:s.Dim] }

// rowsPerLook is how many vectors a loop goes through between looks at its
// context. That is a fraction of a second's work in the most dimensions.
const rowsPerLook = 256

// ended reports whether a loop over vectors should stop at step i, because its context has ended.
func ended(ctx context.Context, i int) bool { return i%rowsPerLook == 0 && ctx.Err() != nil }

// mapRows returns a set of the given dimension, each vector of which f has made from one of s.
func (s *Set) mapRows(ctx context.Context, dim int, f func(dst, vector []float32)) (*Set, error) {
	mapped := &Set{Names: s.Names, Dim: dim, Values: make([]float32, dim*s.Names.Len())}
	for v := range int32(s.Names.Len()) {
		if ended(ctx, int(v)) {
			return nil, ctx.Err()
		}
		f(mapped.row(v), s.row(v))
	}
	return mapped, nil
}

// checkShape refuses a set, perhaps nil, whose fields do not fit each other.
func (s *Set) checkShape() error {
	if s == nil || s.Names == nil || s.Dim < 1 || s.Dim > maxDim || len(s.Values) != s.Dim*s.Names.Len() {
		return fmt.Errorf("there must be one vector of 1 to %d dimensions for each id", maxDim)
	}
	return nil
}

// check is checkShape, and also refuses values that are out of range.
func (s *Set) check(ctx context.Context) error {
	if err := s.checkShape(); err != nil {
		return err
	}

	for v := range int32(s.Names.Len()) {
		if ended(ctx, int(v)) {
			return ctx.Err()
		}
		for _, x := range s.row(v) {
			inRange := math.Abs(float64(x)) < maxValue // false for NaN
			if !inRange {
				return fmt.Errorf("the vector of %q holds %v; values must be finite and below 1e15", s.Names.Name(v), x)
			}
		}
	}
	return nil
}

// Metric is a distance between vectors.
type Metric string

// The metrics. The zero value means Euclidean.
const (
	Euclidean Metric = "euclidean"
	Cosine    Metric = "cosine"
)

func (m Metric) isKnown() bool { return m == "" || m == Euclidean || m == Cosine }

// prepared checks the set, and returns one on which the metric is the Euclidean distance or its square.
func (s *Set) prepared(ctx context.Context, metric Metric) (*Set, error) {
	if err := s.check(ctx); err != nil {
		return nil, err
	}

	switch metric {
	case "", Euclidean:
		return s, nil
	case Cosine:
		return s.mapRows(ctx, s.Dim, normalise)
	default:
		return nil, errors.New("Options.Metric must be euclidean or cosine")
	}
}

// normalise sets dst to the vector scaled to length 1. It leaves dst alone for a zero vector.
func normalise(dst, vector []float32) {
	var squares float64
	for _, x := range vector {
		squares += float64(x) * float64(x)
	}
	if squares == 0 {
		return
	}

	length := math.Sqrt(squares)
	for d, x := range vector {
		dst[d] = float32(float64(x) / length)
	}
}

// squaredDistance keeps four sums, so that an addition need not wait for the one
// before. BenchmarkSquaredDistance measures the gain.
func squaredDistance(a, b []float32) float32 {
	var sum0, sum1, sum2, sum3 float32
	b = b[:len(a)]

	i := 0
	for ; i+4 <= len(a); i += 4 {
		x, y := (*[4]float32)(a[i:]), (*[4]float32)(b[i:])
		sum0 += square(x[0] - y[0])
		sum1 += square(x[1] - y[1])
		sum2 += square(x[2] - y[2])
		sum3 += square(x[3] - y[3])
	}
	for ; i < len(a); i++ {
		sum0 += square(a[i] - b[i])
	}
	return (sum0 + sum1) + (sum2 + sum3)
}

func square(x float32) float32 { return x * x }
