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

// maxDim is the most dimensions that a vector may have.
const maxDim = 1 << 16

// Set is a vector for each named vertex.
type Set struct {
	Names *tree.Names
	Dim   int
	// Values holds the vectors one after another.
	Values []float32
}

func (s *Set) row(v int32) []float32 { return s.Values[int(v)*s.Dim:][:s.Dim] }

func (s *Set) check() error {
	if s.Names == nil || s.Dim < 1 || s.Dim > maxDim || len(s.Values) != s.Dim*s.Names.Len() {
		return fmt.Errorf("there must be one vector of 1 to %d dimensions for each id", maxDim)
	}
	for i, x := range s.Values {
		if !(math.Abs(float64(x)) < 1e15) {
			return fmt.Errorf("the vector of %q holds %v; values must be finite and below 1e15", s.Names.Name(int32(i/s.Dim)), x)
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

// prepared returns the set on which the metric is Euclidean or its square.
func (s *Set) prepared(metric Metric) (*Set, error) {
	if err := s.check(); err != nil || metric == "" || metric == Euclidean {
		return s, err
	}
	if metric != Cosine {
		return nil, errors.New("Options.Metric must be euclidean or cosine")
	}
	out := &Set{s.Names, s.Dim, make([]float32, len(s.Values))}
	for v := range int32(s.Names.Len()) {
		var norm float64
		for _, x := range s.row(v) {
			norm += float64(x) * float64(x)
		}
		for d, x := range s.row(v) {
			out.row(v)[d] = float32(float64(x) / max(math.Sqrt(norm), 1e-300))
		}
	}
	return out, nil
}

func squaredDistance(a, b []float32) float32 {
	var s0, s1, s2, s3 float32
	b = b[:len(a)]
	i := 0
	for ; i+4 <= len(a); i += 4 {
		x, y := (*[4]float32)(a[i:]), (*[4]float32)(b[i:])
		d0, d1, d2, d3 := x[0]-y[0], x[1]-y[1], x[2]-y[2], x[3]-y[3]
		s0, s1, s2, s3 = s0+d0*d0, s1+d1*d1, s2+d2*d2, s3+d3*d3
	}
	for ; i < len(a); i++ {
		s0 += (a[i] - b[i]) * (a[i] - b[i])
	}
	return s0 + s1 + (s2 + s3)
}
