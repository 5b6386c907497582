package tree

import (
	"encoding/binary"
	"errors"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/frame"
)

// MarshalBinary encodes the shape and the ids, without the heights. It is the
// part of plans and sketches that describes their tree:
//
//	leaves:uvarint nodes:uvarint (length:uvarint id)* (parent - previous parent):varint*
func (t *Tree) MarshalBinary() ([]byte, error) {
	const typicalBytesPerNode, countBytes = 3, 16
	names := t.Names()
	out := make([]byte, 0, countBytes+len(names.ids.Text())+typicalBytesPerNode*t.Nodes())

	out = binary.AppendUvarint(out, uint64(t.Leaves()))
	out = binary.AppendUvarint(out, uint64(t.Nodes()))
	for v := range t.leaves {
		out = frame.AppendBytes(out, names.ids.ID(v))
	}

	var previous int32
	for _, p := range t.parent {
		out = binary.AppendVarint(out, int64(p-previous))
		previous = p
	}
	return out, nil
}

// ParseBinary decodes what MarshalBinary wrote. Every error is an hcstream.ErrCorrupt.
func ParseBinary(data []byte) (*Tree, error) {
	t, err := decodeBinary(data)
	if err != nil {
		return nil, fault.Mark(fault.ErrCorrupt, err)
	}
	return t, nil
}

var errBinaryLength = errors.New("the tree's length is wrong")

func decodeBinary(data []byte) (*Tree, error) {
	in := frame.Cursor{Rest: data}
	leaves := in.Uint()
	if leaves > MaxVertices {
		return nil, errOverLimits
	}

	// Each node takes at least a byte, which bounds what a false count allocates.
	nodes := in.UpTo(len(data))
	if in.Bad {
		return nil, errBinaryLength
	}
	if err := checkNodeCount(int(leaves), nodes); err != nil {
		return nil, err
	}

	names := &Names{}
	for range leaves {
		if err := names.addNew(in.Bytes()); err != nil {
			return nil, err
		}
	}

	parent := make([]int32, nodes)
	var previous int32
	for x := range parent {
		parent[x] = previous + int32(in.Int())
		previous = parent[x]
	}
	if !in.Done() {
		return nil, errBinaryLength
	}
	return New(names, parent)
}
