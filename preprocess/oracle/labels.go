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

// ReadLabels reads a taxonomy: a table with the id first and then one column
// for each level, widest first, or one column of a/b/c paths. A vertex whose
// labels stop early sits in the last group that it names.
func ReadLabels(r io.Reader, o TextOptions) (*tree.Tree, error) {
	in, err := o.open(r)
	if err != nil {
		return nil, err
	}
	table, err := textio.NewTable(in, nil)
	if err != nil {
		return nil, err
	}
	layout, err := findLabelLayout(table)
	if err != nil {
		return nil, err
	}

	t := newTaxonomy()
	var labels [][]byte
	err = table.Rows(func(fields [][]byte) error {
		repeatsHeader := slices.EqualFunc(fields, layout.header, bytes.Equal)
		if repeatsHeader {
			return nil
		}
		if len(fields) > layout.columns || len(fields) <= layout.idColumn {
			return fmt.Errorf("the row has %d columns and the first has %d; put quotes around a label that holds the delimiter",
				len(fields), layout.columns)
		}

		labels = layout.labels(fields, labels)
		return t.add(fields[layout.idColumn], labels)
	})
	if err != nil {
		return nil, err
	}

	if table.Legacy {
		o.warn(textio.LegacyWarning)
	}
	if t.narrowestFirst() {
		o.warn("the second level never divides the first and has fewer labels, so it is lost; put the widest level first")
	}
	return t.tree()
}

// labelLayout is where a table keeps its ids and labels.
type labelLayout struct {
	header   [][]byte // nil for none
	columns  int
	idColumn int
	// rowNumbers says that the one column before the ids numbers the rows, as pandas and R write it.
	rowNumbers bool
}

// findLabelLayout takes a header off the table's head.
func findLabelLayout(table *textio.Table) (labelLayout, error) {
	hasLabel := func(row textio.Row) bool { return len(row.Fields) > 1 }
	if !slices.ContainsFunc(table.Head, hasLabel) {
		return labelLayout{}, errors.New("labels need a header, and then rows of an id and a label, as in id,label")
	}

	first := table.Head[0].Fields
	layout := labelLayout{columns: len(first)}
	if hasHeader(table.Head) {
		table.Head = table.Head[1:]
		layout.header = first
		layout.idColumn = max(textio.IDColumn(first), 0)
		layout.rowNumbers = layout.idColumn == 1 && len(first[0]) == 0
	}
	return layout, nil
}

// hasHeader is false when the first row is like the others: its label comes again, or its id is a number.
func hasHeader(rows []textio.Row) bool {
	first := rows[0].Fields
	if len(first) < 2 || slices.ContainsFunc(first, textio.IsIDHeader) || len(first[0]) == 0 {
		return true
	}

	id, label := first[0], first[1]
	sharesLabel := func(row textio.Row) bool {
		return len(row.Fields) > 1 && bytes.Equal(row.Fields[1], label) && !bytes.Equal(row.Fields[0], id)
	}
	return !textio.IsNumber(id) && !slices.ContainsFunc(rows[1:], sharesLabel)
}

// labels returns a row's labels from the widest down. It may use buffer's storage.
func (l labelLayout) labels(fields, buffer [][]byte) [][]byte {
	labels := buffer[:0]
	labelColumns := l.columns - 1
	if l.rowNumbers {
		labelColumns--
	} else {
		labels = append(labels, fields[:l.idColumn]...)
	}
	labels = append(labels, fields[l.idColumn+1:]...)

	isPath := labelColumns == 1 && len(labels) == 1
	if isPath {
		return bytes.Split(labels[0], []byte("/"))
	}
	return labels
}

// groupName identifies a group of a taxonomy: the same label may stand under several parents.
type groupName struct {
	parent int32
	label  string
}

// rootGroup holds all the vertices.
const rootGroup = 0

// taxonomy is a tree of groups, numbered from the root as they first appear.
type taxonomy struct {
	names   *tree.Names
	numbers map[groupName]int32
	parents []int32 // by group
	groups  []int32 // by vertex: the narrowest that holds it
}

func newTaxonomy() *taxonomy {
	return &taxonomy{
		names:   &tree.Names{},
		numbers: map[groupName]int32{},
		parents: []int32{rootGroup: -1},
	}
}

// subgroup returns the group with a label under a parent, adding it if it is new.
func (t *taxonomy) subgroup(parent int32, label []byte) int32 {
	if group, known := t.numbers[groupName{parent: parent, label: string(label)}]; known {
		return group
	}

	group := int32(len(t.parents))
	t.numbers[groupName{parent: parent, label: string(label)}] = group
	t.parents = append(t.parents, parent)
	return group
}

// add puts a vertex in the group that its labels lead to.
func (t *taxonomy) add(id []byte, labels [][]byte) error {
	group := int32(rootGroup)
	for _, label := range labels {
		label = textio.Trim(label)
		if len(label) > 0 {
			group = t.subgroup(group, label)
		}
	}

	v, err := t.names.Add(id)
	if err != nil {
		return err
	}
	isNew := int(v) == len(t.groups)
	if isNew {
		t.groups = append(t.groups, group)
	} else if t.groups[v] != group {
		return fmt.Errorf("the id %q appears twice with different labels; keep one row for each vertex", id)
	}
	return nil
}

// narrowestFirst reports whether the second level groups the first, as in city,country.
func (t *taxonomy) narrowestFirst() bool {
	hasSubgroup := map[int32]bool{}
	secondLabels := map[string]bool{}
	for name := range t.numbers {
		onSecondLevel := name.parent != rootGroup && t.parents[name.parent] == rootGroup
		if !onSecondLevel {
			continue
		}
		if hasSubgroup[name.parent] {
			return false
		}
		hasSubgroup[name.parent] = true
		secondLabels[name.label] = true
	}
	return len(secondLabels) > 1 && len(secondLabels) < len(hasSubgroup)
}

// tree returns the taxonomy with a node for each group of two or more members.
func (t *taxonomy) tree() (*tree.Tree, error) {
	members := make([][]int32, len(t.parents))
	for v, group := range t.groups {
		members[group] = append(members[group], int32(v))
	}

	// A group has a higher number than its parent.
	builder := tree.NewBuilder(len(t.groups))
	for group := len(members) - 1; group > rootGroup; group-- {
		parent := t.parents[group]
		members[parent] = append(members[parent], builder.Join(members[group]...))
	}
	if len(members[rootGroup]) > 0 {
		builder.Join(members[rootGroup]...)
	}
	return builder.Tree(t.names)
}
