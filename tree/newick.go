package tree

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"unicode"
)

// Other programs wrap long lines even inside quotes, so a line break in a name
// is dropped on reading unless the file starts with this comment.
const verbatimComment = "[line breaks in names are kept]"

// WriteNewick writes the tree, with branch lengths if it has heights. A name is
// quoted if any reader could take it for something else.
func (t *Tree) WriteNewick(w io.Writer) error {
	bw := bufio.NewWriterSize(w, 1<<16)
	if bytes.ContainsAny(t.names.ids.Text(), "\r\n") {
		_, _ = bw.WriteString(verbatimComment)
	}
	t.walk(func(x int32, first bool) {
		if !first {
			_ = bw.WriteByte(',')
		}
		if x >= t.leaves {
			_ = bw.WriteByte('(')
		}
	}, func(x int32) {
		out := bw.AvailableBuffer()
		if x < t.leaves {
			out = appendLabel(out, t.names.ids.ID(x))
		} else {
			out = append(out, ')')
		}
		if p := t.parent[x]; p >= 0 && t.heights != nil {
			out = strconv.AppendFloat(append(out, ':'), t.Height(p)-t.Height(x), 'g', 9, 64)
		}
		_, _ = bw.Write(out)
	})
	_, _ = bw.WriteString(";\n")
	return bw.Flush() // reports any earlier error
}

func appendLabel(dst, name []byte) []byte {
	special := func(r rune) bool {
		return r < 0x80 && (r <= ' ' || needsQuotes[r]) || r >= 0x80 && (unicode.IsSpace(r) || r == '\ufeff')
	}
	if !bytes.ContainsFunc(name, special) {
		return append(dst, name...)
	}
	return append(append(append(dst, '\''), bytes.ReplaceAll(name, []byte("'"), []byte("''"))...), '\'')
}

func byteSet(members string) (set [256]bool) {
	for _, b := range []byte(members) {
		set[b] = true
	}
	return set
}

