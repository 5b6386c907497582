package tree

import (
	"bufio"
	"bytes"
	"io"
	"slices"
	"strconv"
	"unicode"
	"unicode/utf8"

	"github.com/hcstream/hcstream/internal/mem"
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

	separator := ""
	for nodes := range slices.Chunk(t.newickNodes(), labelsAtOnce) {
		labels := t.findLabels(nodes)
		for i, node := range nodes {
			text := out.AvailableBuffer()
			if t.isLeaf(node.number) {
				text = append(text, separator...)
				separator = ","
			}
			_, _ = out.Write(t.appendNewick(text, node, labels[i]))
		}
	}

	_, _ = out.WriteString(";\n")
	return out.Flush() // reports any earlier error
}

// A newickNode is what Newick says where a node ends.
type newickNode struct {
	number int32
	opens  int32   // for a leaf, the inner nodes that begin with it
	length float64 // of its branch
}

// newickNodes lists the nodes in the order in which they end. It goes by their numbers, so
// that its cache misses overlap, as those of a walk cannot. See BenchmarkWriteNewick.
func (t *Tree) newickNodes() []newickNode {
	type span struct{ first, opens int32 } // of a subtree in the list
	spans := mem.Table[span](t.Nodes())
	defer mem.Release(spans)
	under := t.countNodesUnder()

	for x := t.Root(); x >= t.leaves; x-- {
		first, opens := spans[x].first, spans[x].opens+1
		for _, child := range t.Children(x) {
			spans[child].first = first
			spans[child].opens = opens
			first += under[child]
			opens = 0
		}
	}

	nodes := mem.Table[newickNode](t.Nodes())
	for x, span := range spans {
		node := newickNode{number: int32(x), opens: span.opens}
		if t.heights != nil {
			node.length = t.Height(t.parent[x]) - t.Height(node.number)
		}
		nodes[span.first+under[x]-1] = node
	}
	return nodes
}

// labelsAtOnce is how many nodes have their labels looked up together.
const labelsAtOnce = 2 * mem.Group // half are leaves

// findLabels returns the ids of the leaves among some nodes, and starts to load them.
func (t *Tree) findLabels(nodes []newickNode) (labels [labelsAtOnce][]byte) {
	for i, node := range nodes {
		labels[i] = t.names.ids.ID(node.number)
	}
	for _, label := range labels {
		mem.Prefetch(label, []int32{0})
	}
	return labels
}

// appendNewick appends a leaf's opening parentheses and label, or an inner node's closing one, and then any branch length.
func (t *Tree) appendNewick(dst []byte, node newickNode, label []byte) []byte {
	if t.isLeaf(node.number) {
		for range node.opens {
			dst = append(dst, '(')
		}
		dst = appendLabel(dst, label)
	} else {
		dst = append(dst, ')')
	}

	if t.heights == nil || node.number == t.Root() {
		return dst
	}
	dst = append(dst, ':')
	return strconv.AppendFloat(dst, node.length, 'g', lengthDigits, 64)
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
