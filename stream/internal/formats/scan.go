package formats

import (
	"encoding/binary"
	"math/bits"
)

// markPortable writes the offset of every byte of data that is at most a space,
// a double quote or extra, plus base, and returns their number. It works a word
// at a time. len(data) is a multiple of 64, and out has room for len(data)+16.
func markPortable(data []byte, extra byte, base uint32, out []uint32) int {
	const ones, low = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f
	n := 0
	for at := 0; at < len(data); at += 8 {
		word := binary.LittleEndian.Uint64(data[at:])
		quote, other := word^'"'*ones, word^uint64(extra)*ones
		plain := (word&low + 0x5f*ones | word) & (quote&low + low | quote) & (other&low + low | other)
		for marks := ^plain &^ low; marks != 0; marks &= marks - 1 {
			out[n] = base + uint32(at+bits.TrailingZeros64(marks)/8)
			n++
		}
	}
	return n
}
