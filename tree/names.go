package tree

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"github.com/hcstream/hcstream/internal/frame"
)

// Limits on a set of names.
const (
	MaxNameBytes = 4096
	MaxVertices  = 500_000_000
)

// Names numbers distinct vertex ids from 0 in the order they were added. The
// zero value is empty. Any number of goroutines may read while none adds.
type Names struct {
	text  []byte
	ends  []uint32
	index nameIndex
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

// Len is the number of names.
func (n *Names) Len() int { return len(n.ends) }

// Name returns the id of vertex v.
func (n *Names) Name(v int32) string { return string(n.bytes(v)) }

// AppendName appends the id of vertex v to dst.
func (n *Names) AppendName(dst []byte, v int32) []byte { return append(dst, n.bytes(v)...) }

// Compare orders vertices by their ids, the shorter first, so that integers sort by value.
func (n *Names) Compare(u, v int32) int {
	a, b := n.bytes(u), n.bytes(v)
	if len(a) != len(b) {
		return len(a) - len(b)
	}
	return bytes.Compare(a, b)
}

func (n *Names) bytes(v int32) []byte {
	if v == 0 {
		return n.text[:n.ends[0]]
	}
	return n.text[n.ends[v-1]:n.ends[v]]
}

// Add returns the number of id, adding it if it is new.
func (n *Names) Add(id []byte) (int32, error) {
	if v := n.Find(id); v >= 0 {
		return v, nil
	}
	switch {
	case len(id) == 0:
		return -1, errors.New("a vertex id is empty; give every vertex an id")
	case len(id) > MaxNameBytes:
		return -1, fmt.Errorf("the id %.32q... has %d bytes, over the limit of %d; use shorter ids", id, len(id), MaxNameBytes)
	case n.Len() >= MaxVertices || int64(len(n.text))+int64(len(id)) > math.MaxUint32:
		return -1, fmt.Errorf("over the limit of %d vertices or 4 GiB of ids; split the graph or shorten the ids", MaxVertices)
	}
	n.push(id)
	n.insert(int32(n.Len() - 1))
	return int32(n.Len() - 1), nil
}

func (n *Names) push(id []byte) {
	n.text = append(n.text, id...)
	n.ends = append(n.ends, uint32(len(n.text)))
}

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

// Select returns new names in which vertex i has the id of vertices[i]. The
// vertices must be distinct.
func (n *Names) Select(vertices []int32) *Names {
	size := 0
	for _, v := range vertices {
		size += len(n.bytes(v))
	}
	out := &Names{text: make([]byte, 0, size), ends: make([]uint32, 0, len(vertices))}
	for _, v := range vertices {
		out.push(n.bytes(v))
	}
	out.reindex(false)
	return out
}

// Bytes is the memory held.
func (n *Names) Bytes() int {
	return len(n.text) + 4*len(n.ends) + 4*len(n.index.direct) + 64*len(n.index.buckets)
}

func (n *Names) appendBinary(dst []byte) []byte {
	for v := range int32(n.Len()) {
		dst = frame.AppendBytes(dst, n.bytes(v))
	}
	return dst
}
