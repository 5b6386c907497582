// Package num holds the exact arithmetic and the hashing that the algorithms share.
package num

import (
	"math"
	"math/big"
	"math/bits"
	"math/rand/v2"
)

// Int128 is a signed 128-bit accumulator. The zero value is 0.
type Int128 struct{ hi, lo uint64 }

// Add adds x.
func (a *Int128) Add(x int64) {
	var carry uint64
	a.lo, carry = bits.Add64(a.lo, uint64(x), 0)
	a.hi += uint64(x>>63) + carry
}

// AddMul adds x times a count, which must not be negative.
func (a *Int128) AddMul(x, count int64) {
	hi, lo := bits.Mul64(uint64(x), uint64(count))
	hi -= uint64(x>>63) & uint64(count)
	a.Add128(Int128{hi, lo})
}

// Add128 adds b.
func (a *Int128) Add128(b Int128) {
	var carry uint64
	a.lo, carry = bits.Add64(a.lo, b.lo, 0)
	a.hi += b.hi + carry
}

// Times returns a times a count, which must not be negative.
func (a Int128) Times(count int64) Int128 {
	hi, lo := bits.Mul64(a.lo, uint64(count))
	return Int128{hi + a.hi*uint64(count), lo}
}

// Rough returns a, which must not be negative, to within two roundings.
func (a Int128) Rough() float64 { return float64(a.hi)*(1<<64) + float64(a.lo) }

// Less reports whether a < b.
func (a Int128) Less(b Int128) bool {
	return int64(a.hi) < int64(b.hi) || a.hi == b.hi && a.lo < b.lo
}

// Float returns a / 10^decimals, correctly rounded.
func (a Int128) Float(decimals int) float64 {
	n := big.NewInt(int64(a.hi))
	n.Lsh(n, 64).Add(n, new(big.Int).SetUint64(a.lo))
	f, _ := new(big.Rat).SetFrac(n, big.NewInt(Pow10[decimals])).Float64()
	return f
}

// Mul returns x times a count, which must not be negative.
func Mul(x, count int64) (product Int128) {
	product.AddMul(x, count)
	return product
}

// Add64 returns a+b and whether it fits.
func Add64(a, b int64) (int64, bool) {
	s := a + b
	return s, (a^s)&(b^s) >= 0
}

// Mul64 returns a*b and whether it fits.
func Mul64(a, b int64) (int64, bool) {
	p := a * b
	return p, a == 0 || p/a == b && p != math.MinInt64
}

// Pow10 lists the powers of ten that fit an int64.
var Pow10 = [19]int64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9,
	1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18}

// Mix is the SplitMix64 finalizer. Stored samples depend on its values.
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

// Bit is 1 for true and 0 for false. It compiles without a branch.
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

// Tri is the number of pairs among n things. Pair i < j has index Tri(j)+i.
func Tri(n int) int { return n * (n - 1) >> 1 }

// Pair is the index of the unordered pair of i and j, which must differ.
func Pair(i, j int) int { return Tri(max(i, j)) + min(i, j) }

// Digits reads the first length bytes of a little-endian word as a decimal
// number. bad is 0 if they are one to eight digits.
func Digits(word uint64, length uint32) (value uint32, bad uint64) {
	word = (word ^ 0x3030303030303030) << (-(8 * length) & 63)
	return uint32((word * 2561 >> 8 & 0x00ff00ff00ff00ff * 6553601 >> 16 & 0x0000ffff0000ffff) * 42949672960001 >> 32),
		(word+0x7676767676767676|word)&0x8080808080808080 | uint64((length-1)>>3)
}
