package formats

import (
	"encoding/binary"
	"slices"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/textio"
	"github.com/hcstream/hcstream/tree"
)

// window is how much text is marked at a time. Its marks stay in the first-level cache.
const window = 8 << 10

// decodeText takes regular lines by the fast path, and any other by decodeRecord.
func (b *Block) decodeText(at, limit int) {
	f := b.Format
	if b.marks == nil {
		b.marks = make([]uint32, window+64)
	}
	for at < limit && b.going() {
		if !f.fast() || b.places > 10 || b.Data[at] == '{' && f.kind == messages {
			if at = b.shapedLines(at, limit); at < limit {
				at = b.decodeRecord(at, limit)
			}
			continue
		}
		if f.standard {
			if at = b.shortLines(at, limit); at == limit {
				return
			}
		}
		// marks[0] stands for the end of the line before.
		end := min(at+window, limit)
		b.marks[0] = uint32(at - 1)
		marks := b.marks[:1+mark(b.Data[at:at+(end-at+63)&^63], f.marked(), uint32(at), b.marks[1:])]
		for len(marks) > 1 && int(marks[len(marks)-1]) >= end {
			marks = marks[:len(marks)-1]
		}
		b.spans, b.Batch.Weights = slices.Grow(b.spans, len(marks)), slices.Grow(b.Batch.Weights, len(marks))
		from := at
		for len(marks) > 0 && b.going() {
			if f.standard {
				marks = b.standardLines(marks)
			} else {
				marks = b.columnLines(marks)
			}
			if at = int(marks[0] + 1); at >= limit || at > from && len(marks) < f.columns+6 && end < limit {
				break
			}
			at = b.decodeRecord(at, limit)
			for len(marks) > 0 && int(marks[0]+1) < at {
				marks = marks[1:]
			}
			b.spans, b.Batch.Weights = slices.Grow(b.spans, len(marks)), slices.Grow(b.Batch.Weights, len(marks))
		}
	}
}

// otherWeight reads a plain number that is not one to eight digits, and applies the sign.
func (b *Block) otherWeight(text []byte, sign int64) (int64, bool) {
	if b.Format.decimalComma {
		return 0, false
	}
	w, err := b.weight(text, sign)
	return w, err == nil
}

// What a line's first byte says. lines_amd64.s depends on these values.
const (
	startsPlus  = 1
	startsMinus = 3
	startsOther = 4
)

var lineStart = [256]uint8{'+': startsPlus, '-': startsMinus, '#': startsOther, '%': startsOther, '{': startsOther, '[': startsOther, 0xef: startsOther}

// standardLines decodes lines of "[+|-] u v [w]" with single delimiters, until
// one is anything else. marks[0] is the end of the line before, and it returns
// marks in the same form.
func (b *Block) standardLines(marks []uint32) []uint32 {
	data, delimiter, unit := b.Data[:cap(b.Data)], b.Format.delimiter, num.Pow10[b.places]
	n := len(b.Batch.Weights)
	spans, weights := b.spans[:cap(b.spans)], b.Batch.Weights[:cap(b.Batch.Weights)]
	i := 0
	for i+6 <= len(marks) {
		start := marks[i] + 1
		class := uint32(lineStart[data[start]])
		signed := class & uint32(num.Bit(data[start+1] == delimiter))
		m := (*[5]uint32)(marks[i+int(signed):])
		u, v := tree.Span{Start: m[0] + 1, End: m[1]}, tree.Span{Start: m[1] + 1, End: m[2]}
		if data[u.End] != delimiter || class == startsOther || (u.End-u.Start-1)|(v.End-v.Start-1) >= tree.MaxNameBytes {
			break
		}
		last, end, next := data[v.End], v.End, i+int(signed)+2
		weighted := last == delimiter
		if weighted {
			last, end, next = data[m[3]], m[3], next+1
		}
		if last != '\n' {
			if last != '\r' || data[end+1] != '\n' {
				break
			}
			next++
		}
		sign := 1 - 2*int64(class>>1&signed)
		w := sign * unit
		if weighted {
			small, bad := num.Digits(binary.LittleEndian.Uint64(data[v.End+1:int(v.End+1)+8]), end-v.End-1)
			if w *= int64(small); bad != 0 {
				var ok bool
				if w, ok = b.otherWeight(data[v.End+1:end], sign); !ok {
					break
				}
			}
		}
		*(*[2]tree.Span)(spans[2*n:]), weights[n] = [2]tree.Span{u, v}, w
		n, i = n+1, next
	}
	b.spans, b.Batch.Weights = spans[:2*n], weights[:n]
	return marks[i:]
}

// columnLines is standardLines for a fixed number of columns in any order.
func (b *Block) columnLines(marks []uint32) []uint32 {
	f, data, unit := b.Format, b.Data[:cap(b.Data)], num.Pow10[b.places]
	for ; len(marks) >= f.columns+2; marks = marks[f.columns:] {
		m := marks[:f.columns+1]
		regular := lineStart[data[m[0]+1]] == 0 || f.at[roleOp] == 0 && lineStart[data[m[0]+1]] != startsOther
		for i, at := range m[1:] { // a run of spaces is one delimiter
			regular = regular && (data[at] == f.delimiter || i == f.columns-1) && (at != m[i]+1 || f.delimiter != textio.Space)
		}
		end := m[f.columns]
		crlf := data[end] == '\r' && data[end+1] == '\n'
		field := func(r role) tree.Span { return tree.Span{Start: m[f.at[r]] + 1, End: m[f.at[r]+1]} }
		u, v := field(roleU), field(roleV)
		if !regular || !crlf && data[end] != '\n' || (u.End-u.Start-1)|(v.End-v.Start-1) >= tree.MaxNameBytes ||
			f.header != nil && string(data[u.Start:u.End]) == string(f.header[f.at[roleU]]) {
			break
		}
		sign := int64(1)
		if f.at[roleOp] >= 0 {
			op := field(roleOp)
			if sign = opSign(data[op.Start:op.End]); sign == 0 {
				break
			}
		}
		w := sign * unit
		if f.at[roleW] >= 0 {
			s := field(roleW)
			small, bad := num.Digits(binary.LittleEndian.Uint64(data[s.Start:]), s.End-s.Start)
			if w *= int64(small); bad != 0 {
				var ok bool
				if w, ok = b.otherWeight(data[s.Start:s.End], sign); !ok {
					break
				}
			}
		}
		b.spans, b.Batch.Weights = append(b.spans, u, v), append(b.Batch.Weights, w)
		marks = marks[num.Bit(crlf):]
	}
	return marks
}
