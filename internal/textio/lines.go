package textio

import (
	"bytes"
	"errors"
	"unicode/utf8"
)

// MaxLine is the longest line or record, in bytes.
const MaxLine = 1 << 20

// ErrLongLine is the error for a line over MaxLine.
var ErrLongLine = errors.New("a line is over the limit of 1 MiB; check that this is a text file with one record a line, and that its quotes are closed")

// EndOfFile is Ctrl-Z, with which DOS programs end a text file.
const EndOfFile = "\x1a"

// QuotesSpanLines reports whether a line break inside quotes is part of its
// field, as it is with a comma, a semicolon or a bar as the delimiter.
func QuotesSpanLines(delimiter byte) bool { return delimiter != Space && delimiter != '\t' }

// RecordEnd returns the index of the CR or LF that ends the first record, or -1
// if there is none. See QuotesSpanLines for what a record is.
func RecordEnd(data []byte, delimiter byte) int {
	heedsQuotes := QuotesSpanLines(delimiter) && !IsComment(data)
	mayOpenQuote := heedsQuotes // only spaces have come since the field began

	for i := 0; i < len(data); i++ {
		c := data[i]
		switch {
		case c == '\n' || c == '\r':
			return i
		case c == '"' && mayOpenQuote:
			i = closingQuote(data, i)
			if i < 0 {
				return -1
			}
			mayOpenQuote = false
		case c != ' ':
			mayOpenQuote = heedsQuotes && c == delimiter
		}
	}
	return -1
}

// StartsWithCommentSign reports whether a line starts with # or %.
func StartsWithCommentSign(line []byte) bool {
	return len(line) > 0 && (line[0] == '#' || line[0] == '%')
}

// IsComment reports whether a line starts with # or % and then something other
// than a letter or a digit. "#go" may be an id, and callers decide about that.
func IsComment(line []byte) bool {
	return StartsWithCommentSign(line) && (len(line) == 1 || !mayStartWord(line[1]))
}

func mayStartWord(c byte) bool {
	return c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' || IsDigit(c) || c == '_' || c >= utf8.RuneSelf
}

// CountLines counts line ends: every LF, or every CR if the text uses CR alone.
func CountLines(data []byte, bareCR bool) int64 {
	if bareCR {
		return int64(bytes.Count(data, []byte{'\r'}))
	}
	return int64(bytes.Count(data, []byte{'\n'}))
}

// BareCR reports whether the start of a file ends its lines with CR alone.
// Files that were converted twice end theirs with CR CR LF, and do not count.
func BareCR(head []byte) bool {
	return bytes.Count(head, []byte{'\r'}) > 3*bytes.Count(head, []byte{'\n'})
}
