package tree

import (
	"bufio"
	"bytes"
	"io"
	"strconv"
	"unicode"
	"unicode/utf8"
)

// Other programs wrap long lines even inside quotes, so a line break in a name
// is dropped on reading unless the file starts with this comment.
const verbatimComment = "[line breaks in names are kept]"

const byteOrderMark = '\ufeff'

// lengthDigits is the significant digits of a branch length: enough for the six
// decimal places of WithDensities, and few enough to hide the rounding of a difference.
const lengthDigits = 9

// WriteNewick writes the tree, with branch lengths if it has heights. A name is
// quoted if any reader could take it for something else.
func (t *Tree) WriteNewick(w io.Writer) error {
	if w == nil {
		return errNilWriter
	}

	out := bufio.NewWriterSize(w, 64<<10)
	if bytes.ContainsAny(t.Names().ids.Text(), "\r\n") {
		_, _ = out.WriteString(verbatimComment)
	}

	enter := func(x int32, first bool) {
		if !first {
			_ = out.WriteByte(',')
		}
		if !t.isLeaf(x) {
			_ = out.WriteByte('(')
		}
	}
	leave := func(x int32) {
		_, _ = out.Write(t.appendNodeEnd(out.AvailableBuffer(), x))
	}
	t.walk(enter, leave)

	_, _ = out.WriteString(";\n")
	return out.Flush() // reports any earlier error
}

// appendNodeEnd appends a leaf's label or an inner node's closing parenthesis, and then any branch length.
func (t *Tree) appendNodeEnd(dst []byte, x int32) []byte {
	if t.isLeaf(x) {
		dst = appendLabel(dst, t.names.ids.ID(x))
	} else {
		dst = append(dst, ')')
	}

	if t.heights == nil || x == t.Root() {
		return dst
	}
	length := t.Height(t.parent[x]) - t.Height(x)
	dst = append(dst, ':')
	return strconv.AppendFloat(dst, length, 'g', lengthDigits, 64)
}

// appendLabel appends a name, in single quotes if it needs them. A quote inside is doubled.
func appendLabel(dst, name []byte) []byte {
	if !bytes.ContainsFunc(name, needsQuotes) {
		return append(dst, name...)
	}

	dst = append(dst, '\'')
	for _, c := range name {
		if c == '\'' {
			dst = append(dst, '\'')
		}
		dst = append(dst, c)
	}
	return append(dst, '\'')
}

// needsQuotes reports whether some reader of Newick gives r a meaning, or drops it.
func needsQuotes(r rune) bool {
	switch r {
	case '(', ')', '[', ']', '{', '}', '\'', '"', ':', ';', ',', '_', '=', '\\', byteOrderMark:
		return true
	}
	if r < utf8.RuneSelf {
		return r <= ' '
	}
	return unicode.IsSpace(r)
}
