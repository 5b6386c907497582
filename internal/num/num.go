// Package num holds the exact arithmetic and the hashing that the algorithms share.
package num

import (
	"math"
	"math/rand/v2"
)

// Add64 returns a+b and whether it fits.
func Add64(a, b int64) (int64, bool) {
	sum := a + b
	// A sum has wrapped around if its sign differs from those of both terms.
	fits := (a^sum)&(b^sum) >= 0
	return sum, fits
}

// Mul64 returns a*b and whether it fits. math.MinInt64 does not, since it cannot be negated.
func Mul64(a, b int64) (int64, bool) {
	if a == 0 {
		return 0, true
	}
	product := a * b
	fits := product/a == b && product != math.MinInt64
	return product, fits
}

// Pow10 lists the powers of ten that fit an int64.
var Pow10 = [19]int64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9,
	1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18,
}

// Mix is one step of the SplitMix64 generator from the state x, with that
// generator's constants. Stored samples depend on its values.
func Mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Rand returns a generator that depends only on the seed and the stream number.
func Rand(seed, stream uint64) *rand.Rand {
	return rand.New(rand.NewPCG(Mix(seed), Mix(stream)))
}

// Bit is 1 for true and 0 for false. It compiles without a branch, which pays
// only in a hot loop whose condition is hard to predict: see BenchmarkBit.
func Bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// Iota returns 0, 1, ..., n-1.
func Iota(n int) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

// Fill returns n copies of v.
func Fill[T int32 | uint32 | int64 | float32 | float64](n int, v T) []T {
	s := make([]T, n)
	for i := range s {
		s[i] = v
	}
	return s
}

// Tri is the number of pairs among n things, a triangular number. Pair i < j has index Tri(j)+i.
func Tri(n int) int { return (n * (n - 1)) >> 1 }

// Pair is the index of the unordered pair of i and j, which must differ.
func Pair(i, j int) int { return Tri(max(i, j)) + min(i, j) }
