package textio

import (
	"bytes"
	"encoding/csv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestNumbersAsPeopleWriteThem(t *testing.T) {
	for _, c := range []struct {
		text      string
		delimiter byte
		comma     bool
		want      float64
	}{
		{"1.5", ',', false, 1.5}, {"1,5", ';', false, 1.5}, {"1,234", ';', false, 1.234}, {"1.234,5", ';', true, 1234.5},
		{"1,234.5", ',', false, 1234.5}, {"1 234,5", '\t', false, 1234.5}, {"\u22122", ',', false, -2}, {"1,5E-1", ';', true, 0.15},
	} {
		got, err := Float([]byte(c.text), c.delimiter, c.comma)
		assert.NoError(t, err, c.text)
		assert.Equal(t, c.want, got, c.text)
	}
	for text, want := range map[string]string{"1,234": "thousands separator", "NaN": "finite", "1e999": "finite", "0x10": "finite", "": "finite"} {
		_, err := Float([]byte(text), '\t', false)
		assert.ErrorContains(t, err, want, text)
	}
}

func FuzzSplitReadsWhatEncodingCSVWrites(f *testing.F) {
	f.Add("a", "b,\"c\"", "line\nbreak")
	f.Fuzz(func(t *testing.T, a, b, c string) {
		record := []string{a, b, c}
		for _, field := range record {
			if string(Trim([]byte(field))) != field || strings.Contains(field, "\r") || strings.HasPrefix(a, "#") || strings.HasPrefix(a, "%") {
				return
			}
		}
		var out bytes.Buffer
		require.NoError(t, csv.NewWriter(&out).WriteAll([][]string{record}))
		end := RecordEnd(out.Bytes(), ',')
		require.Equal(t, out.Len()-1, end)
		fields, err := new(Splitter).Split(out.Bytes()[:end], ',')
		require.NoError(t, err)
		require.Len(t, fields, 3)
		for i, field := range fields {
			require.Equal(t, record[i], string(field))
		}
	})
}
