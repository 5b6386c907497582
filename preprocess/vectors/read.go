package vectors

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/hcstream/hcstream/internal/npy"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/textio"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tree"
)

// Read reads CSV or TSV with the id first, word2vec or GloVe text, or a .npy
// matrix, telling them apart by content. Rows without ids take them from names,
// in order; if that is nil, row i has the id i.
func Read(r io.Reader, names *tree.Names, o oracle.TextOptions) (*Set, error) {
	in, err := textio.Open(r, o.Encoding)
	if err != nil {
		return nil, err
	}
	s := &Set{}
	if in.HasPrefix(npy.Magic) {
		s.Values, _, s.Dim, err = npy.Read[float32](in)
	} else {
		err = s.readText(in, names, o)
	}
	if err != nil {
		return nil, err
	}
	if rows := len(s.Values) / s.Dim; s.Names == nil && names == nil {
		s.Names = tree.Numbered(rows)
		if o.Warn != nil {
			o.Warn("the vectors have no ids, so row i is vertex i, from 0; list other ids with Read's names argument")
		}
	} else if s.Names == nil {
		if s.Names = names; names.Len() != rows {
			return nil, fmt.Errorf("there are %d vectors but Read's names argument lists %d ids; list one id for each row, in order", rows, names.Len())
		}
	}
	return s, s.check()
}

// layout is where a text table keeps its ids and values.
type layout struct {
	header    [][]byte
	id, first int // columns; id is -1 for none
	declared  int // rows, in word2vec's header; or -1
}

func (s *Set) readText(in io.Reader, names *tree.Names, o oracle.TextOptions) error {
	table, err := textio.NewTable(in, nil)
	if err != nil {
		return err
	}
	l := findLayout(table, names)
	if len(table.Head) == 0 || len(table.Head[0].Fields) <= max(l.first, l.id) {
		return errors.New("there are no vectors; each row needs an id and then numbers")
	}
	columns, values := len(table.Head[0].Fields), l.valueColumns(table.Head, o)
	if s.Dim = len(values); s.Dim == 0 {
		return errors.New("no column holds numbers; each row needs an id and then numbers")
	} else if l.id >= 0 {
		s.Names = &tree.Names{}
	}
	err = table.Rows(func(fields [][]byte) error {
		if l.header != nil && slices.EqualFunc(fields, l.header, bytes.Equal) {
			return nil
		}
		if len(fields) != columns {
			return fmt.Errorf("the row has %d columns and the first has %d; every vector needs the same length", len(fields), columns)
		}
		for _, column := range values {
			x, err := textio.Float(fields[column], table.Delimiter, table.DecimalComma)
			if err != nil {
				return err
			}
			s.Values = append(s.Values, float32(x))
		}
		if l.id < 0 {
			return nil
		}
		if v, err := s.Names.Add(fields[l.id]); err != nil || int(v) == len(s.Values)/s.Dim-1 {
			return err
		}
		return fmt.Errorf("the id %q appears twice; keep one vector for each vertex", fields[l.id])
	})
	if rows := len(s.Values) / s.Dim; err == nil && l.declared >= 0 && l.declared != rows {
		err = fmt.Errorf("the header promises %d vectors and there are %d; the file may be truncated, or else correct its first line", l.declared, rows)
	}
	if table.Legacy && o.Warn != nil {
		o.Warn(textio.LegacyWarning)
	}
	return err
}

// valueColumns lists the columns of the vectors. Under a header, a column of words is a note, and is left out.
func (l layout) valueColumns(head []textio.Row, o oracle.TextOptions) (columns []int) {
	for i := l.first; i < len(head[0].Fields); i++ {
		numeric := func(r textio.Row) bool { return i < len(r.Fields) && textio.IsNumber(r.Fields[i]) }
		switch {
		case i == l.id:
		case i >= len(l.header) || len(head) < 2 || slices.ContainsFunc(head, numeric):
			columns = append(columns, i)
		case o.Warn != nil:
			o.Warn(fmt.Sprintf("the column %q holds no numbers, and is ignored", l.header[i]))
		}
	}
	return columns
}

// findLayout takes a header off the table's head.
func findLayout(table *textio.Table, names *tree.Names) layout {
	l := layout{first: 1, declared: -1}
	if len(table.Head) == 0 {
		return l
	}
	top, body := table.Head[0].Fields, table.Head[1:]
	notNumber := func(f []byte) bool { return !textio.IsNumber(f) }
	if len(top) == 2 && len(body) > 0 && len(body[0].Fields) > 2 && string(top[1]) == strconv.Itoa(len(body[0].Fields)-1) {
		if rows, err := strconv.Atoi(string(top[0])); err == nil {
			l.declared, table.Head = rows, body
			return l
		}
	}
	named := len(top) > 1 && !slices.ContainsFunc(top[1:], textio.IsNumber) && !bytes.EqualFold(top[1], []byte("nan"))
	if named || counts(top[1:]) && (len(top[0]) == 0 || textio.IsIDHeader(top[0]) || len(top) > 8 && notNumber(top[0])) || len(top) > 2 && counts(top) && startsWithFraction(body) {
		l.header, table.Head = top, body
		if id := textio.IDColumn(top); id > 0 {
			l.id, l.first = id, num.Bit(len(top[0]) == 0)
			return l
		}
		if len(top) > 2 && len(top[0]) == 0 && (textio.IsIDHeader(top[1]) || len(body) > 0 && len(body[0].Fields) > 1 && notNumber(body[0].Fields[1])) {
			l.id, l.first = 1, 2 // after row numbers, as pandas and R write them
		}
		if len(top[0]) == 0 || textio.IsIDHeader(top[0]) {
			return l
		}
	}
	// A first column of numbers holds values if some are fractions, or are not among the given ids.
	numeric := !slices.ContainsFunc(table.Head, func(r textio.Row) bool { return notNumber(r.Fields[0]) })
	foreign := names != nil && slices.ContainsFunc(table.Head, func(r textio.Row) bool { return names.Find(r.Fields[0]) < 0 })
	if numeric && (foreign || names == nil && startsWithFraction(table.Head)) {
		l.id, l.first = -1, 0
	}
	return l
}

// counts reports whether the fields are 0, 1, 2, ... or 1, 2, 3, ...
func counts(fields [][]byte) bool {
	if len(fields) == 0 {
		return false
	}
	from, err := strconv.Atoi(string(fields[0]))
	for i, f := range fields {
		if err != nil || from>>1 != 0 || string(f) != strconv.Itoa(from+i) {
			return false
		}
	}
	return true
}

func startsWithFraction(rows []textio.Row) bool {
	return slices.ContainsFunc(rows, func(r textio.Row) bool { return bytes.ContainsAny(r.Fields[0], ".,") })
}
