package textio

import (
	"bytes"
	"errors"
)

// Space stands for any run of spaces and tabs as a delimiter.
const Space = ' '

// errQuote is the error for a quoted field that does not end well.
var errQuote = errors.New(`a quoted field is not closed where it should be; write a quote inside quotes as ""`)

// Splitter splits records into fields, and reuses its memory from one to the next.
type Splitter struct {
	fields   [][]byte
	unquoted []byte
}

func isBlank(b byte) bool { return b == ' ' || b == '\t' }

// Trim removes spaces, tabs, no-break spaces and byte-order marks from both ends.
func Trim(field []byte) []byte {
	if n := len(field); n == 0 || field[0]-'!' < 0x5f && field[n-1]-'!' < 0x5f {
		return field
	}
	return bytes.TrimFunc(field, func(r rune) bool { return r == ' ' || r == '\t' || r == '\u00a0' || r == '\ufeff' })
}

// Split returns the fields of a record, trimmed and unquoted. They are valid
// until the next call.
func (s *Splitter) Split(record []byte, delimiter byte) ([][]byte, error) {
	s.fields, s.unquoted = s.fields[:0], s.unquoted[:0]
	for {
		for len(record) > 0 && isBlank(record[0]) && (delimiter != '\t' || record[0] == ' ') {
			record = record[1:]
		}
		if delimiter == Space && len(record) == 0 {
			return s.fields, nil
		}
		field, end := s.quoted(record, delimiter)
		if end < 0 {
			if delimiter != Space && len(record) > 0 && record[0] == '"' && (delimiter != '\t' || bytes.ContainsAny(record, "\r\n")) {
				return s.fields, errQuote
			}
			for end = 0; end < len(record) && record[end] != delimiter && (delimiter != Space || record[end] != '\t'); {
				end++
			}
			field = Trim(record[:end])
		}
		s.fields = append(s.fields, field)
		if end == len(record) {
			return s.fields, nil
		}
		record = record[end+1:]
	}
}

// quoted reads a quoted field and returns the index of the delimiter after it, or -1.
func (s *Splitter) quoted(record []byte, delimiter byte) (field []byte, end int) {
	if len(record) == 0 || record[0] != '"' {
		return nil, -1
	}
	closing := closingQuote(record, 0)
	if closing < 0 {
		return nil, -1
	}
	for end = closing + 1; delimiter != Space && end < len(record) && record[end] == ' '; {
		end++
	}
	if end < len(record) && record[end] != delimiter && (delimiter != Space || record[end] != '\t') {
		return nil, -1
	}
	if field = record[1:closing]; bytes.IndexByte(field, '"') < 0 {
		return field, end
	}
	from := len(s.unquoted)
	for i := 0; i < len(field); i++ {
		if s.unquoted = append(s.unquoted, field[i]); field[i] == '"' {
			i++
		}
	}
	return s.unquoted[from:], end
}

func closingQuote(data []byte, opening int) int {
	for i := opening + 1; ; i += 2 {
		k := bytes.IndexByte(data[i:], '"')
		if k < 0 {
			return -1
		}
		if i += k; i+1 == len(data) || data[i+1] != '"' {
			return i
		}
	}
}

// RecordEnd returns the index of the CR or LF that ends the first record, or -1
// if there is none. With a comma, semicolon or bar as the delimiter, a line break
// inside quotes is part of its field.
func RecordEnd(data []byte, delimiter byte) int {
	fieldStart := delimiter != Space && delimiter != '\t' && !IsComment(data)
	quotes := fieldStart
	for i := 0; i < len(data); i++ {
		switch c := data[i]; {
		case c == '\n' || c == '\r':
			return i
		case c == '"' && fieldStart:
			if i = closingQuote(data, i); i < 0 {
				return -1
			}
			fieldStart = false
		case c != ' ':
			fieldStart = quotes && c == delimiter
		}
	}
	return -1
}

// IsComment reports whether a line starts with # or % and then something other
// than a letter or a digit. "#go" may be an id, and callers decide about that.
func IsComment(line []byte) bool {
	if len(line) == 0 || line[0] != '#' && line[0] != '%' {
		return false
	}
	if len(line) == 1 {
		return true
	}
	c := line[1]
	return c < 0x80 && c != '_' && (c|0x20)-'a' > 25 && c-'0' > 9
}

// CountLines counts line ends: every LF, or every CR if the text uses CR alone.
func CountLines(data []byte, bareCR bool) int64 {
	if bareCR {
		return int64(bytes.Count(data, []byte{'\r'}))
	}
	return int64(bytes.Count(data, []byte{'\n'}))
}

// BareCR reports whether the start of a file ends its lines with CR alone.
func BareCR(head []byte) bool {
	return bytes.Count(head, []byte{'\r'}) > 3*bytes.Count(head, []byte{'\n'})
}

// Filled counts the fields that are not empty.
func Filled(fields [][]byte) (n int) {
	for _, f := range fields {
		if len(f) > 0 {
			n++
		}
	}
	return n
}
