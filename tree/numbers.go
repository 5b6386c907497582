package tree

import (
	"encoding/binary"

	"github.com/hcstream/hcstream/internal/num"
)

const notNumber = 1 << 31

var leastOfLength = [16]uint32{0, 0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7}

// number reads the first length bytes of word as a decimal number without
// leading zeros. For anything else its result is at least notNumber.
func number(word uint64, length uint32) uint32 {
	value, bad := num.Digits(word, length)
	return value | uint32(num.Bit(bad != 0)|num.Bit(value < leastOfLength[length&15]))<<31
}

// readNumbersPortable fills out with the numbers at spans, and returns all their
// bits, or at least notNumber. Eight bytes of data must follow each span's start.
func readNumbersPortable(data []byte, spans []Span, out []int32) (all uint32) {
	for i, s := range spans[:len(out)] {
		value := number(binary.LittleEndian.Uint64(data[s.Start:]), s.End-s.Start)
		out[i], all = int32(value), all|value
	}
	return all
}
