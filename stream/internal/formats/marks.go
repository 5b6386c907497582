package formats

import (
	"encoding/binary"
	"math/bits"
)

const (
	// markStep is how many bytes of text are marked in one step.
	markStep = 64
	// markSlack is how many entries mark may write beyond those that it counts.
	markSlack = 16
)

// markWindow returns the marks of Data[start:end], which is no longer than a
// window. Before them comes start-1, which stands for the end of the line before.
func (b *Block) markWindow(start, end int, extra byte) []uint32 {
	if b.marks == nil {
		b.marks = make([]uint32, 1+windowBytes+markSlack)
	}

	// The last step may reach into the next window, or into the padding.
	steps := (end - start + markStep - 1) / markStep
	text := b.Data[start : start+steps*markStep]

	b.marks[0] = uint32(start - 1)
	count := mark(text, extra, uint32(start), b.marks[1:])
	for count > 0 && int(b.marks[count]) >= end {
		count--
	}
	return b.marks[:1+count]
}

// Words with the same value in each of their eight bytes.
const (
	eachOne     = 0x0101010101010101
	eachHighBit = 0x80 * eachOne
	eachLowBits = 0x7f * eachOne
)

// bytesAbove sets the high bit of each byte of a word that is above limit,
// which is below 128. The other bits mean nothing. Adding 127-limit to a byte's
// low seven bits carries into its high bit just if they are above limit.
func bytesAbove(word, limit uint64) uint64 {
	carried := word&eachLowBits + (0x7f-limit)*eachOne
	return carried | word
}

// markPortable writes the offset of every byte of data that is at most a space,
// a double quote or extra, plus base, and returns their number. len(data) is a
// multiple of markStep, and out has room for len(data)+markSlack.
//
// It tests eight bytes at a time. BenchmarkMark shows the gain.
func markPortable(data []byte, extra byte, base uint32, out []uint32) int {
	count := 0
	for at := 0; at < len(data); at += 8 {
		word := binary.LittleEndian.Uint64(data[at:])

		// XOR leaves a zero in each byte that was equal.
		notBlank := bytesAbove(word, ' ')
		notQuote := bytesAbove(word^('"'*eachOne), 0)
		notExtra := bytesAbove(word^(uint64(extra)*eachOne), 0)
		marked := eachHighBit &^ (notBlank & notQuote & notExtra)

		for marked != 0 {
			out[count] = base + uint32(at+bits.TrailingZeros64(marked)/8)
			count++
			marked &= marked - 1 // clears the lowest bit
		}
	}
	return count
}
