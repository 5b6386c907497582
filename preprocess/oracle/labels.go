package oracle

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/hcstream/hcstream/internal/textio"
	"github.com/hcstream/hcstream/tree"
)

// TextOptions apply to the text files that describe vertices.
type TextOptions struct {
	// Encoding names the code page of a file that is not UTF-8 or UTF-16.
	Encoding string
	// Warn, if set, is told when Windows-1252 had to be assumed.
	Warn func(message string)
}

func (o TextOptions) warnIf(legacy bool) {
	if legacy && o.Warn != nil {
		o.Warn(textio.LegacyWarning)
	}
}

// ReadLabels reads a taxonomy: a table with the id first and then one column
// for each level, widest first, or one column of a/b/c paths. A vertex whose
// labels stop early sits in the last group that it names.
func ReadLabels(r io.Reader, o TextOptions) (*tree.Tree, error) {
	in, err := textio.Open(r, o.Encoding)
	if err != nil {
		return nil, err
	}
	table, err := textio.NewTable(in, nil)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(table.Head, func(r textio.Row) bool { return len(r.Fields) > 1 }) {
		return nil, errors.New("labels need a header, and then rows of an id and a label, as in id,label")
	}
	columns, idColumn := len(table.Head[0].Fields), 0
	var header [][]byte
	if hasHeader(table.Head) {
		header, table.Head = table.Head[0].Fields, table.Head[1:]
		idColumn = max(textio.IDColumn(header), 0)
	}
	rowNumbers := idColumn == 1 && len(header[0]) == 0 // as pandas and R write them
	t := taxonomy{names: &tree.Names{}, index: map[group]int32{}, parents: []int32{-1}}
	var path [][]byte
	err = table.Rows(func(fields [][]byte) error {
		if slices.EqualFunc(fields, header, bytes.Equal) {
			return nil
		}
		if len(fields) > columns || len(fields) <= idColumn {
			return fmt.Errorf("the row has %d columns and the first has %d; put quotes around a label that holds the delimiter", len(fields), columns)
		}
		path = path[:0]
		if !rowNumbers {
			path = append(path, fields[:idColumn]...)
		}
		if path = append(path, fields[idColumn+1:]...); len(path) == 1 && (columns == 2 || rowNumbers && columns == 3) {
			path = bytes.Split(path[0], []byte("/"))
		}
		return t.add(fields[idColumn], path)
	})
	if err != nil {
		return nil, err
	}
	if o.warnIf(table.Legacy); t.narrowestFirst() && o.Warn != nil {
		o.Warn("the second level never divides the first and has fewer labels, so it is lost; put the widest level first")
	}
	return t.tree()
}

// hasHeader is false when the first row is like the others: its label comes again, or it is all numbers.
func hasHeader(rows []textio.Row) bool {
	first := rows[0].Fields
	if len(first) < 2 || slices.ContainsFunc(first, textio.IsIDHeader) || len(first[0]) == 0 {
		return true
	}
	return !textio.IsNumber(first[0]) && !slices.ContainsFunc(rows[1:], func(r textio.Row) bool {
		return len(r.Fields) > 1 && bytes.Equal(r.Fields[1], first[1]) && !bytes.Equal(r.Fields[0], first[0])
	})
}

type group struct {
	parent int32
	label  string
}

type taxonomy struct {
	names   *tree.Names
	index   map[group]int32
	parents []int32 // of the groups; group 0 is the root
	home    []int32 // each vertex's group
}

func (t *taxonomy) add(id []byte, path [][]byte) error {
	at := int32(0)
	for _, label := range path {
		if label = textio.Trim(label); len(label) == 0 {
			continue
		}
		next, known := t.index[group{at, string(label)}]
		if !known {
			next = int32(len(t.parents))
			t.index[group{at, string(label)}], t.parents = next, append(t.parents, at)
		}
		at = next
	}
	v, err := t.names.Add(id)
	if err != nil {
		return err
	}
	if int(v) == len(t.home) {
		t.home = append(t.home, at)
	} else if t.home[v] != at {
		return fmt.Errorf("the id %q appears twice with different labels; keep one row for each vertex", id)
	}
	return nil
}

// narrowestFirst reports whether the second level groups the first, as in city,country.
func (t *taxonomy) narrowestFirst() bool {
	divided, labels := map[int32]bool{}, map[string]bool{}
	for g := range t.index {
		if g.parent > 0 && t.parents[g.parent] == 0 {
			if divided[g.parent] {
				return false
			}
			divided[g.parent], labels[g.label] = true, true
		}
	}
	return len(labels) > 1 && len(labels) < len(divided)
}

func (t *taxonomy) tree() (*tree.Tree, error) {
	b, members := tree.NewBuilder(len(t.home)), make([][]int32, len(t.parents))
	for v, g := range t.home {
		members[g] = append(members[g], int32(v))
	}
	for g := len(members) - 1; g >= 0 && len(t.home) > 0; g-- {
		if node := b.Join(members[g]...); g > 0 {
			members[t.parents[g]] = append(members[t.parents[g]], node)
		}
	}
	return b.Tree(t.names)
}
