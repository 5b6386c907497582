package textio

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// The ways to write a number, each with an example.
var (
	plainNumber  = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)                   // 1234.5
	commaDecimal = regexp.MustCompile(`^[-+]?(\d*|[1-9]\d{0,2}([. ']\d{3})+),\d+([eE][-+]?\d+)?$`) // 1.234,5
	commaGroups  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)                      // 1,234.5
	pointGroups  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+$`)                             // 1.234
	spaceGroups  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([ ']\d{3})+(\.\d*)?$`)                   // 1 234.5
)

// ShowsDecimalComma reports whether a field proves that its file writes decimal
// commas. "1,234" does so only between semicolons, which such files have for that reason.
func ShowsDecimalComma(field []byte, delimiter byte) bool {
	if bytes.IndexByte(field, ',') < 0 || !commaDecimal.Match(field) {
		return false
	}
	return delimiter == ';' || !commaGroups.Match(field)
}

// Canonical rewrites a number with a decimal comma or with thousands separators
// in the plain form. Where a mark could be either, it refuses.
func Canonical(field []byte, delimiter byte, decimalComma bool) ([]byte, error) {
	if needsNoRewriting(field, decimalComma) {
		return field, nil
	}

	text := bytes.Map(asciiSign, field)
	mayHaveDecimalComma := commaDecimal.Match(text)
	switch {
	case mayHaveDecimalComma && (decimalComma || ShowsDecimalComma(text, delimiter)):
		return withoutSeparators(text, ". '"), nil
	case mayHaveDecimalComma, decimalComma && pointGroups.Match(text):
		return nil, fmt.Errorf("%q may have a decimal mark or a thousands separator; write numbers with a decimal point and no separators", field)
	case commaGroups.Match(text), spaceGroups.Match(text):
		return withoutSeparators(text, ", '"), nil
	case plainNumber.Match(text):
		return text, nil
	}
	return nil, NotNumber(field)
}

// needsNoRewriting reports whether a field has only the characters of a plain number, in whatever order.
func needsNoRewriting(field []byte, decimalComma bool) bool {
	for _, c := range field {
		plain := IsDigit(c) || c == '.' && !decimalComma || c == '-' || c == '+' || c == 'e' || c == 'E'
		if !plain {
			return false
		}
	}
	return len(field) > 0
}

// IsDigit reports whether c is an ASCII digit.
func IsDigit(c byte) bool { return c >= '0' && c <= '9' }

// asciiSign replaces the characters that typesetting puts into numbers.
func asciiSign(r rune) rune {
	switch r {
	case '\u2212': // the minus sign
		return '-'
	case '\u00a0', '\u202f': // no-break spaces
		return ' '
	case '\u2019': // the curly apostrophe
		return '\''
	}
	return r
}

// withoutSeparators drops the thousands separators, and turns any comma that is left into a point.
func withoutSeparators(text []byte, separators string) []byte {
	rewrite := func(r rune) rune {
		switch {
		case strings.ContainsRune(separators, r):
			return -1
		case r == ',':
			return '.'
		}
		return r
	}
	return bytes.Map(rewrite, text)
}

// NotNumber is the error for a field that should be a number.
func NotNumber(field []byte) error {
	return fmt.Errorf("%.40q is not a finite number; write one such as 2 or 0.5", string(field))
}

// Float reads a finite number.
func Float(field []byte, delimiter byte, decimalComma bool) (float64, error) {
	text, err := Canonical(field, delimiter, decimalComma)
	if err != nil {
		return 0, err
	}

	value, err := strconv.ParseFloat(string(text), 64)
	if err != nil || math.IsInf(value, 0) {
		return 0, NotNumber(field)
	}
	return value, nil
}

// IsNumber reports whether a field is a number under some convention.
func IsNumber(field []byte) bool {
	_, err := Float(field, ';', false) // between semicolons, no comma is ambiguous
	return err == nil
}

// AllNumbers reports whether every field is a number under some convention.
func AllNumbers(fields [][]byte) bool {
	for _, field := range fields {
		if !IsNumber(field) {
			return false
		}
	}
	return true
}

// spacedDecimal matches lines such as "a b 1,5".
var spacedDecimal = regexp.MustCompile(`^[^,]+ [^,]+( [-+]?\d+,\d+([eE][-+]?\d+)?)+ *$`)

// SpacedDecimal reports whether a line's commas are the decimal marks of space-separated numbers.
func SpacedDecimal(line []byte) bool {
	return bytes.IndexByte(line, ' ') >= 0 && spacedDecimal.Match(line)
}
