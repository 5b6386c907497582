package vectors

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/hcstream/hcstream/internal/npy"
	"github.com/hcstream/hcstream/internal/textio"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tree"
)

// Read reads CSV or TSV with the id first, word2vec or GloVe text, or a .npy
// matrix, telling them apart by content. Rows without ids take them from names,
// in order; if that is nil, row i has the id i.
func Read(r io.Reader, names *tree.Names, o oracle.TextOptions) (*Set, error) {
	if r == nil {
		return nil, errNoReader
	}
	warn := o.Warn
	if warn == nil {
		warn = func(string) {}
	}
	in, err := textio.Open(r, o.Encoding)
	if err != nil {
		return nil, err
	}

	s := &Set{}
	if in.HasPrefix(npy.Magic) {
		s.Values, _, s.Dim, err = npy.Read[float32](in)
	} else {
		err = s.readText(in, names, warn)
	}
	if err != nil {
		return nil, err
	}

	switch {
	case s.Names != nil: // the file has its own
	case names == nil:
		s.Names = tree.Numbered(s.rows())
		warn("the vectors have no ids, so row i is vertex i, from 0; list other ids with Read's names argument")
	case names.Len() == s.rows():
		s.Names = names
	default:
		return nil, fmt.Errorf("there are %d vectors but Read's names argument lists %d ids; list one id for each row, in order",
			s.rows(), names.Len())
	}
	return s, s.check(context.Background())
}

// rows is the number of vectors that have been read.
func (s *Set) rows() int { return len(s.Values) / s.Dim }

// readText fills the set from a table. It leaves s.Names nil if the table has no ids.
func (s *Set) readText(in io.Reader, names *tree.Names, warn func(string)) error {
	table, err := textio.NewTable(in, nil)
	if err != nil {
		return err
	}
	l := findLayout(table, names)
	if len(table.Head) == 0 || len(table.Head[0].Fields) <= max(l.firstValue, l.idColumn) {
		return errors.New("there are no vectors; each row needs an id and then numbers")
	}
	valueColumns := l.valueColumns(table.Head, warn)
	if len(valueColumns) == 0 {
		return errors.New("no column holds numbers; each row needs an id and then numbers")
	}

	err = s.readRows(table, l, valueColumns)
	if table.Legacy {
		warn(textio.LegacyWarning)
	}
	if err != nil {
		return err
	}

	if l.promisedRows >= 0 && l.promisedRows != s.rows() {
		return fmt.Errorf("the header promises %d vectors and there are %d; the file may be truncated, or else correct its first line",
			l.promisedRows, s.rows())
	}
	return nil
}

// readRows adds a vector for each row of the table.
func (s *Set) readRows(table *textio.Table, l layout, valueColumns []int) error {
	s.Dim = len(valueColumns)
	if l.idColumn != noColumn {
		s.Names = &tree.Names{}
	}

	columns := len(table.Head[0].Fields)
	return table.Rows(func(fields [][]byte) error {
		repeatsHeader := l.header != nil && slices.EqualFunc(fields, l.header, bytes.Equal)
		if repeatsHeader {
			return nil
		}
		if len(fields) != columns {
			return fmt.Errorf("the row has %d columns and the first has %d; every vector needs the same length",
				len(fields), columns)
		}

		for _, column := range valueColumns {
			x, err := textio.Float(fields[column], table.Delimiter, table.DecimalComma)
			if err != nil {
				return err
			}
			s.Values = append(s.Values, float32(x))
		}
		if l.idColumn == noColumn {
			return nil
		}
		return s.nameLastRow(fields[l.idColumn])
	})
}

func (s *Set) nameLastRow(id []byte) error {
	if _, err := s.Names.Add(id); err != nil {
		return err
	}
	if s.Names.Len() < s.rows() {
		return fmt.Errorf("the id %q appears twice; keep one vector for each vertex", id)
	}
	return nil
}
