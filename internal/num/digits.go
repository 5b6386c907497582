package num

// Words that hold the same byte eight times.
const (
	eachByte     = 0x0101010101010101
	zeroDigits   = '0' * eachByte
	highBits     = 0x80 * eachByte
	tenToHigh    = (0x80 - 10) * eachByte // adding it sets the high bit of a byte that is 10 or more
	everyOther8  = 0x00ff00ff00ff00ff
	everyOther16 = 0x0000ffff0000ffff
)

// Digits reads the first length bytes of a little-endian word as a decimal
// number. bad is 0 if they are one to eight digits.
//
// It works on all eight bytes at once (SIMD within a register), and so has no
// branch that depends on the length. BenchmarkDigits compares it with a loop.
func Digits(word uint64, length uint32) (value uint32, bad uint64) {
	// Turn each digit into its value, and shift out what follows the number.
	// The bytes that are shifted in are leading zeros.
	unusedBits := (64 - 8*length) % 64
	digits := (word ^ zeroDigits) << unusedBits

	notDigits := (digits | (digits + tenToHigh)) & highBits
	wrongLength := (length - 1) / 8

	// Each product adds a field, times a power of ten, to the field after it.
	twos := ((digits * (10<<8 + 1)) >> 8) & everyOther8
	fours := ((twos * (100<<16 + 1)) >> 16) & everyOther16
	return uint32((fours * (10_000<<32 + 1)) >> 32), notDigits | uint64(wrongLength)
}
