package gen

import (
	"bufio"
	"io"
	"iter"
	"strconv"
)

// bufferSize is that of a pipe on Linux, so that one write can fill it.
const bufferSize = 64 << 10

// lineFormat is the text around the fields of an update.
type lineFormat struct {
	insert, remove string // one of these comes before the first id
	betweenIDs     string
	beforeWeight   string
	end            string
}

var (
	textLine = lineFormat{
		insert:       "",
		remove:       "- ",
		betweenIDs:   " ",
		beforeWeight: " ",
		end:          "\n",
	}
	jsonLineWithNumbers = lineFormat{
		insert:       `{"op":"insert","u":`,
		remove:       `{"op":"delete","u":`,
		betweenIDs:   `,"v":`,
		beforeWeight: `,"w":`,
		end:          "}\n",
	}
	jsonLineWithStrings = lineFormat{
		insert:       `{"op":"insert","u":"`,
		remove:       `{"op":"delete","u":"`,
		betweenIDs:   `","v":"`,
		beforeWeight: `","w":`,
		end:          "}\n",
	}
)

// Write writes updates as text or as JSON lines. The ids must need no escaping.
// In JSON they are numbers if the first is 0, and else strings.
func Write(w io.Writer, names Names, updates iter.Seq[Update], asJSON bool) error {
	format := chooseFormat(names, asJSON)
	buffered := bufio.NewWriterSize(w, bufferSize)

	var line []byte
	for update := range updates {
		line = format.appendLine(line[:0], names, update)
		if _, err := buffered.Write(line); err != nil {
			return err
		}
	}
	return buffered.Flush()
}

func chooseFormat(names Names, asJSON bool) *lineFormat {
	switch {
	case !asJSON:
		return &textLine
	case names.Len() > 0 && names.Name(0) == "0":
		return &jsonLineWithNumbers
	default:
		return &jsonLineWithStrings
	}
}

func (f *lineFormat) appendLine(line []byte, names Names, update Update) []byte {
	start := f.insert
	weight := update.Weight
	if weight < 0 {
		start = f.remove
		weight = -weight
	}

	line = append(line, start...)
	line = names.AppendName(line, update.U)
	line = append(line, f.betweenIDs...)
	line = names.AppendName(line, update.V)
	line = append(line, f.beforeWeight...)
	line = strconv.AppendInt(line, weight, 10)
	return append(line, f.end...)
}

// WriteVectors writes a vector for each name, as CSV with a header. values holds
// the vectors one after another. There must be at least one name.
func WriteVectors(w io.Writer, names Names, values []float32) error {
	const decimals = 4
	dimensions := len(values) / names.Len()
	buffered := bufio.NewWriterSize(w, bufferSize)

	header := "id"
	for d := range dimensions {
		header += ",f" + strconv.Itoa(d)
	}
	if _, err := buffered.WriteString(header + "\n"); err != nil {
		return err
	}

	var line []byte
	for vertex := range names.Len() {
		line = names.AppendName(line[:0], int32(vertex))
		for _, value := range row(values, vertex, dimensions) {
			line = append(line, ',')
			line = strconv.AppendFloat(line, float64(value), 'f', decimals, 32)
		}
		line = append(line, '\n')

		if _, err := buffered.Write(line); err != nil {
			return err
		}
	}
	return buffered.Flush()
}
