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
	out := make([]byte, 0, len(t.names.ids.Text())+3*t.Nodes()+16)
	out = binary.AppendUvarint(binary.AppendUvarint(out, uint64(t.leaves)), uint64(t.Nodes()))
	for v := range t.leaves {
		out = frame.AppendBytes(out, t.names.ids.ID(v))
	}
	previous := int32(0)
	for _, p := range t.parent {
		out, previous = binary.AppendVarint(out, int64(p-previous)), p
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

func decodeBinary(data []byte) (*Tree, error) {
	c := frame.Cursor{Rest: data}
	leaves, nodes := c.UpTo(len(data)), c.UpTo(len(data))
	names := &Names{}
	for range leaves {
		if err := names.addNew(c.Bytes()); err != nil {
			return nil, err
		}
	}
	parent, previous := make([]int32, nodes), int32(0)
	for i := range parent {
		previous += int32(c.Int())
		parent[i] = previous
	}
	if !c.Done() {
		return nil, errors.New("the tree's length is wrong")
	}
	return New(names, parent)
}
