package tree

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"unsafe"

	"github.com/hcstream/hcstream/tree/internal/idtable"
)

// Limits on a set of names.
const (
	MaxNameBytes = 4096
	MaxVertices  = 500_000_000
)

// Names numbers distinct vertex ids from 0 in the order they were added. The
// zero value is empty. Any number of goroutines may read while none adds.
type Names struct {
	ids idtable.Table
}

// NewNames numbers the given ids, which must be distinct.
func NewNames(ids ...string) (*Names, error) {
	names := &Names{}
	for _, id := range ids {
		if err := names.addNew([]byte(id)); err != nil {
			return nil, err
		}
	}
	return names, nil
}

// Numbered returns the names "0" to "n-1".
func Numbered(n int) *Names {
	appendID := func(text []byte, v int) []byte { return strconv.AppendInt(text, int64(v), 10) }
	return &Names{ids: idtable.Build(n, int(digitsBelow(n)), appendID)}
}

// digitsBelow counts the digits of the numbers 0 to n-1.
func digitsBelow(n int) int64 {
	// Each number has one digit, and one more for each power of ten that it reaches.
	digits := int64(n)
	for power := int64(10); power < int64(n); power *= 10 {
		digits += int64(n) - power
	}
	return digits
}

// Select returns new names in which vertex i has the id of vertices[i]. The
// vertices must be distinct.
func (n *Names) Select(vertices []int32) *Names {
	textBytes := 0
	for _, v := range vertices {
		textBytes += len(n.ids.ID(v))
	}

	appendID := func(text []byte, i int) []byte { return n.AppendName(text, vertices[i]) }
	return &Names{ids: idtable.Build(len(vertices), textBytes, appendID)}
}

// Len is the number of names.
func (n *Names) Len() int { return n.ids.Len() }

// Bytes is the memory held.
func (n *Names) Bytes() int { return n.ids.Bytes() }

// Name returns the id of vertex v.
func (n *Names) Name(v int32) string { return string(n.ids.ID(v)) }

// AppendName appends the id of vertex v to dst.
func (n *Names) AppendName(dst []byte, v int32) []byte { return append(dst, n.ids.ID(v)...) }

// Compare orders vertices by their ids, the shorter first, so that integers sort by value.
func (n *Names) Compare(u, v int32) int {
	a, b := n.ids.ID(u), n.ids.ID(v)
	if len(a) != len(b) {
		return len(a) - len(b)
	}
	return bytes.Compare(a, b)
}

// Find returns the number of id, or -1.
func (n *Names) Find(id []byte) int32 { return n.ids.Find(id) }

// Span is the place of an id in a buffer: data[Start:End].
type Span struct{ Start, End uint32 }

// FindAll sets out[i] to the number of the id at spans[i], or to -1, and
// reports whether all were found. It is several times faster than Find,
// because the cache misses of many look-ups overlap.
func (n *Names) FindAll(data []byte, spans []Span, out []int32) bool {
	// The two types of span are alike, which the compiler checks here, so the slice needs no copy.
	first := (*idtable.Span)(unsafe.SliceData(spans))
	return n.ids.FindAll(data, unsafe.Slice(first, len(spans)), out)
}

// Add returns the number of id, adding it if it is new.
func (n *Names) Add(id []byte) (int32, error) {
	if v := n.Find(id); v >= 0 {
		return v, nil
	}

	if len(id) == 0 {
		return -1, errors.New("a vertex id is empty; give every vertex an id")
	}
	if len(id) > MaxNameBytes {
		return -1, fmt.Errorf("the id %.32q... has %d bytes, over the limit of %d; use shorter ids", id, len(id), MaxNameBytes)
	}
	textBytes := int64(len(n.ids.Text())) + int64(len(id))
	if err := checkLimits(n.Len()+1, textBytes); err != nil {
		return -1, err
	}
	return n.ids.Add(id), nil
}

// checkLimits refuses more vertices, or more bytes of ids in all, than a Names holds.
func checkLimits(vertices int, textBytes int64) error {
	if vertices > MaxVertices || textBytes > idtable.MaxTextBytes {
		return fmt.Errorf("over the limit of %d vertices or 4 GiB of ids; split the graph or shorten the ids", MaxVertices)
	}
	return nil
}

// addNew adds an id that must not be there yet.
func (n *Names) addNew(id []byte) error {
	before := n.Len()
	if _, err := n.Add(id); err != nil {
		return err
	}
	if n.Len() == before {
		return fmt.Errorf("the id %q appears twice; give each vertex an id of its own", id)
	}
	return nil
}
