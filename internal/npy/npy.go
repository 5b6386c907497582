// Package npy reads and writes two-dimensional NumPy arrays of numbers, as
// numpy.lib.format defines them (versions 1 to 3).
//
//	file = magic[6] major:u8 minor:u8 length header[length] cell*
//
// The length is a little-endian u16 in version 1, and a u32 later. The header is
// a Python dictionary that gives the cells' type, their order and the shape.
package npy

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
)

// Read returns the array in row order. Memory grows with the data that is
// really there, not with the shape that the header claims.
func Read[T float32 | float64](r io.Reader) (values []T, rows, cols int, err error) {
	in := bufio.NewReaderSize(r, 64<<10)
	h, err := readHeader(in)
	if err != nil {
		return nil, 0, 0, err
	}

	cell := make([]byte, h.cellBytes)
	for len(values) < h.rows*h.cols {
		if _, err := io.ReadFull(in, cell); err != nil {
			return nil, 0, 0, fmt.Errorf("the .npy file ends after %d of its %d x %d values (%w); save the array again",
				len(values), h.rows, h.cols, err)
		}
		values = append(values, T(h.decode(cell)))
	}

	if h.byColumn {
		values = toRowOrder(values, h.rows, h.cols)
	}
	return values, h.rows, h.cols, nil
}

func toRowOrder[T float32 | float64](byColumn []T, rows, cols int) []T {
	byRow := make([]T, len(byColumn))
	for i, value := range byColumn {
		row, col := i%rows, i/rows
		byRow[row*cols+col] = value
	}
	return byRow
}

// decode returns the value of one cell.
func (h *header) decode(cell []byte) float64 {
	var raw uint64
	for i, b := range cell {
		place := i
		if h.bigEndian {
			place = len(cell) - 1 - i
		}
		raw |= uint64(b) << (8 * place)
	}

	switch {
	case h.kind == unsigned:
		return float64(raw)
	case h.kind == signed:
		unusedBits := 64 - 8*len(cell)
		return float64(int64(raw<<unusedBits) >> unusedBits) // extends the sign
	case len(cell) == 8:
		return math.Float64frombits(raw)
	case len(cell) == 4:
		return float64(math.Float32frombits(uint32(raw)))
	default:
		return halfFloat(uint16(raw))
	}
}

// halfFloat decodes IEEE 754 binary16: a sign bit, 5 bits of exponent and 10 of fraction.
func halfFloat(raw uint16) float64 {
	const (
		signBit      = 1 << 15
		fractionBits = 10
		leadingOne   = 1 << fractionBits
		maxExponent  = 1<<5 - 1
		bias         = 15
	)
	exponent := int(raw>>fractionBits) & maxExponent
	fraction := float64(raw % leadingOne)

	var magnitude float64
	switch exponent {
	case maxExponent:
		return math.NaN() // or infinite: callers refuse both
	case 0: // subnormal
		magnitude = math.Ldexp(fraction, 1-bias-fractionBits)
	default:
		magnitude = math.Ldexp(leadingOne+fraction, exponent-bias-fractionBits)
	}

	if raw&signBit != 0 {
		return -magnitude
	}
	return magnitude
}

// Write writes values, given in row order, as a float64 array with cols columns.
func Write(w io.Writer, values []float64, cols int) error {
	out := bufio.NewWriter(w)
	_, _ = out.Write(encodeHeader(len(values)/cols, cols))
	for _, value := range values {
		cell := binary.LittleEndian.AppendUint64(out.AvailableBuffer(), math.Float64bits(value))
		_, _ = out.Write(cell)
	}
	return out.Flush() // reports any earlier error
}
