package oracle

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"slices"

	"github.com/hcstream/hcstream/internal/textio"
	"github.com/hcstream/hcstream/tree"
)

// noHeader starts a list whose first ids would otherwise pass for a header.
const noHeader = "# ids, with no header\n"

// ReadVertices reads ids, one a line and in order. An id may be quoted as in
// CSV. Under a header such as "id", the file may be a table with the ids first.
func ReadVertices(r io.Reader, o TextOptions) (*tree.Names, error) {
	in, err := textio.Open(r, o.Encoding)
	if err != nil {
		return nil, err
	}
	literal := false
	table, err := textio.NewTable(in, func(head []byte, found byte) byte {
		if literal = bytes.HasPrefix(head, []byte(noHeader)); literal {
			return 0
		}
		first, _, _ := bytes.Cut(head, []byte{found})
		padded := bytes.Count(head, []byte{found, '\n'})+bytes.Count(head, []byte{found, '\r'}) > bytes.Count(head, []byte{'\n'})/2
		if found != textio.Space && (padded || textio.IsIDHeader(first[bytes.LastIndexAny(first, "\r\n")+1:])) {
			return found
		}
		return 0 // no text holds it, so each line is one field
	})
	if err != nil {
		return nil, err
	}
	// A title above the header is not an id.
	header := slices.IndexFunc(table.Head[:min(len(table.Head), 3)], func(r textio.Row) bool { return textio.IsIDHeader(r.Fields[0]) })
	if !literal && (header == 0 || header > 0 && bytes.Contains(table.Head[0].Fields[0], []byte(" ")) && textio.Word(table.Head[header].Fields[0]) == "id") {
		table.Head = table.Head[header+1:]
	}
	names := &tree.Names{}
	err = table.Rows(func(fields [][]byte) error {
		before := names.Len()
		if _, err := names.Add(fields[0]); err != nil || names.Len() > before {
			return err
		}
		return fmt.Errorf("the id %q appears twice; list each vertex once", fields[0])
	})
	o.warnIf(table.Legacy)
	return names, err
}

// WriteVertices writes ids so that ReadVertices gives them back.
func WriteVertices(w io.Writer, names *tree.Names) error {
	bw := bufio.NewWriter(w)
	for v := range int32(min(names.Len(), 3)) {
		if textio.IsIDHeader([]byte(names.Name(v))) {
			_, _ = bw.WriteString(noHeader)
			break
		}
	}
	var id []byte
	for v := range int32(names.Len()) {
		id = names.AppendName(id[:0], v)
		line := id
		if bytes.ContainsAny(id, "\"\r\n\x1a") || bytes.ContainsAny(id[len(id)-1:], ",;|") || len(textio.Trim(id)) < len(id) || textio.IsComment(id) ||
			v == 0 && bytes.ContainsAny(id, ",;|\t=") {
			line = append(append([]byte{'"'}, bytes.ReplaceAll(id, []byte(`"`), []byte(`""`))...), '"')
		}
		_, _ = bw.Write(line)
		_ = bw.WriteByte('\n')
	}
	return bw.Flush() // reports any earlier error
}
