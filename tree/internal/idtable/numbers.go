package idtable

import (
	"encoding/binary"

	"github.com/hcstream/hcstream/internal/num"
)

const (
	// wordBytes is the most digits of an id that counts as a number.
	wordBytes = 8

	// notNumber is a bit that no number of eight digits has.
	notNumber = 1 << 31
)

// leastOfLength is the least number that is written with so many digits.
var leastOfLength = [wordBytes + 1]uint32{0, 0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7}

// number reads the first length bytes of word as a decimal number without
// leading zeros. For anything else its result is at least notNumber.
func number(word uint64, length uint32) uint32 {
	value, bad := num.Digits(word, length)
	if bad != 0 || value < leastOfLength[length] {
		return notNumber
	}
	return value
}

// readNumbersPortable fills out with the numbers at spans, and returns the union of their
// bits, or at least notNumber. Eight bytes of data must follow each span's start.
func readNumbersPortable(data []byte, spans []Span, out []int32) (union uint32) {
	for i, s := range spans[:len(out)] {
		word := binary.LittleEndian.Uint64(data[s.Start:])
		value := number(word, s.End-s.Start)
		out[i] = int32(value)
		union |= value
	}
	return union
}

// lastStartPortable is the highest start of any span, or 0.
func lastStartPortable(spans []Span) (last uint32) {
	for _, s := range spans {
		last = max(last, s.Start)
	}
	return last
}
