package formats

import (
	"bytes"
	"slices"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// A shape is a flat JSON update without its values. The lines of one writer have
// few shapes, and a line of a known shape is read without looking up its keys.
type shape []member

type member struct {
	before []byte // the text since the last value, or the rest of the line after the last
	role   role   // -1 for a value to ignore
}

const maxShapes = 4

// learnShape notes the shape of a line that decodeJSON has read as one update,
// unless anything but the place of a value could change what it means.
func (b *Block) learnShape(line []byte) {
	if len(b.shapes) >= maxShapes || b.shapesTried >= 16 || line[0] != '{' {
		return
	}
	b.shapesTried++
	var s shape
	var seen [roles]bool
	m, from := newMembers(line), 0
	for m.next() {
		k := b.keyRole(m.key)
		switch key := string(m.key); {
		case m.value[0]|0x20 == '{', key == "before", key == "after", key == "payload", key == "__deleted", key == "__op":
			return
		case k.role >= 0 && (seen[k.role] || k.role == roleOp && k.rank >= 2*sureOps):
			return
		case k.role >= 0:
			seen[k.role] = true
		}
		s, from = append(s, member{slices.Clone(line[from : m.at-len(m.value)]), k.role}), m.at
	}
	s = append(s, member{slices.Clone(line[from:]), -1})
	if m.err == nil && seen[roleU] && seen[roleV] && !slices.ContainsFunc(b.shapes, s.equal) {
		b.shapes = append(b.shapes, s)
	}
}

func (s shape) equal(other shape) bool {
	return slices.EqualFunc(s, other, func(a, b member) bool { return bytes.Equal(a.before, b.before) })
}

// shapedLines decodes lines of known shapes, and returns the offset of the first other line.
func (b *Block) shapedLines(at, limit int) int {
	for i := 0; i < len(b.shapes); {
		if next := b.shapedLine(b.shapes[i], b.Data[:limit], at); next > at {
			at, i = next, 0
		} else {
			i++
		}
	}
	return at
}

// plainText and plainNumber mark the bytes of the values that need no unescaping or checking.
var plainText, plainNumber = func() (text, number [256]bool) {
	for c := range text {
		text[c], number[c] = c >= ' ' && c < 0x7f && c != '"' && c != '\\', c >= '0' && c <= '9' || c == '.' || c == '-'
	}
	return text, number
}()

// shapedLine returns the offset of the next line, or 0 if it has added nothing.
func (b *Block) shapedLine(s shape, data []byte, at int) int {
	var field [roles]tree.Span
	for i := range s {
		if !bytes.HasPrefix(data[at:], s[i].before) {
			return 0
		}
		if at += len(s[i].before); i == len(s)-1 || at == len(data) {
			break
		}
		plain, quotes := &plainNumber, num.Bit(data[at] == '"')
		if quotes > 0 {
			plain = &plainText
		}
		start := at + quotes
		for at = start; at < len(data) && plain[data[at]]; {
			at++
		}
		if at == start || at-start > tree.MaxNameBytes || at == len(data) || data[start] == '.' || quotes > 0 && data[at] != '"' {
			return 0
		}
		if s[i].role >= 0 {
			field[s[i].role] = tree.Span{Start: uint32(start), End: uint32(at)}
		}
		at += quotes
	}
	if at += num.Bit(at < len(data) && data[at] == '\r'); at == len(data) || data[at] != '\n' {
		return 0
	}
	sign := int64(1)
	if op := field[roleOp]; op.End > 0 {
		if sign = opSign(data[op.Start:op.End]); sign == 0 {
			return 0
		}
	}
	w := sign * num.Pow10[b.places]
	if text := field[roleW]; text.End > 0 {
		var err error
		if w, err = b.weight(data[text.Start:text.End], sign); err != nil {
			return 0
		}
	}
	b.spans, b.Batch.Weights = append(b.spans, field[roleU], field[roleV]), append(b.Batch.Weights, w)
	return at + 1
}
