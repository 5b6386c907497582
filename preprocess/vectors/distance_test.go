package vectors

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
)

// squaredDistanceInOneSum is the plain twin of squaredDistance.
func squaredDistanceInOneSum(a, b []float32) float32 {
	var sum float32
	for i := range a {
		sum += square(a[i] - b[i])
	}
	return sum
}

// wholeVector returns small whole numbers, whose sums are exact in any order.
func wholeVector(dim int, seed uint64) []float32 {
	rng := num.Rand(seed, 0)
	vector := make([]float32, dim)
	for d := range vector {
		vector[d] = float32(rng.IntN(100))
	}
	return vector
}

func TestSquaredDistanceAgreesWithOneSum(t *testing.T) {
	for dim := range 20 {
		a, b := wholeVector(dim, 1), wholeVector(dim, 2)
		require.Equal(t, squaredDistanceInOneSum(a, b), squaredDistance(a, b))
	}
}

func BenchmarkSquaredDistance(b *testing.B) {
	x, y := wholeVector(300, 1), wholeVector(300, 2)
	measure := func(name string, distance func(a, b []float32) float32) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				distance(x, y)
			}
		})
	}
	measure("four-sums", squaredDistance)
	measure("one-sum", squaredDistanceInOneSum)
}
