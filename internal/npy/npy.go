// Package npy reads and writes two-dimensional NumPy arrays of numbers, as
// numpy.lib.format defines them (versions 1 to 3).
package npy

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Magic starts every .npy file.
const Magic = "\x93NUMPY"

var (
	descrField = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)([fiu])([1248])['"]`)
	orderField = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeField = regexp.MustCompile(`['"]shape['"]\s*:\s*\(\s*(\d+)L?\s*,\s*(\d+)L?\s*,?\s*\)`)
)

// Read returns the array in row order. Memory grows with the data that is
// really there, not with the shape that the header claims.
func Read[T float32 | float64](r io.Reader) (values []T, rows, cols int, err error) {
	br := bufio.NewReaderSize(r, 1<<16)
	header, err := readHeader(br)
	if err != nil {
		return nil, 0, 0, err
	}
	descr, order, shape := descrField.FindStringSubmatch(header), orderField.FindStringSubmatch(header), shapeField.FindStringSubmatch(header)
	if descr == nil || order == nil || shape == nil || descr[2]+descr[3] == "f1" {
		return nil, 0, 0, fmt.Errorf("the .npy file holds %.120q, not a two-dimensional array of numbers; save it with numpy.save(path, array.astype('float64'))", strings.TrimSpace(header))
	}
	rows, errRows := strconv.Atoi(shape[1])
	cols, errCols := strconv.Atoi(shape[2])
	if errRows != nil || errCols != nil || rows > math.MaxInt32 || cols > math.MaxInt32 || cols == 0 {
		return nil, 0, 0, fmt.Errorf("the .npy header claims the shape (%s, %s), which cannot be right; save the array again", shape[1], shape[2])
	}
	width := int(descr[3][0] - '0')
	cell := make([]byte, width)
	for len(values) < rows*cols {
		if _, err := io.ReadFull(br, cell); err != nil {
			return nil, 0, 0, fmt.Errorf("the .npy file ends after %d of its %d x %d values (%w); save the array again", len(values), rows, cols, err)
		}
		values = append(values, T(decode(cell, descr[1] == ">", descr[2][0])))
	}
	if order[1] == "True" {
		byRow := make([]T, len(values))
		for i, v := range values {
			byRow[i%rows*cols+i/rows] = v
		}
		values = byRow
	}
	return values, rows, cols, nil
}

func readHeader(r io.Reader) (string, error) {
	bad := errors.New("the .npy header is damaged or truncated; save the array again with numpy.save")
	var head [12]byte
	if _, err := io.ReadFull(r, head[:10]); err != nil || string(head[:6]) != Magic || head[6] < 1 || head[6] > 3 {
		return "", bad
	}
	if head[6] > 1 {
		if _, err := io.ReadFull(r, head[10:]); err != nil {
			return "", bad
		}
	}
	length := binary.LittleEndian.Uint32(head[8:])
	if length > 1<<16 {
		return "", bad
	}
	header := make([]byte, length)
	if _, err := io.ReadFull(r, header); err != nil {
		return "", bad
	}
	return string(header), nil
}

func decode(cell []byte, bigEndian bool, kind byte) float64 {
	var raw uint64
	for i, b := range cell {
		if bigEndian {
			i = len(cell) - 1 - i
		}
		raw |= uint64(b) << (8 * i)
	}
	switch shift := 64 - 8*len(cell); {
	case kind == 'u':
		return float64(raw)
	case kind == 'i':
		return float64(int64(raw<<shift) >> shift)
	case len(cell) == 8:
		return math.Float64frombits(raw)
	case len(cell) == 4:
		return float64(math.Float32frombits(uint32(raw)))
	}
	sign, exponent, fraction := 1-2*float64(raw>>15), int(raw>>10&31), float64(raw&1023)
	switch exponent {
	case 0:
		return sign * math.Ldexp(fraction, -24)
	case 31:
		return math.NaN() // or infinite: callers refuse both
	}
	return sign * math.Ldexp(1024+fraction, exponent-25)
}

// Write writes values, given in row order, as a float64 array with cols columns.
func Write(w io.Writer, values []float64, cols int) error {
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", len(values)/cols, cols)
	header += strings.Repeat(" ", 63-(10+len(header))%64) + "\n"
	bw := bufio.NewWriter(w)
	_, _ = bw.Write(append(binary.LittleEndian.AppendUint16([]byte(Magic+"\x01\x00"), uint16(len(header))), header...))
	for _, v := range values {
		_, _ = bw.Write(binary.LittleEndian.AppendUint64(bw.AvailableBuffer(), math.Float64bits(v)))
	}
	return bw.Flush() // reports any earlier error
}
