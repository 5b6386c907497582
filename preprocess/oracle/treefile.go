package oracle

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/hcstream/hcstream/internal/npy"
	"github.com/hcstream/hcstream/internal/textio"
	"github.com/hcstream/hcstream/tree"
)

const maxTreeBytes = 8 << 30

var newickMarks = regexp.MustCompile(`(?m)^[^#%\n]*\(|\A\s*(\[[^\]]*\]\s*)*('([^']|'')*'|[^\s;,]*)(:[^;,]*)?;\s*\z`)

// ReadTree reads Newick, hcstream's JSON, or a SciPy linkage as text or .npy,
// telling them apart by content. A linkage has no ids of its own, so leafNames
// is called for them; if it is nil or returns nil, leaf i has the id i.
func ReadTree(r io.Reader, leafNames func() (*tree.Names, error), o TextOptions) (*tree.Tree, error) {
	in, err := textio.Open(r, o.Encoding)
	if err != nil {
		return nil, err
	}
	var rows []float64
	if in.HasPrefix(npy.Magic) {
		var cols int
		if rows, _, cols, err = npy.Read[float64](in); err == nil && cols != 4 {
			err = fmt.Errorf("the array has %d columns, and a SciPy linkage has 4; give embeddings as vectors:FILE", cols)
		}
	} else {
		head, _ := in.Peek(in.Size())
		if bytes.IndexByte(head, 0) >= 0 {
			return nil, errors.New("this is a binary file; give a tree as Newick, JSON or a SciPy linkage")
		}
		var data []byte
		if data, err = io.ReadAll(io.LimitReader(in, maxTreeBytes+1)); err != nil {
			return nil, err
		} else if len(data) > maxTreeBytes {
			return nil, errors.New("the tree is over the limit of 8 GiB")
		}
		data, legacy := textio.ToUTF8(data)
		o.warnIf(legacy)
		switch start := bytes.TrimSpace(data[:min(len(data), textio.HeadBytes)]); {
		case bytes.HasPrefix(start, []byte("{")):
			return tree.ParseJSON(data)
		case bytes.HasPrefix(bytes.ToUpper(start[:min(len(start), 6)]), []byte("#NEXUS")):
			return nil, errors.New("this is a NEXUS file; export its tree as Newick")
		case newickMarks.Match(start):
			return tree.ParseNewick(data)
		}
		rows, err = readLinkage(data)
	}
	var names *tree.Names
	if err == nil && leafNames != nil {
		names, err = leafNames()
	}
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 && names == nil {
		return nil, errors.New("the file holds no tree; give Newick such as ((a,b),c); or JSON or a SciPy linkage")
	}
	return tree.FromLinkage(names, rows)
}

func readLinkage(data []byte) ([]float64, error) {
	table, err := textio.NewTable(bytes.NewReader(data), nil)
	if err != nil {
		return nil, err
	}
	skip := 0
	if len(table.Head) > 1 {
		if first := table.Head[0].Fields; len(first) >= 4 && (!textio.IsNumber(first[0]) || string(bytes.Join(first, nil)) == "0123") {
			skip, table.Head = len(first)-4, table.Head[1:] // a header, perhaps over row numbers
		}
	}
	var rows []float64
	err = table.Rows(func(fields [][]byte) error {
		if len(fields) != 4+skip || skip > 1 {
			return fmt.Errorf("this is not Newick or JSON, and has %d columns where a SciPy linkage has 4", len(fields))
		}
		for _, f := range fields[skip:] {
			value, err := textio.Float(f, table.Delimiter, table.DecimalComma)
			if err != nil {
				return err
			}
			rows = append(rows, value)
		}
		return nil
	})
	return rows, err
}
