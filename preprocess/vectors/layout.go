package vectors

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"

	"github.com/hcstream/hcstream/internal/textio"
	"github.com/hcstream/hcstream/tree"
)

const (
	noColumn  = -1
	noPromise = -1
)

// layout is where a text table keeps its ids and values.
type layout struct {
	header       [][]byte // nil for none
	idColumn     int      // or noColumn
	firstValue   int      // the first column that may hold values
	promisedRows int      // by word2vec's header, or noPromise
}

// findLayout guesses the layout from the table's head, and takes a header off it.
func findLayout(table *textio.Table, names *tree.Names) layout {
	l := layout{idColumn: 0, firstValue: 1, promisedRows: noPromise}
	if len(table.Head) == 0 {
		return l
	}
	top := table.Head[0].Fields
	body := table.Head[1:]

	if rows, ok := word2vecHeader(top, body); ok {
		table.Head = body
		l.promisedRows = rows
		return l
	}

	if isHeader(top, body) {
		table.Head = body
		l.header = top
		if l.followHeader(body) {
			return l
		}
	}

	if startsWithValues(table.Head, names) {
		l.idColumn = noColumn
		l.firstValue = 0
	}
	return l
}

// word2vecHeader returns the number of rows, if the top row is that and the number of dimensions.
func word2vecHeader(top [][]byte, body []textio.Row) (rows int, ok bool) {
	if len(top) != 2 || len(body) == 0 {
		return 0, false
	}
	dim := len(body[0].Fields) - 1
	if dim < 2 || string(top[1]) != strconv.Itoa(dim) {
		return 0, false
	}

	rows, err := strconv.Atoi(string(top[0]))
	return rows, err == nil
}

// isHeader reports whether the top row names or numbers the columns.
func isHeader(top [][]byte, body []textio.Row) bool {
	corner, rest := top[0], top[1:]

	// id,x,y
	allWords := len(rest) > 0 && !slices.ContainsFunc(rest, textio.IsNumber)
	if allWords && !bytes.EqualFold(rest[0], []byte("nan")) {
		return true
	}

	// id,0,1,2. After any other word, so short a count could be a vector.
	const countBeyondChance = 8
	longCount := len(rest) >= countBeyondChance && !textio.IsNumber(corner)
	if countsUp(rest) && (headsIDs(corner) || longCount) {
		return true
	}

	// 0,1,2 above vectors without ids
	return len(top) > 2 && countsUp(top) && startsWithFraction(body)
}

// headsIDs reports whether a field of a header stands above ids. pandas and R leave it empty.
func headsIDs(field []byte) bool { return len(field) == 0 || textio.IsIDHeader(field) }

// followHeader sets the columns as the header has them, and reports whether it shows where the ids are.
func (l *layout) followHeader(body []textio.Row) bool {
	// If the ids come later, an unnamed first column numbers the rows, as pandas and R write it.
	unnamedFirst := len(l.header[0]) == 0

	named := textio.IDColumn(l.header)
	if named > 0 {
		l.idColumn = named
		if !unnamedFirst {
			l.firstValue = 0
		}
		return true
	}

	if unnamedFirst && len(l.header) > 2 {
		secondHasWords := len(body) > 0 && len(body[0].Fields) > 1 && !textio.IsNumber(body[0].Fields[1])
		if textio.IsIDHeader(l.header[1]) || secondHasWords {
			l.idColumn = 1
			l.firstValue = 2
		}
	}
	return headsIDs(l.header[0])
}

// startsWithValues reports whether the first column holds values and not ids: it
// is all numbers, and some are not among the given ids or, with none given, are fractions.
func startsWithValues(rows []textio.Row, names *tree.Names) bool {
	startsWithWord := func(row textio.Row) bool { return !textio.IsNumber(row.Fields[0]) }
	if slices.ContainsFunc(rows, startsWithWord) {
		return false
	}

	if names == nil {
		return startsWithFraction(rows)
	}
	return slices.ContainsFunc(rows, func(row textio.Row) bool { return names.Find(row.Fields[0]) < 0 })
}

func startsWithFraction(rows []textio.Row) bool {
	return slices.ContainsFunc(rows, func(row textio.Row) bool { return bytes.ContainsAny(row.Fields[0], ".,") })
}

// countsUp reports whether the fields are 0, 1, 2, ... or 1, 2, 3, ...
func countsUp(fields [][]byte) bool {
	if len(fields) == 0 {
		return false
	}
	from := 0
	if string(fields[0]) == "1" {
		from = 1
	}

	for i, field := range fields {
		if string(field) != strconv.Itoa(from+i) {
			return false
		}
	}
	return true
}

// valueColumns lists the columns of the vectors. Under a header, a column of words is a note, and is left out.
func (l *layout) valueColumns(head []textio.Row, warn func(string)) []int {
	var columns []int
	for column := l.firstValue; column < len(head[0].Fields); column++ {
		if column == l.idColumn {
			continue
		}

		// One row is too few to tell a note from a mistake.
		isNote := column < len(l.header) && len(head) > 1 && !hasNumber(head, column)
		if isNote {
			warn(fmt.Sprintf("the column %q holds no numbers, and is ignored", l.header[column]))
		} else {
			columns = append(columns, column)
		}
	}
	return columns
}

func hasNumber(rows []textio.Row, column int) bool {
	return slices.ContainsFunc(rows, func(row textio.Row) bool {
		return column < len(row.Fields) && textio.IsNumber(row.Fields[column])
	})
}
