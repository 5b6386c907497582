// Package human writes numbers for people to read.
package human

import (
	"fmt"
	"strconv"
)

// Count writes a number with commas between its thousands.
func Count[T int | int64](n T) string {
	text := strconv.FormatInt(int64(n), 10)
	for i := len(text) - 3; i > 0 && text[i-1] != '-'; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// Size writes a number of bytes.
func Size(bytes int64) string {
	const kilobyte, megabyte = 1e3, 1e6
	if bytes < megabyte {
		return fmt.Sprintf("%.1f kB", float64(bytes)/kilobyte)
	}
	return fmt.Sprintf("%.1f MB", float64(bytes)/megabyte)
}
