package tree

import (
	"encoding/json"
	"fmt"
	"io"
)

const (
	jsonFormat  = "hcstream-tree"
	jsonVersion = 1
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
	out := jsonTree{Format: jsonFormat, Version: jsonVersion, Names: make([]string, t.leaves), Parent: append([]int32{}, t.parent...)}
	for v := range t.leaves {
		out.Names[v] = t.names.Name(v)
	}
	if t.heights != nil {
		out.Height = append(make([]float64, t.leaves, t.Nodes()), t.heights...)
	}
	return json.NewEncoder(w).Encode(out)
}

// ParseJSON reads what WriteJSON wrote.
func ParseJSON(data []byte) (*Tree, error) {
	var in jsonTree
	if err := json.Unmarshal(data, &in); err != nil {
		return nil, fmt.Errorf("not a tree as Tree.WriteJSON writes it: %w", err)
	}
	if in.Format != jsonFormat {
		return nil, fmt.Errorf("the JSON lacks \"format\": %q; give a tree as Tree.WriteJSON writes it", jsonFormat)
	}
	if in.Version > jsonVersion {
		return nil, fmt.Errorf("the tree has format version %d, newer than this program's %d; upgrade hcstream", in.Version, jsonVersion)
	}
	names, err := NewNames(in.Names...)
	if err != nil {
		return nil, err
	}
	t, err := New(names, in.Parent)
	if err != nil || in.Height == nil {
		return t, err
	}
	return t.WithHeights(in.Height[min(len(in.Height), t.Leaves()):])
}
