// Package preprocess is the offline phase: it turns an oracle into a plan, the
// partial tree over which a stream is sketched.
//
// A plan is a tree in which some nodes are wide. A block, the paper's
// super-vertex, is a node whose children are all vertices. A split that the
// oracle left open is a wide node over subtrees. The stream settles both.
package preprocess

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/hcstream/hcstream/internal/frame"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// DefaultBlockSize is the widest node that a builder leaves unless told otherwise.
const DefaultBlockSize = 16

// Plan is a partial tree and how it was made.
type Plan struct {
	Tree *tree.Tree
	Info Info
}

// Info describes the making of a plan.
type Info struct {
	// Builder is a Builder's name, or "tree" if no questions were needed.
	Builder   string `json:"builder"`
	BlockSize int    `json:"block_size"`
	// Questions counts the builder's questions, repeats included.
	Questions int64 `json:"questions"`
	// Disagreement is the share of the answers that contradict the decision they were asked for.
	Disagreement float64 `json:"disagreement"`
	// Doubtful counts the splits that the answers did not settle.
	Doubtful int64    `json:"doubtful_splits"`
	Warnings []string `json:"warnings,omitempty"`
}

// FromTree cuts a known hierarchy into blocks of at most blockSize vertices.
// Nodes that are wider already stay whole while the sketch's counters fit in
// maxBytes. Beyond that the widest are cut into groups, with a warning.
func FromTree(t *tree.Tree, blockSize int, maxBytes int64) *Plan {
	t = t.Blocks(blockSize)
	p := &Plan{Info: Info{Builder: "tree", BlockSize: blockSize}}
	widest := t.Widest()
	width := widest
	for width > max(blockSize, 2) && counterBytes(t, width) > maxBytes {
		width = max(width*3/4, blockSize, 2)
	}
	if width < widest {
		t = narrow(t, width)
		p.Info.Warnings = append(p.Info.Warnings, fmt.Sprintf("a group of %d does not fit FromTree's maxBytes, so those over %d were split in the order given; raise the limit, or add Options.Sample = SampleAuto to repair the splits", widest, width))
	}
	p.Tree = t.Ordered()
	return p
}

// counterBytes bounds the counters of t once no node is wider than width.
func counterBytes(t *tree.Tree, width int) (total int64) {
	for x := int32(t.Leaves()); x <= t.Root(); x++ {
		k := len(t.Children(x))
		for ; k > width; k = (k + width - 1) / width {
			total += 4 * int64(k) * int64(width-1)
		}
		total += 4 * int64(k) * int64(k-1)
	}
	return total
}

func narrow(t *tree.Tree, width int) *tree.Tree {
	b, number := tree.NewBuilder(t.Leaves()), num.Iota(t.Nodes())
	for x := int32(t.Leaves()); x <= t.Root(); x++ {
		children := slices.Clone(t.Children(x))
		for i, c := range children {
			children[i] = number[c]
		}
		number[x] = joinWide(b, children, width)
	}
	out, _ := b.Tree(t.Names()) // valid, as t is
	return out
}

// joinWide joins nodes under one root, in even groups of at most width. It overwrites nodes.
func joinWide(b *tree.Builder, nodes []int32, width int) int32 {
	for len(nodes) > width {
		n := len(nodes)
		groups := (n + width - 1) / width
		for g := range groups {
			nodes[g] = b.Join(nodes[g*n/groups : (g+1)*n/groups]...)
		}
		nodes = nodes[:groups]
	}
	return b.Join(nodes...)
}

// A plan file has frames of kind T, the tree, and of kind I, Info as JSON.
var planFormat = frame.Format{Magic: "HCSPLAN\n", Version: 1, Name: "plan", Remedy: "make one with preprocess.Build"}

// WriteTo writes the plan file, with a version and checksums.
func (p *Plan) WriteTo(w io.Writer) (int64, error) {
	info, err := json.Marshal(p.Info)
	if err != nil {
		return 0, err
	}
	encoded, err := p.Tree.MarshalBinary()
	if err != nil {
		return 0, err
	}
	fw := planFormat.NewWriter(w)
	fw.Blob('I', info)
	fw.Blob('T', encoded)
	return fw.Close()
}

// ReadPlan reads a plan file.
func ReadPlan(r io.Reader) (*Plan, error) {
	fr, err := planFormat.NewReader(r)
	if err != nil {
		return nil, err
	}
	blobs, err := fr.Blobs()
	if err != nil {
		return nil, err
	}
	p := &Plan{}
	if err = json.Unmarshal(blobs['I'], &p.Info); err == nil {
		p.Tree, err = tree.ParseBinary(blobs['T'])
	}
	if err != nil {
		return nil, fr.Damaged(err.Error())
	}
	return p, nil
}
