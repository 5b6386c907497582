// Package vectors plans from embeddings: it reads them, clusters them, and
// learns a metric over them from an earlier tree.
//
// It clusters the vectors themselves and asks no triplets, because "the closest
// pair stays together" is not consistent with any one tree.
package vectors

import (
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

// Set is a vector for each named vertex.
type Set struct {
	// Names numbers the vertices.
	Names *tree.Names
	// Dim is the length of each vector, from 1 to 65,536.
	Dim int
	// Values holds the vectors one after another.
	Values []float32
}

// newSet returns a set of zero vectors.
func newSet(names *tree.Names, dim int) *Set {
	return &Set{Names: names, Dim: dim, Values: make([]float32, dim*names.Len())}
}

// row returns the vector of vertex v.
func (s *Set) row(v int32) []float32 { return s.Values[int(v)*s.Dim:][:s.Dim] }

func (s *Set) check() error {
	if s.Names == nil || s.Dim < 1 || s.Dim > maxDim || len(s.Values) != s.Dim*s.Names.Len() {
		return fmt.Errorf("there must be one vector of 1 to %d dimensions for each id", maxDim)
	}

	for i, x := range s.Values {
		inRange := math.Abs(float64(x)) < maxValue // false for NaN
		if !inRange {
			id := s.Names.Name(int32(i / s.Dim))
			return fmt.Errorf("the vector of %q holds %v; values must be finite and below 1e15", id, x)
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

// prepared checks the set, and returns one on which the metric is the Euclidean distance or its square.
func (s *Set) prepared(metric Metric) (*Set, error) {
	if err := s.check(); err != nil {
		return nil, err
	}

	switch metric {
	case "", Euclidean:
		return s, nil
	case Cosine:
		unit := newSet(s.Names, s.Dim)
		for v := range int32(s.Names.Len()) {
			normalise(unit.row(v), s.row(v))
		}
		return unit, nil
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
