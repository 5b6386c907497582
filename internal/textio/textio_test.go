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
		{text: "1.5", delimiter: ',', want: 1.5},
		{text: "1,5", delimiter: ';', want: 1.5},
		{text: "1,234", delimiter: ';', want: 1.234},
		{text: "1.234,5", delimiter: ';', comma: true, want: 1234.5},
		{text: "1,234.5", delimiter: ',', want: 1234.5},
		{text: "1 234,5", delimiter: '\t', want: 1234.5},
		{text: "\u22122", delimiter: ',', want: -2},
		{text: "1,5E-1", delimiter: ';', comma: true, want: 0.15},
	} {
		got, err := Float([]byte(c.text), c.delimiter, c.comma)
		assert.NoError(t, err, c.text)
		assert.Equal(t, c.want, got, c.text)
	}

	for text, want := range map[string]string{
		"1,234": "thousands separator",
		"NaN":   "finite",
		"1e999": "finite",
		"0x10":  "finite",
		"":      "finite",
	} {
		_, err := Float([]byte(text), '\t', false)
		assert.ErrorContains(t, err, want, text)
	}
}

func FuzzSplitReadsWhatEncodingCSVWrites(f *testing.F) {
	f.Add("a", "b,\"c\"", "line\nbreak")
	f.Fuzz(func(t *testing.T, a, b, c string) {
		if StartsWithCommentSign([]byte(a)) {
			return
		}
		record := []string{a, b, c}
		for _, field := range record {
			if string(Trim([]byte(field))) != field || strings.Contains(field, "\r") {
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
