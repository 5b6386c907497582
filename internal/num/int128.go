package num

import (
	"math/big"
	"math/bits"
)

// Int128 is a signed 128-bit accumulator, in two's complement. The zero value is 0.
type Int128 struct{ hi, lo uint64 }

// signWord is the high word of x as a 128-bit number: all ones if x is negative, and else 0.
func signWord(x int64) uint64 { return uint64(x >> 63) }

// Add adds x.
func (a *Int128) Add(x int64) {
	var carry uint64
	a.lo, carry = bits.Add64(a.lo, uint64(x), 0)
	a.hi += signWord(x) + carry
}

// AddMul adds x times a count, which must not be negative.
func (a *Int128) AddMul(x, count int64) {
	a.Add128(Mul(x, count))
}

// Add128 adds b.
func (a *Int128) Add128(b Int128) {
	var carry uint64
	a.lo, carry = bits.Add64(a.lo, b.lo, 0)
	a.hi += b.hi + carry
}

// Mul returns x times a count, which must not be negative.
func Mul(x, count int64) Int128 {
	hi, lo := bits.Mul64(uint64(x), uint64(count))
	// As an unsigned number a negative x is 2^64 too large, so the high word is too large by count.
	hi -= signWord(x) & uint64(count)
	return Int128{hi: hi, lo: lo}
}

// Times returns a times a count, which must not be negative.
func (a Int128) Times(count int64) Int128 {
	carry, lo := bits.Mul64(a.lo, uint64(count))
	return Int128{hi: a.hi*uint64(count) + carry, lo: lo}
}

// Less reports whether a < b.
func (a Int128) Less(b Int128) bool {
	if a.hi == b.hi {
		return a.lo < b.lo
	}
	return int64(a.hi) < int64(b.hi)
}

// Rough returns a, which must not be negative, to within two roundings.
func (a Int128) Rough() float64 { return float64(a.hi)*(1<<64) + float64(a.lo) }

// Float returns a / 10^decimals, correctly rounded. decimals must be from 0 to 18.
func (a Int128) Float(decimals int) float64 {
	numerator := big.NewInt(int64(a.hi))
	numerator.Lsh(numerator, 64)
	numerator.Add(numerator, new(big.Int).SetUint64(a.lo))

	quotient := new(big.Rat).SetFrac(numerator, big.NewInt(Pow10[decimals]))
	nearest, _ := quotient.Float64()
	return nearest
}
