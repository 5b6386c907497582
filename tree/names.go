package tree

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"unsafe"

	"github.com/hcstream/hcstream/tree/internal/idtable"
)

// Limits on a set of names. All its ids together must also stay under 4 GiB.
const (
	MaxNameBytes = 4096
	MaxVertices  = 500_000_000
)

var errOverLimits = fmt.Errorf(
	"over the limit of %d vertices or 4 GiB of ids; split the graph or shorten the ids", MaxVertices)

// Names numbers distinct vertex ids from 0 in the order they were added. The
// zero value is empty. Any number of goroutines may read while none adds.
//
// Numbered and Select have no error result. If they refuse their arguments,
// they return names that are empty for good, and the reason comes back from
// Add, New, Builder.Tree and FromLinkage.
type Names struct {
	ids     idtable.Table
	refusal error
}

// NewNames numbers the given ids, which must be distinct.
func NewNames(ids ...string) (*Names, error) {
	var textBytes int64
	for _, id := range ids {
		textBytes += int64(len(id))
	}
	if err := checkLimits(len(ids), textBytes); err != nil {
		return nil, err
	}

	names := &Names{}
	for _, id := range ids {
		if err := names.addNew([]byte(id)); err != nil {
			return nil, err
		}
	}
	return names, nil
}

// Numbered returns the names "0" to "n-1". It refuses a negative n, and one
// above 489,564,267, past which those ids take 4 GiB; see Names for refusals.
func Numbered(n int) *Names {
	if err := checkVertexCount(n); err != nil {
		return &Names{refusal: err}
	}
	textBytes := digitsBelow(n)
	if err := checkLimits(n, textBytes); err != nil {
		return &Names{refusal: err}
	}

	appendID := func(text []byte, v int) []byte { return strconv.AppendInt(text, int64(v), 10) }
	return &Names{ids: idtable.Build(n, int(textBytes), appendID)}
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

// Select returns new names in which vertex i has the id of vertices[i]. It
// refuses vertices that repeat or do not exist; see Names for refusals.
func (n *Names) Select(vertices []int32) *Names {
	if err := n.checkSelection(vertices); err != nil {
		return &Names{refusal: err}
	}

	textBytes := 0
	for _, v := range vertices {
		textBytes += len(n.ids.ID(v))
	}

	appendID := func(text []byte, i int) []byte { return n.AppendName(text, vertices[i]) }
	return &Names{ids: idtable.Build(len(vertices), textBytes, appendID)}
}

// checkSelection accepts a subset of the vertices, which is within the limits as they are.
func (n *Names) checkSelection(vertices []int32) error {
	if n.refusal != nil {
		return n.refusal
	}

	selected := make([]bool, n.Len())
	for _, v := range vertices {
		if v < 0 || int(v) >= n.Len() {
			return fmt.Errorf("vertex %d is selected, but there are %d; vertices are numbered from 0", v, n.Len())
		}
		if selected[v] {
			return fmt.Errorf("vertex %d is selected twice; list each vertex once", v)
		}
		selected[v] = true
	}
	return nil
}

// Len is the number of names.
func (n *Names) Len() int { return n.ids.Len() }

// Bytes is the memory held.
func (n *Names) Bytes() int { return n.ids.Bytes() }

// Name returns the id of vertex v, or "" if there is none. No id is empty.
func (n *Names) Name(v int32) string { return string(n.ids.ID(v)) }

// AppendName appends the id of vertex v to dst, or nothing if there is none.
func (n *Names) AppendName(dst []byte, v int32) []byte { return append(dst, n.ids.ID(v)...) }

// Compare orders vertices by their ids, the shorter first, so that integers sort by value.
// Vertices that do not exist come first.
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
//
// Deprecated: this is plumbing between hcstream's packages.
// Use Names.Find.
type Span struct{ Start, End uint32 }

// FindAll sets out[i] to the number of the id at spans[i], or to -1, and
// reports whether all were found. It is several times faster than Find,
// because the cache misses of many look-ups overlap.
//
// A span that does not lie in data is not found, nor is one that out has no room for.
//
// Deprecated: this is plumbing between hcstream's packages.
// Use Find.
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

	if n.refusal != nil {
		return -1, n.refusal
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
		return errOverLimits
	}
	return nil
}

// checkVertexCount refuses a count of vertices that no Names has.
func checkVertexCount(vertices int) error {
	if vertices < 0 {
		return fmt.Errorf("cannot number %d vertices; give a count of 0 or more", vertices)
	}
	return checkLimits(vertices, 0)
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
