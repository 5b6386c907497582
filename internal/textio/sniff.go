package textio

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"strconv"
)

// HeadBytes is how much of a file decides its layout.
const HeadBytes = 64 << 10

var (
	declaredDelimiter = regexp.MustCompile(`^"?(?i:sep)=([,;|\t])"?[,;]*[\r\n]`)
	spacedDecimal     = regexp.MustCompile(`^[^,]+ [^,]+( [-+]?\d+,\d+([eE][-+]?\d+)?)+ *$`)
)

// Delimiter finds the delimiter from the start of a file: the first of tab,
// semicolon, comma and bar that most lines have, or else Space. skip is the
// length of Excel's "sep=" line, if there is one.
func Delimiter(head []byte) (delimiter byte, skip int) {
	if m := declaredDelimiter.FindSubmatch(head); m != nil {
		return m[1][0], len(m[0]) - 1
	}
	var splitter Splitter
	for _, d := range []byte{'\t', ';', ',', '|'} {
		with, all, last := 0, 0, false
		for rest := head; len(rest) > 0 && all < 200; {
			end := RecordEnd(rest, d)
			if end < 0 {
				end = len(rest)
			}
			line := Trim(rest[:end])
			rest = rest[min(end+1, len(rest)):]
			if len(line) == 0 || IsComment(line) {
				continue
			}
			fields, err := splitter.Split(line, d)
			last = err == nil && len(fields) > 1 && (d != ',' || !SpacedDecimal(line))
			if all++; last {
				with++
			}
		}
		// A title and notes may stand above a short table.
		if 2*with > all || last && with >= 2 && all-with <= 3 && all < 8 {
			return d, 0
		}
	}
	return Space, 0
}

// DelimiterName says what a delimiter is in a summary.
func DelimiterName(delimiter byte) string {
	return map[byte]string{Space: "space-separated", '\t': "tab-separated", ',': "comma-separated", ';': "semicolon-separated", '|': "bar-separated"}[delimiter]
}

var (
	commaDecimal = regexp.MustCompile(`^[-+]?(\d*|[1-9]\d{0,2}([. ']\d{3})+),\d+([eE][-+]?\d+)?$`)
	commaGroups  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)
	pointGroups  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+$`)
	spaceGroups  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([ ']\d{3})+(\.\d*)?$`)
	plainNumber  = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
)

// ShowsDecimalComma reports whether a field proves that its file writes decimal commas.
func ShowsDecimalComma(field []byte, delimiter byte) bool {
	return bytes.IndexByte(field, ',') >= 0 && commaDecimal.Match(field) && (delimiter == ';' || !commaGroups.Match(field))
}

// Canonical rewrites a number with a decimal comma or with thousands separators
// in the plain form. Where a mark could be either, it refuses.
func Canonical(field []byte, delimiter byte, decimalComma bool) ([]byte, error) {
	plain := len(field) > 0
	for _, c := range field {
		plain = plain && (c-'0' <= 9 || c == '.' && !decimalComma || c == '-' || c == '+' || c|0x20 == 'e')
	}
	if plain {
		return field, nil
	}
	text := bytes.Map(func(r rune) rune {
		switch r {
		case '\u2212':
			return '-'
		case '\u00a0', '\u202f':
			return ' '
		case '\u2019':
			return '\''
		}
		return r
	}, field)
	without := func(marks string) []byte {
		return bytes.Map(func(r rune) rune {
			if bytes.ContainsRune([]byte(marks), r) {
				return -1
			} else if r == ',' {
				return '.'
			}
			return r
		}, text)
	}
	switch comma := commaDecimal.Match(text); {
	case comma && (decimalComma || ShowsDecimalComma(text, delimiter)):
		return without(". '"), nil
	case comma, decimalComma && pointGroups.Match(text):
		return nil, fmt.Errorf("%q may have a decimal mark or a thousands separator; write numbers with a decimal point and no separators", field)
	case commaGroups.Match(text), spaceGroups.Match(text):
		return without(", '"), nil
	case plainNumber.Match(text):
		return text, nil
	}
	return nil, NotNumber(field)
}

// NotNumber is the error for a field that should be a number.
func NotNumber(field []byte) error {
	return fmt.Errorf("%.40q is not a finite number; write one such as 2 or 0.5", field)
}

// Float reads a finite number.
func Float(field []byte, delimiter byte, decimalComma bool) (float64, error) {
	text, err := Canonical(field, delimiter, decimalComma)
	if err != nil {
		return 0, err
	}
	f, err := strconv.ParseFloat(string(text), 64)
	if err != nil || math.IsInf(f, 0) {
		return 0, NotNumber(field)
	}
	return f, nil
}

// IsNumber reports whether a field is a number under some convention.
func IsNumber(field []byte) bool {
	_, err := Float(field, ';', false)
	return err == nil
}

// Word reduces a column's name to its lower-case letters and digits.
func Word(field []byte) string {
	return string(bytes.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= '0' && r <= '9' || r >= 0xc0 && r != '\ufeff' {
			return r
		}
		return -1
	}, bytes.ToLower(field)))
}

// SpacedDecimal reports whether a line's commas are the decimal marks of space-separated numbers.
func SpacedDecimal(line []byte) bool {
	return bytes.IndexByte(line, ' ') >= 0 && spacedDecimal.Match(line)
}
