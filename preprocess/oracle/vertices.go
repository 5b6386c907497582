package oracle

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/hcstream/hcstream/internal/textio"
	"github.com/hcstream/hcstream/tree"
)

const (
	// noHeader starts a list whose first ids would otherwise pass for a header.
	noHeader = "# ids, with no header\n"
	// headerRows is how many of a list's first rows may be its header.
	headerRows = 3
	// noDelimiter is a byte that no text holds, so that each line is one field.
	noDelimiter = 0
)

// ReadVertices reads ids, one a line and in order. An id may be quoted as in
// CSV. Under a header such as "id", the file may be a table with the ids first.
func ReadVertices(r io.Reader, o TextOptions) (*tree.Names, error) {
	in, err := o.open(r)
	if err != nil {
		return nil, err
	}

	saysNoHeader := false
	table, err := textio.NewTable(in, func(head []byte, delimiter byte) byte {
		saysNoHeader = bytes.HasPrefix(head, []byte(noHeader))
		if saysNoHeader || !isTable(head, delimiter) {
			return noDelimiter
		}
		return delimiter
	})
	if err != nil {
		return nil, err
	}
	if !saysNoHeader {
		table.Head = withoutHeader(table.Head)
	}

	names := &tree.Names{}
	err = table.Rows(func(fields [][]byte) error {
		before := names.Len()
		if _, err := names.Add(fields[0]); err != nil {
			return err
		}
		if names.Len() == before {
			return fmt.Errorf("the id %q appears twice; list each vertex once", fields[0])
		}
		return nil
	})
	if table.Legacy {
		o.warn(textio.LegacyWarning)
	}
	return names, err
}

// isTable reports whether a delimiter that was found in a list's head separates columns, and is no part of the ids.
func isTable(head []byte, delimiter byte) bool {
	if delimiter == textio.Space {
		return false
	}

	// A spreadsheet pads its rows with empty columns.
	paddedLines := bytes.Count(head, []byte{delimiter, '\n'}) + bytes.Count(head, []byte{delimiter, '\r'})
	if paddedLines > bytes.Count(head, []byte{'\n'})/2 {
		return true
	}

	beforeDelimiter, _, _ := bytes.Cut(head, []byte{delimiter})
	lineStart := bytes.LastIndexAny(beforeDelimiter, "\r\n") + 1
	return textio.IsIDHeader(beforeDelimiter[lineStart:])
}

// withoutHeader drops the header from a list's first rows, and a title above it.
func withoutHeader(rows []textio.Row) []textio.Row {
	isHeader := func(row textio.Row) bool { return textio.IsIDHeader(row.Fields[0]) }
	header := slices.IndexFunc(rows[:min(len(rows), headerRows)], isHeader)
	if header < 0 {
		return rows
	}

	// Further down, only "id" under several words is sure to be a header.
	underTitle := bytes.Contains(rows[0].Fields[0], []byte(" ")) && textio.Word(rows[header].Fields[0]) == "id"
	if header == 0 || underTitle {
		return rows[header+1:]
	}
	return rows
}

// WriteVertices writes ids so that ReadVertices gives them back.
func WriteVertices(w io.Writer, names *tree.Names) error {
	if w == nil {
		return errors.New("the writer is nil; give a file or a buffer")
	}
	if names == nil {
		return errNoNames
	}

	out := bufio.NewWriter(w) // it keeps its first error for Flush
	if startsLikeHeader(names) {
		_, _ = out.WriteString(noHeader)
	}

	var id []byte
	for v := range int32(names.Len()) {
		id = names.AppendName(id[:0], v)
		if needsQuotes(id, v == 0) {
			_ = out.WriteByte('"')
			_, _ = out.Write(bytes.ReplaceAll(id, []byte(`"`), []byte(`""`)))
			_ = out.WriteByte('"')
		} else {
			_, _ = out.Write(id)
		}
		_ = out.WriteByte('\n')
	}
	return out.Flush()
}

func startsLikeHeader(names *tree.Names) bool {
	for v := range int32(min(names.Len(), headerRows)) {
		if textio.IsIDHeader([]byte(names.Name(v))) {
			return true
		}
	}
	return false
}

// needsQuotes reports whether ReadVertices could take a bare id for something else.
func needsQuotes(id []byte, onFirstLine bool) bool {
	const endOfFile = "\x1a" // as DOS marks it
	switch {
	case bytes.ContainsAny(id, "\"\r\n"+endOfFile):
		return true
	case bytes.ContainsAny(id[len(id)-1:], ",;|"): // like a padded row
		return true
	case onFirstLine && bytes.ContainsAny(id, ",;|\t="): // like a header, or Excel's "sep=" line
		return true
	default:
		return len(textio.Trim(id)) < len(id) || textio.IsComment(id)
	}
}
