package textio

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
)

// Row is a record of a table and the line on which it starts.
type Row struct {
	Fields [][]byte
	Line   int64
}

// Errorf places an error at the row.
func (r Row) Errorf(err error) error { return fmt.Errorf("line %d: %w", r.Line, err) }

// Table reads delimited text row by row. It skips blank rows, comments, a title
// above the table and empty columns at its sides.
type Table struct {
	// Head holds the first rows, for the caller to find a header. Rows returns
	// whatever the caller leaves in it.
	Head         []Row
	Delimiter    byte
	DecimalComma bool
	// Legacy reports that some text was not UTF-8.
	Legacy bool

	scanner       *bufio.Scanner
	splitter      Splitter
	line          int64
	bareCR        bool
	margin, width int
}

// NewTable reads the first rows. If delimiter is not nil, it may overrule the one found.
func NewTable(in io.Reader, delimiter func(head []byte, found byte) byte) (*Table, error) {
	br := bufio.NewReaderSize(in, HeadBytes)
	head, err := br.Peek(HeadBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if bytes.IndexByte(head, 0) >= 0 {
		return nil, errors.New("this is a binary file, and text is needed")
	}
	found, skip := Delimiter(head)
	t := &Table{Delimiter: found, bareCR: BareCR(head), line: 1, scanner: bufio.NewScanner(br)}
	if delimiter != nil {
		t.Delimiter = delimiter(head, found)
	}
	_, _ = br.Discard(skip) // already buffered
	t.scanner.Buffer(make([]byte, HeadBytes), MaxLine+1)
	t.scanner.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		end := RecordEnd(data, t.Delimiter) + 1
		if end == 0 && atEOF {
			end = len(data)
		}
		if end == 0 {
			return 0, nil, nil
		}
		return end, data[:end], nil
	})
	for len(t.Head) < 200 {
		row, err := t.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		row.Fields = CloneFields(row.Fields)
		t.Head = append(t.Head, row)
	}
	t.findShape()
	return t, nil
}

// CloneFields copies fields out of a Splitter.
func CloneFields(fields [][]byte) [][]byte {
	fields = slices.Clone(fields)
	for i, f := range fields {
		fields[i] = slices.Clone(f)
	}
	return fields
}

func (t *Table) findShape() {
	widest := 0
	for _, row := range t.Head {
		widest = max(widest, Filled(row.Fields))
	}
	for i := 0; i < 5 && len(t.Head) > 1 && widest > 1 && t.isTitle(t.Head[0]); i++ {
		t.Head = t.Head[1:]
	}
	t.margin = MaxLine
	for _, row := range t.Head {
		t.margin = min(t.margin, slices.IndexFunc(row.Fields, func(f []byte) bool { return len(f) > 0 }))
		for i, f := range row.Fields {
			if len(f) > 0 {
				t.width = max(t.width, i+1)
			}
			t.DecimalComma = t.DecimalComma || i > 0 && ShowsDecimalComma(f, t.Delimiter)
		}
	}
	for i, row := range t.Head {
		t.Head[i].Fields = t.crop(row.Fields)
	}
}

// isTitle reports whether the first row is a lone cell that is not a header's.
func (t *Table) isTitle(row Row) bool {
	if t.Delimiter == Space {
		return len(row.Fields) != len(t.Head[len(t.Head)-1].Fields) && !slices.ContainsFunc(row.Fields, IsNumber) && len(row.Fields)+1 != len(t.Head[1].Fields)
	}
	return Filled(row.Fields) == 1 && (len(row.Fields[0]) > 0 || len(row.Fields) > 2)
}

func (t *Table) crop(fields [][]byte) [][]byte {
	for len(fields) > t.width && len(fields[len(fields)-1]) == 0 {
		fields = fields[:len(fields)-1]
	}
	for i := 0; i < t.margin && len(fields) > 0 && len(fields[0]) == 0; i++ {
		fields = fields[1:]
	}
	return fields
}

func (t *Table) next() (Row, error) {
	for t.scanner.Scan() {
		raw := t.scanner.Bytes()
		row := Row{Line: t.line}
		t.line += CountLines(raw, t.bareCR)
		record, converted := ToUTF8(bytes.TrimRight(raw, "\r\n\x1a"))
		t.Legacy = t.Legacy || converted
		var err error
		row.Fields, err = t.splitter.Split(record, t.Delimiter)
		// "#" and "%" are words of GloVe's, so a row of numbers is no comment.
		if IsComment(record) && (len(row.Fields) < 4 || slices.ContainsFunc(row.Fields[1:], func(f []byte) bool { return !IsNumber(f) })) {
			continue
		}
		if err != nil {
			return row, row.Errorf(err)
		}
		if Filled(row.Fields) > 0 {
			return row, nil
		}
	}
	if err := t.scanner.Err(); errors.Is(err, bufio.ErrTooLong) {
		return Row{}, Row{Line: t.line}.Errorf(ErrLongLine)
	} else if err != nil {
		return Row{}, err
	}
	return Row{}, io.EOF
}

// Rows calls f with each remaining row, which is valid during the call, and
// places f's error at that row.
func (t *Table) Rows(f func(fields [][]byte) error) error {
	for _, row := range t.Head {
		if err := f(row.Fields); err != nil {
			return row.Errorf(err)
		}
	}
	for {
		row, err := t.next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := f(t.crop(row.Fields)); err != nil {
			return row.Errorf(err)
		}
	}
}

var idHeader = regexp.MustCompile(`^((vertex|node|user|item)?(ids?|names?)|vertex|vertices|nodes?)$`)

// IsIDHeader reports whether a field is a usual name for a column of ids.
func IsIDHeader(field []byte) bool { return idHeader.MatchString(Word(field)) }

// IDColumn returns the column of a header that is named "id", or else -1.
func IDColumn(header [][]byte) int {
	return slices.IndexFunc(header, func(f []byte) bool { return Word(f) == "id" })
}
