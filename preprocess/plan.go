// Package preprocess is the offline phase: it turns an oracle into a plan, the
// partial tree over which a stream is sketched.
//
// A plan is a tree in which some nodes are wide. A block, the paper's
// super-vertex, is a node whose children are all vertices. A split that the
// oracle left open is a wide node over subtrees. The stream settles both.
package preprocess

import (
	"encoding/json"
	"errors"
	"io"

	"github.com/hcstream/hcstream/internal/frame"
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

// A plan file has frames of two kinds.
const (
	infoFrame = 'I' // Info as JSON
	treeFrame = 'T' // the tree in its binary form
)

var planFormat = frame.Format{Magic: "HCSPLAN\n", Version: 1, Name: "plan", Remedy: "make one with preprocess.Build"}

// WriteTo writes the plan file, with a version and checksums.
func (p *Plan) WriteTo(w io.Writer) (int64, error) {
	if p.Tree == nil {
		return 0, errors.New("the plan has no tree; make one with preprocess.Build")
	}
	if w == nil {
		return 0, errors.New("the writer is nil; give a file or a buffer")
	}

	info, err := json.Marshal(p.Info)
	if err != nil {
		return 0, err
	}
	encodedTree, err := p.Tree.MarshalBinary()
	if err != nil {
		return 0, err
	}

	file := planFormat.NewWriter(w)
	file.Blob(infoFrame, info)
	file.Blob(treeFrame, encodedTree)
	return file.Close()
}

// ReadPlan reads a plan file. A damaged one gives hcstream.ErrCorrupt, and one
// from a later release hcstream.ErrNewerVersion.
func ReadPlan(r io.Reader) (*Plan, error) {
	if r == nil {
		return nil, errors.New("the reader is nil; give a file or a buffer")
	}

	file, err := planFormat.NewReader(r)
	if err != nil {
		return nil, err
	}
	blobs, err := file.Blobs()
	if err != nil {
		return nil, err
	}

	var info Info
	if err := json.Unmarshal(blobs[infoFrame], &info); err != nil {
		return nil, file.Damaged(err.Error())
	}
	t, err := tree.ParseBinary(blobs[treeFrame])
	if err != nil {
		return nil, file.Damaged(err.Error())
	}
	return &Plan{Tree: t, Info: info}, nil
}
