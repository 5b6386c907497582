package npy

import (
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

const (
	newestVersion  = 3
	maxHeaderBytes = 64 << 10 // far more than an array of numbers needs
	alignment      = 64       // NumPy pads a header so that the cells start at a multiple of this
)

// The kinds of cell, by NumPy's letters.
const (
	floating = 'f'
	signed   = 'i'
	unsigned = 'u'
)

// A header describes the cells that follow it.
type header struct {
	kind       byte
	cellBytes  int
	bigEndian  bool
	byColumn   bool // Fortran's order
	rows, cols int
}

var (
	typeField  = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)([fiu])([1248])['"]`)
	orderField = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeField = regexp.MustCompile(`['"]shape['"]\s*:\s*\(\s*(\d+)L?\s*,\s*(\d+)L?\s*,?\s*\)`)
)

var errBadHeader = errors.New("the .npy header is damaged or truncated; save the array again with numpy.save")

func readHeader(r io.Reader) (*header, error) {
	var start [len(Magic) + 2]byte
	if _, err := io.ReadFull(r, start[:]); err != nil {
		return nil, errBadHeader
	}
	magic := string(start[:len(Magic)])
	version := start[len(Magic)]
	if magic != Magic || version < 1 || version > newestVersion {
		return nil, errBadHeader
	}

	var lengthField [4]byte
	fieldBytes := len(lengthField)
	if version == 1 {
		fieldBytes = 2
	}
	if _, err := io.ReadFull(r, lengthField[:fieldBytes]); err != nil {
		return nil, errBadHeader
	}
	length := binary.LittleEndian.Uint32(lengthField[:])
	if length > maxHeaderBytes {
		return nil, errBadHeader
	}

	dictionary := make([]byte, length)
	if _, err := io.ReadFull(r, dictionary); err != nil {
		return nil, errBadHeader
	}
	return parseDictionary(string(dictionary))
}

func parseDictionary(dictionary string) (*header, error) {
	cellType := typeField.FindStringSubmatch(dictionary)
	order := orderField.FindStringSubmatch(dictionary)
	shape := shapeField.FindStringSubmatch(dictionary)
	if cellType == nil || order == nil || shape == nil {
		return nil, notAMatrix(dictionary)
	}

	byteOrder, kind, size := cellType[1], cellType[2], cellType[3]
	h := &header{
		kind:      kind[0],
		cellBytes: int(size[0] - '0'),
		bigEndian: byteOrder == ">",
		byColumn:  order[1] == "True",
	}
	if h.kind == floating && h.cellBytes == 1 {
		return nil, notAMatrix(dictionary)
	}

	h.rows = parseDimension(shape[1])
	h.cols = parseDimension(shape[2])
	if h.rows < 0 || h.cols < 1 {
		return nil, fmt.Errorf("the .npy header claims the shape (%s, %s), which cannot be right; save the array again",
			shape[1], shape[2])
	}
	return h, nil
}

// parseDimension returns -1 for a number that does not fit 32 bits.
func parseDimension(digits string) int {
	n, err := strconv.Atoi(digits)
	if err != nil || n > math.MaxInt32 {
		return -1
	}
	return n
}

func notAMatrix(dictionary string) error {
	return fmt.Errorf("the .npy file holds %.120q, not a two-dimensional array of numbers; save it with numpy.save(path, array.astype('float64'))",
		strings.TrimSpace(dictionary))
}

// encodeHeader returns all that comes before the cells of a float64 array, in version 1.
func encodeHeader(rows, cols int) []byte {
	const start = Magic + "\x01\x00"
	const lengthBytes = 2
	dictionary := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", rows, cols)

	unpadded := len(start) + lengthBytes + len(dictionary) + len("\n")
	padding := (alignment - unpadded%alignment) % alignment
	dictionary += strings.Repeat(" ", padding) + "\n"

	out := binary.LittleEndian.AppendUint16([]byte(start), uint16(len(dictionary)))
	return append(out, dictionary...)
}
