package formats

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/hcstream/hcstream/internal/frame"
)

// A packed number is read from the eight bytes in which it starts. It may
// start at any bit of the first, so one of over maxPackedBits takes a whole word.
const (
	wordBytes     = 8
	wordBits      = 64
	maxPackedBits = wordBits - 8
)

// packing holds each of some numbers in a few bits, as the least plus so many steps.
type packing struct {
	bits  int
	least uint64 // an int64, as the sums wrap around
	step  uint64
}

// packingFor finds the packing with the fewest bits.
func packingFor(values []int64) (p packing) {
	if len(values) > 0 {
		p.least = uint64(slices.Min(values))
	}

	var step, spread uint64
	for _, value := range values {
		above := uint64(value) - p.least
		spread = max(spread, above)
		step = gcd(step, above)
	}

	p.step = max(step, 1)
	p.bits = bits.Len64(spread / p.step)
	if p.bits > maxPackedBits {
		p.bits = wordBits
	}
	return p
}

// gcd returns the greatest common divisor, by Euclid's algorithm.
func gcd(a, b uint64) uint64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// appendTo writes what readPacking reads.
func (p packing) appendTo(out []byte) []byte {
	out = binary.AppendUvarint(out, uint64(p.bits))
	out = binary.AppendVarint(out, int64(p.least))
	return binary.AppendUvarint(out, p.step)
}

func readPacking(c *frame.Cursor) (p packing) {
	p.bits = c.UpTo(wordBits)
	if p.bits > maxPackedBits && p.bits != wordBits {
		c.Fail()
	}
	p.least = uint64(c.Int())
	p.step = c.Uint()
	return p
}

func (p packing) pack(out []byte, values []int64) []byte {
	if p.bits == 0 {
		return out
	}
	return appendPacked(out, len(values), p.bits, func(i int) uint64 { return (uint64(values[i]) - p.least) / p.step })
}

func (p packing) unpack(values []int64, packed []byte) {
	mask := uint64(1)<<p.bits - 1
	bit := uint(0)
	for i := range values {
		steps := wordAt(packed, bit) & mask
		values[i] = int64(p.least + steps*p.step)
		bit += uint(p.bits)
	}
}

// appendPackedColumn writes numbers behind their packing.
func appendPackedColumn(out []byte, values []int64) []byte {
	p := packingFor(values)
	return p.pack(p.appendTo(out), values)
}

// readPackedColumn fills values with what appendPackedColumn wrote, unless the cursor fails.
func readPackedColumn(c *frame.Cursor, values []int64) {
	p := readPacking(c)
	packed := c.Take(packedBytes(len(values), p.bits))
	if !c.Bad {
		p.unpack(values, packed)
	}
}

// packedBytes is the length of count numbers of so many bits each.
func packedBytes(count, bits int) int { return (count*bits + 7) / 8 }

// appendPacked appends count values of so many bits each, from the lowest bit up.
func appendPacked(out []byte, count, bits int, value func(i int) uint64) []byte {
	start := len(out)
	size := packedBytes(count, bits)
	out = append(out, make([]byte, size+wordBytes)...)

	for i := range count {
		bit := i * bits
		word := out[start+bit/8:]
		earlier := binary.LittleEndian.Uint64(word)
		binary.LittleEndian.PutUint64(word, earlier|value(i)<<(bit%8))
	}
	return out[:start+size]
}

// wordAt returns the packed bits from one on. It may read into the block's padding.
func wordAt(packed []byte, bit uint) uint64 {
	start := bit / 8
	return binary.LittleEndian.Uint64(packed[start:start+wordBytes]) >> (bit % 8)
}

// unpackEnds fills ends, two for each update, and returns the highest.
func unpackEnds(ends []int32, packed []byte, bits int) (highest int32) {
	width := uint(bits) % wordBits // the remainder spares a check of each shift
	mask := uint64(1)<<width - 1

	for bit := uint(0); len(ends) >= 2; bit += 2 * width {
		first := wordAt(packed, bit)
		second := first >> width
		if 2*width > maxPackedBits {
			second = wordAt(packed, bit+width)
		}

		u, v := int32(first&mask), int32(second&mask)
		ends[0], ends[1] = u, v
		highest = max(highest, u, v)
		ends = ends[2:]
	}
	return highest
}