var (
	needsQuotes = byteSet(`()[]{}':;,_="\`)
	endsLabel   = byteSet("()[:;,\r\n")
)

// ParseNewick reads one tree. It accepts quoted names, nested comments, branch
// lengths, names on inner nodes, nodes with one child, and a title before the
// first parenthesis. Underscores stay underscores. A node's height is its
// distance to its farthest leaf.
func ParseNewick(data []byte) (*Tree, error) {
	p := newickParser{data: bytes.TrimPrefix(data, []byte("\ufeff")), names: &Names{}}
	p.verbatim = bytes.HasPrefix(p.data, []byte(verbatimComment))
	if err := p.parse(); err != nil {
		before := p.data[:min(p.at, len(p.data))]
		return nil, fmt.Errorf("line %d, column %d: %w", bytes.Count(before, []byte("\n"))+1, len(before)-bytes.LastIndexByte(before, '\n'), err)
	}
	n := int32(p.names.Len())
	parent := make([]int32, 0, len(p.leafParent)+len(p.innerParent))
	for _, list := range [][]int32{p.leafParent, p.innerParent} {
		for _, inner := range list {
			parent = append(parent, n+inner)
		}
	}
	if n > 0 {
		parent[len(parent)-1] = -1
	}
	t, err := New(p.names, parent)
	if err != nil || !p.hasLengths {
		return t, err
	}
	return t.WithHeights(p.heights)
}

type newickParser struct {
	data                    []byte
	at                      int
	verbatim, hasLengths    bool
	names                   *Names
	leafParent, innerParent []int32 // as numbers of inner nodes
	heights                 []float64
	pending                 []subtree
	label                   []byte
}

// A subtree waits for its parent. Inner node i is ^i.
type subtree struct {
	node int32
	top  float64 // the height of the branch's upper end
}

func (p *newickParser) parse() error {
	if err := p.skipTitle(); err != nil {
		return err
	}
	if p.at == len(p.data) {
		return errors.New("the file holds no tree; give a Newick tree such as ((a,b),c);")
	}
	var opened []int
	for wantNode := p.data[p.at] != ';'; ; {
		c, err := p.peek()
		switch {
		case err != nil:
		case wantNode && c == '(':
			opened = append(opened, len(p.pending))
			p.at++
		case wantNode:
			wantNode, err = false, p.leaf()
		case c == ',' && len(opened) > 0:
			wantNode = true
			p.at++
		case c == ')' && len(opened) > 0:
			p.at++
			err = p.close(opened[len(opened)-1])
			opened = opened[:len(opened)-1]
		case (c == ';' || p.at == len(p.data)) && len(opened) > 0:
			err = fmt.Errorf("the tree ends with %d parentheses open; the file may be truncated", len(opened))
		case c == ';' || p.at == len(p.data):
			return p.end()
		default:
			err = fmt.Errorf("unexpected %q; check the parentheses, and put names with punctuation in single quotes", c)
		}
		if err != nil {
			return err
		}
	}
}

func (p *newickParser) skipTitle() error {
	if c, err := p.peek(); err != nil || c == '\'' {
		return err
	}
	if i := bytes.IndexAny(p.data[p.at:], "(),;'"); i >= 0 && p.data[p.at+i] == '(' {
		p.at += i
	} else if p.at < len(p.data) && !bytes.Contains(p.data[p.at:], []byte(";")) {
		return errors.New("this is not a Newick tree, which looks like ((a,b),c);")
	}
	return nil
}

func (p *newickParser) end() error {
	p.at = min(p.at+1, len(p.data))
	if _, err := p.peek(); err != nil || p.at == len(p.data) {
		return err
	}
	return errors.New("more follows the tree's semicolon; keep one tree in the file")
}

// peek skips white space and comments and returns the next byte, or 0 at the end.
func (p *newickParser) peek() (byte, error) {
	depth, opened := 0, 0
	for ; p.at < len(p.data); p.at++ {
		switch c := p.data[p.at]; {
		case c == '[':
			if depth++; depth == 1 {
				opened = p.at
			}
		case c == ']' && depth > 0:
			depth--
		case depth == 0 && c > ' ':
			return c, nil
		}
	}
	if depth > 0 {
		p.at = opened
		return 0, errors.New("a comment is never closed; add its ]")
	}
	return 0, nil
}

func (p *newickParser) leaf() error {
	start := p.at
	if err := p.readLabel(); err != nil {
		return err
	}
	if len(p.label) == 0 && p.at == len(p.data) {
		return errors.New("the tree ends too early; the file may be truncated")
	}
	if err := p.names.addNew(p.label); err != nil {
		p.at = start
		return err
	}
	p.pending = append(p.pending, subtree{node: int32(len(p.leafParent))})
	p.leafParent = append(p.leafParent, -1)
	return p.readLength()
}

func (p *newickParser) close(from int) error {
	if len(p.pending) > from+1 {
		inner, height := int32(len(p.innerParent)), 0.0
		for _, c := range p.pending[from:] {
			height = max(height, c.top)
			if c.node >= 0 {
				p.leafParent[c.node] = inner
			} else {
				p.innerParent[^c.node] = inner
			}
		}
		p.innerParent, p.heights = append(p.innerParent, -1), append(p.heights, height)
		p.pending = append(p.pending[:from], subtree{^inner, height})
	}
	if err := p.readLabel(); err != nil {
		return err
	}
	return p.readLength()
}

func (p *newickParser) readLabel() error {
	c, err := p.peek()
	p.label = p.label[:0]
	if c != '\'' {
		p.label = append(p.label, p.bare()...)
		return err
	}
	for i := p.at + 1; i < len(p.data); i++ {
		c := p.data[i]
		if c == '\'' {
			if i++; i == len(p.data) || p.data[i] != '\'' {
				p.at = i
				return nil
			}
		}
		if p.verbatim || c != '\n' && c != '\r' {
			p.label = append(p.label, c)
		}
	}
	return errors.New("a quote is never closed; write a quote inside a name as ''")
}

func (p *newickParser) bare() []byte {
	start := p.at
	for p.at < len(p.data) && !endsLabel[p.data[p.at]] {
		p.at++
	}
	end := p.at
	for end > start && p.data[end-1] <= ' ' {
		end--
	}
	return p.data[start:end]
}

func (p *newickParser) readLength() error {
	if c, err := p.peek(); c != ':' {
		return err
	}
	p.at++
	if _, err := p.peek(); err != nil {
		return err
	}
	text := p.bare()
	if len(text) == 0 {
		return nil
	}
	length, err := strconv.ParseFloat(string(text), 64)
	if err != nil || math.IsNaN(length) || math.IsInf(length, 0) {
		return fmt.Errorf("the branch length %.40q is not a finite number; put names with a colon in single quotes", text)
	}
	p.pending[len(p.pending)-1].top += max(length, 0)
	p.hasLengths = true
	return nil
}
