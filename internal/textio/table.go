package textio

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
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

	scanner  *bufio.Scanner
	splitter Splitter
	line     int64 // of the next record
	bareCR   bool
	margin   int // the columns at the left that are empty throughout Head
	width    int // the columns up to the last that is not
}

// NewTable reads the first rows. If delimiter is not nil, it may overrule the one found.
func NewTable(in io.Reader, delimiter func(head []byte, found byte) byte) (*Table, error) {
	buffered := bufio.NewReaderSize(in, HeadBytes)
	head, err := buffered.Peek(HeadBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if bytes.IndexByte(head, 0) >= 0 {
		return nil, errors.New("this is a binary file, and text is needed")
	}

	found, skip := Delimiter(head)
	t := &Table{Delimiter: found, bareCR: BareCR(head), line: 1}
	if delimiter != nil {
		t.Delimiter = delimiter(head, found)
	}

	_, _ = buffered.Discard(skip) // already buffered
	t.scanner = bufio.NewScanner(buffered)
	t.scanner.Buffer(make([]byte, HeadBytes), MaxLine+1)
	t.scanner.Split(t.scanRecord)

	if err := t.readHead(); err != nil {
		return nil, err
	}
	t.dropTitle()
	t.findShape()
	return t, nil
}

// scanRecord is a bufio.SplitFunc that gives each record with its line end.
func (t *Table) scanRecord(data []byte, atEOF bool) (advance int, record []byte, err error) {
	if end := RecordEnd(data, t.Delimiter); end >= 0 {
		return end + 1, data[:end+1], nil
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

func (t *Table) readHead() error {
	for len(t.Head) < headRows {
		row, err := t.next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}

		row.Fields = CloneFields(row.Fields)
		t.Head = append(t.Head, row)
	}
	return nil
}

// maxTitleRows is how many rows above a table may be its title.
const maxTitleRows = 5

// dropTitle removes a title from Head. In a table of one column, it could not be told from a row.
func (t *Table) dropTitle() {
	severalColumns := slices.ContainsFunc(t.Head, func(row Row) bool { return Filled(row.Fields) > 1 })
	if !severalColumns {
		return
	}

	for range maxTitleRows {
		if len(t.Head) < 2 || !t.startsWithTitle() {
			return
		}
		t.Head = t.Head[1:]
	}
}

// startsWithTitle reports whether the first row of Head is neither data nor a header.
func (t *Table) startsWithTitle() bool {
	first := t.Head[0].Fields
	if t.Delimiter != Space {
		// A lone cell, unless it is the header of the values beside unnamed ids.
		return Filled(first) == 1 && (len(first[0]) > 0 || len(first) > 2)
	}

	asWideAsTable := len(first) == len(t.Head[len(t.Head)-1].Fields)
	lacksOnlyIDs := len(first)+1 == len(t.Head[1].Fields) // as the headers that R writes do
	return !asWideAsTable && !lacksOnlyIDs && !slices.ContainsFunc(first, IsNumber)
}

// findShape learns from Head which columns are in use and how numbers are written, and crops it.
func (t *Table) findShape() {
	t.margin = MaxLine
	for _, row := range t.Head {
		for column, field := range row.Fields {
			if len(field) == 0 {
				continue
			}

			t.margin = min(t.margin, column)
			t.width = max(t.width, column+1)
			if column > 0 && !t.DecimalComma { // the first column holds ids
				t.DecimalComma = ShowsDecimalComma(field, t.Delimiter)
			}
		}
	}

	for i, row := range t.Head {
		t.Head[i].Fields = t.crop(row.Fields)
	}
}

// crop drops the empty fields that lie outside the columns in use.
func (t *Table) crop(fields [][]byte) [][]byte {
	fields = DropEmptyTail(fields, t.width)
	for i := 0; i < t.margin && len(fields) > 0 && len(fields[0]) == 0; i++ {
		fields = fields[1:]
	}
	return fields
}

// next returns the next row that is neither blank nor a comment, or io.EOF.
func (t *Table) next() (Row, error) {
	for t.scanner.Scan() {
		raw := t.scanner.Bytes()
		row := Row{Line: t.line}
		t.line += CountLines(raw, t.bareCR)

		record, converted := ToUTF8(bytes.TrimRight(raw, "\r\n"+EndOfFile))
		if converted {
			t.Legacy = true
		}

		var err error
		row.Fields, err = t.splitter.Split(record, t.Delimiter)
		if IsComment(record) && !isWordVector(row.Fields) {
			continue
		}
		if err != nil {
			return row, row.Errorf(err)
		}
		if Filled(row.Fields) > 0 {
			return row, nil
		}
	}

	err := t.scanner.Err()
	switch {
	case err == nil:
		return Row{}, io.EOF
	case errors.Is(err, bufio.ErrTooLong):
		return Row{}, Row{Line: t.line}.Errorf(ErrLongLine)
	}
	return Row{}, err
}

// isWordVector reports whether a row is a word and three or more numbers. "#"
// and "%" are words of GloVe's, so such a row is no comment.
func isWordVector(fields [][]byte) bool { return len(fields) > 3 && AllNumbers(fields[1:]) }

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
		}
		if err != nil {
			return err
		}
		if err := f(t.crop(row.Fields)); err != nil {
			return row.Errorf(err)
		}
	}
}
