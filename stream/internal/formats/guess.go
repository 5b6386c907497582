package formats

import (
	"bytes"
	"errors"
	"regexp"
	"slices"

	"github.com/hcstream/hcstream/internal/textio"
)

// knownFormats lists the formats that can be told from the start of a file, in
// the order in which they are tried. What is none of them is taken for a table.
// A recording is told before these, since it is not cut into blocks as text is.
var knownFormats = []struct {
	recognise func(head []byte) bool
	open      func(head []byte, c Columns) (*Format, error)
}{
	{recognise: isJSONLines, open: openJSONLines},
	{recognise: isBinary, open: refuseBinary},
	{recognise: isMatrixMarket, open: openMatrixMarket},
}

// Sniff finds the layout of a file from its start, which is the whole file or
// ends with a whole line. Where two readings are likely it returns an error that
// names the ReadOptions.Columns of each.
func Sniff(head []byte, c Columns) (*Format, error) {
	for _, known := range knownFormats {
		if known.recognise(head) {
			return known.open(head, c)
		}
	}
	return guessTable(head, c)
}

// jsonStart matches JSON under nothing but comments, or else, as its one group,
// an object with a key under up to five lines of a title.
var jsonStart = regexp.MustCompile(`\A(?:` +
	`(?:\s*[#%][^\r\n]*[\r\n])*\s*(?:\{\s*["}\r\n]|\[\s*\{|null\s)` +
	`|((?:[^"\r\n]*[\r\n]+){1,5}\{"\w+"\s*:))`)

// maxTitleBytes is how far into a file the first key under a title may end.
const maxTitleBytes = 4096

func isJSONLines(head []byte) bool {
	match := jsonStart.FindSubmatch(head)
	return match != nil && len(match[1]) <= maxTitleBytes
}

// isBinary reports whether over one byte in a hundred is zero. Fewer may be damage to single records.
func isBinary(head []byte) bool { return bytes.Count(head, []byte{0}) > len(head)/100 }

func refuseBinary([]byte, Columns) (*Format, error) {
	return nil, errors.New("this is a binary file; give text, a recording, or either in gzip or zstd")
}

// HasUpdate reports whether the start of a file may hold more than comments and a title.
func HasUpdate(head []byte) bool {
	rows, _ := splitHead(newTable(textio.Space), head, 0)
	return len(rows) > 0
}

// CheckMessages looks for the ambiguities of Sniff in the first messages of a partition.
func (f *Format) CheckMessages(head []byte) error {
	m, ok := f.decoder.(*messages)
	if !ok || !m.guessed {
		return nil
	}

	head = head[:min(len(head), textio.HeadBytes)]
	rows, _ := splitHead(m, head[:WholeLines(head)], 0)

	// A message with three fields is the only one that is read without complaint and yet may be misread.
	rows = slices.DeleteFunc(rows, func(r row) bool {
		isJSON := len(r.fields[0]) > 0 && startsJSON(r.fields[0])
		return isJSON || len(unsigned(r.fields)) != len(edgeColumns)
	})
	if len(rows) == 0 {
		return nil
	}
	return newTable(textio.Space).guessColumns(rows)
}

// guessTable finds a table's delimiter, its header and the roles of its columns.
func guessTable(head []byte, c Columns) (*Format, error) {
	delimiter, skip := textio.Delimiter(head)
	t := newTable(delimiter)
	rows, comment := splitHead(t, head, skip)
	if delimiter == '\t' && rows.most(mixesBlanks) {
		t.delimiter = textio.Space
		rows, comment = splitHead(t, head, skip)
	}
	if len(rows) == 0 {
		return t.format(skip), nil
	}

	var header [][]byte
	if i := findHeader(rows, c); i >= 0 {
		header = rows[i].fields
		skip = rows[i].end
		rows = rows[i+1:]
	} else if commentIsHeader(comment, rows, c) {
		header = comment
	}

	var err error
	switch {
	case c.positions != nil:
		t.usePositions(c.positions, header, rows)
	case header != nil:
		err = t.useHeader(header, rows, c)
	case c.named():
		err = missingColumn(c, rows[0].fields)
	case isKONECT(head):
		t.useKONECT(head, rows)
	default:
		err = t.guessColumns(rows)
	}
	if err != nil {
		return nil, err
	}

	t.guessNotation(rows, head)
	return t.format(skip), nil
}

// mixesBlanks reports whether a row that was split at tabs has spaces between
// its fields too, as in "1 2<TAB>0.5", or has runs of tabs that align them.
func mixesBlanks(fields [][]byte) bool {
	if len(fields) < 2 {
		return false
	}
	aligned := len(fields) > 2 && len(fields[0]) > 0 && len(fields[1]) == 0
	return aligned || isSpacedNumbers(fields[0]) || isSpacedNumbers(fields[1])
}

func isSpacedNumbers(field []byte) bool {
	return bytes.IndexByte(field, ' ') >= 0 && textio.AllNumbers(bytes.Fields(field))
}

// usePositions lays a table out as the user listed its columns. header may be nil.
func (t *table) usePositions(positions []string, header [][]byte, rows rows) {
	t.setPositions(positions)
	if !t.standard {
		t.width = max(t.width, rows.usualWidth())
	}
	if header != nil {
		t.standard = false
	}
	if len(header) >= len(positions) {
		t.header = header
	}
}

// hashPair matches a line that joins two hashtags, such as "#go #rust 3".
var hashPair = regexp.MustCompile(`(?m)^#\w+[ \t,;]#\w+([ \t,;][\d.]+)?\r?$`)

// guessNotation learns from the rows how numbers are written, and whether ids start with #.
func (t *table) guessNotation(rows rows, head []byte) {
	for _, r := range rows {
		fields := r.fields
		if !t.has(roleOp) && t.header == nil {
			fields = unsigned(fields)
		}

		weight, _ := t.field(fields, roleW)
		if !t.decimalComma {
			t.decimalComma = textio.ShowsDecimalComma(weight, t.delimiter)
		}

		v, _ := t.field(fields, roleV)
		if len(v) > 1 && v[0] == '#' && !textio.IsComment(v) {
			t.hashIDs = true
		}
	}

	if !t.hashIDs {
		t.hashIDs = hashPair.Match(head)
	}
}
