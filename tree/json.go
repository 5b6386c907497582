package tree

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/frame"
)

const (
	jsonFormat  = "hcstream-tree"
	jsonVersion = 1

	// jsonStart begins all that WriteJSON writes, and so tells a truncated tree from another file.
	jsonStart = `{"format":"` + jsonFormat + `"`
)

type jsonTree struct {
	Format  string    `json:"format"`
	Version int       `json:"version"`
	Names   []string  `json:"names"`
	Parent  []int32   `json:"parent"`
	Height  []float64 `json:"height,omitempty"`
}

// WriteJSON writes the leaves' ids, and the parent and height of every node.
// The arrays are flat, so a deep tree does not exhaust a reader's stack.
func (t *Tree) WriteJSON(w io.Writer) error {
	if w == nil {
		return errNilWriter
	}

	// The fields are those of jsonTree. out keeps its first error for Flush, and no value lacks an encoding.
	out := bufio.NewWriterSize(w, 64<<10)
	_, _ = fmt.Fprintf(out, `%s,"version":%d`, jsonStart, jsonVersion)
	_ = frame.WriteJSONList(out, `,"names":`, t.Leaves(), func(v int) string { return t.names.Name(int32(v)) })
	_ = frame.WriteJSONList(out, `,"parent":`, t.Nodes(), func(x int) int32 { return t.parent[x] })
	if t.heights != nil && t.Nodes() > 0 {
		_ = frame.WriteJSONList(out, `,"height":`, t.Nodes(), func(x int) float64 { return t.Height(int32(x)) })
	}
	_, _ = out.WriteString("}\n")
	return out.Flush()
}

// ParseJSON reads what WriteJSON wrote. A tree from a newer release is an
// hcstream.ErrNewerVersion, and one that is truncated or inconsistent is an
// hcstream.ErrCorrupt. A file of another kind is neither.
func ParseJSON(data []byte) (*Tree, error) {
	var in jsonTree
	err := json.Unmarshal(data, &in)

	// A newer layout may not fit jsonTree. Unmarshal still fills the fields that do.
	if in.Format == jsonFormat && in.Version > jsonVersion {
		err := fmt.Errorf("the tree has format version %d, newer than this program's %d; upgrade hcstream",
			in.Version, jsonVersion)
		return nil, fault.Mark(fault.ErrNewerVersion, err)
	}
	if err != nil {
		err = fmt.Errorf("not a tree as Tree.WriteJSON writes it: %w", err)
		if in.Format == jsonFormat || bytes.HasPrefix(data, []byte(jsonStart)) {
			err = fault.Mark(fault.ErrCorrupt, err)
		}
		return nil, err
	}
	if in.Format != jsonFormat {
		return nil, fmt.Errorf("the JSON lacks \"format\": %q; give a tree as Tree.WriteJSON writes it", jsonFormat)
	}

	t, err := in.tree()
	if err != nil {
		return nil, fault.Mark(fault.ErrCorrupt, err)
	}
	return t, nil
}

// tree checks the arrays and builds the tree.
func (j *jsonTree) tree() (*Tree, error) {
	names, err := NewNames(j.Names...)
	if err != nil {
		return nil, err
	}

	t, err := New(names, j.Parent)
	if err != nil {
		return nil, err
	}
	if j.Height == nil {
		return t, nil
	}

	firstInner := min(t.Leaves(), len(j.Height))
	return t.WithHeights(j.Height[firstInner:])
}
