package formats

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/textio"
)

// decodeRecord decodes the record at an offset, whatever its form, and returns
// the offset of the next. The fast path must agree with it.
func (b *Block) decodeRecord(at, limit int) int {
	rest := b.Data[at:limit]
	end := b.Format.RecordEnd(rest)
	if end < 0 { // the last record, or a quote that is never closed
		if end = textio.RecordEnd(rest, textio.Space); end < 0 {
			end = len(rest)
		}
	}
	b.decodeOne(at, at+end)
	return at + end + 1
}

// decodeOne adds all the updates of one record, or none.
func (b *Block) decodeOne(start, end int) {
	counts, updates := b.Batch.Counts, len(b.Batch.Weights)
	b.record = start
	if err := b.decodeLine(b.Data[start:end]); err != nil {
		b.Batch.Counts, b.Batch.Weights, b.spans = counts, b.Batch.Weights[:updates], b.spans[:2*updates]
		b.Bad = append(b.Bad, BadRecord{start, end, err})
	}
}

var errBinary = errors.New("the record is binary or damaged; updates must be text or JSON (in Kafka, UTF-8 and not Avro or Protobuf)")

// IsText reports whether data could be Kafka messages of text.
func IsText(data []byte) bool { return bytes.IndexByte(data, 0) < 0 && utf8.Valid(data) }

func (b *Block) decodeLine(line []byte) error {
	f := b.Format
	if len(line) > textio.MaxLine && f.kind != messages {
		return textio.ErrLongLine
	}
	if f.kind == messages && !IsText(line) {
		return errBinary
	}
	line = bytes.TrimPrefix(line, []byte("\ufeff"))
	text := textio.Trim(line)
	if len(text) == 0 || len(text) == 1 && text[0] == 0x1a || textio.IsComment(text) || f.kind == jsonLines && bytes.HasPrefix(text, []byte("//")) {
		return nil
	}
	if f.kind == jsonLines || f.kind == messages && startsJSON(text) {
		err := b.decodeJSON(text)
		if err == nil {
			b.learnShape(text)
		}
		return err
	}
	fields, delimiter, err := f.split(&b.splitter, line)
	if (text[0] == '#' || text[0] == '%') && !f.hashIDs {
		if err == nil && (len(fields) == f.columns || f.standard && len(fields) == 2) && (f.at[roleW] < 0 || f.at[roleW] >= len(fields) || textio.IsNumber(fields[f.at[roleW]])) {
			b.Notes |= NoteHashLine
		}
		return nil
	}
	if err != nil || textio.Filled(fields) == 0 || f.isHeader(fields) {
		return err
	}
	return b.decodeFields(fields, delimiter)
}

func startsJSON(text []byte) bool {
	return text[0] == '{' || string(text) == "null" || text[0] == '[' && bytes.IndexAny(bytes.TrimSpace(text[1:]), "{]") == 0
}

// split cuts a line into fields, and says with what delimiter.
func (f *Format) split(s *textio.Splitter, line []byte) (fields [][]byte, delimiter byte, err error) {
	delimiter = f.delimiter
	signed := len(line) > 1 && (line[0] == '+' || line[0] == '-') && line[1] == ' '
	switch tab := bytes.IndexByte(line, '\t') >= 0; {
	case f.kind == messages && tab:
		delimiter = '\t'
	case f.kind == messages && !signed && bytes.IndexByte(line, ',') >= 0 && !textio.SpacedDecimal(line):
		delimiter = ','
	case delimiter == '\t' && !tab:
		delimiter = textio.Space
	}
	if fields, err = s.Split(line, delimiter); err == nil && signed && delimiter == '\t' && len(fields[0]) > 2 {
		fields = slices.Insert(fields, 0, line[:1])
		fields[1] = textio.Trim(fields[1][2:])
	}
	if delimiter == textio.Space && len(fields) > 3 { // a comment may end the line
		if i := slices.IndexFunc(fields[2:], func(f []byte) bool { return string(f) == "#" }); i >= 0 {
			fields = fields[:2+i]
		}
	}
	return fields, delimiter, err
}

func (f *Format) isHeader(fields [][]byte) bool {
	return f.header != nil && slices.EqualFunc(fields, f.header, bytes.Equal)
}

func isSign(field []byte) bool { return len(field) == 1 && (field[0] == '+' || field[0] == '-') }

func (b *Block) decodeFields(fields [][]byte, delimiter byte) error {
	f, sign := b.Format, int64(1)
	if f.at[roleOp] < 0 && isSign(fields[0]) && (f.header == nil || len(fields) > f.columns) {
		sign, fields = opSign(fields[0]), fields[1:]
	}
	for len(fields) > f.most && len(fields[len(fields)-1]) == 0 {
		fields = fields[:len(fields)-1]
	}
	if len(fields) > f.most || len(fields) <= max(f.at[roleOp], f.at[roleU], f.at[roleV], f.at[roleW]*num.Bit(f.at[roleW] < f.columns-1)) {
		return fmt.Errorf("the line has %d fields; %s", len(fields), f.expected())
	}
	if f.at[roleOp] >= 0 {
		if sign = opSign(fields[f.at[roleOp]]); sign == 0 {
			return badOp(fields[f.at[roleOp]])
		}
	}
	w := sign * num.Pow10[b.places]
	if i := f.at[roleW]; i >= 0 && i < len(fields) && len(fields[i]) > 0 {
		text, err := textio.Canonical(fields[i], delimiter, f.decimalComma)
		if err != nil {
			return fmt.Errorf("the weight %w, or say what each column is with ReadOptions.Columns", err)
		}
		if w, err = b.weight(text, sign); err != nil {
			return err
		}
	} else if i >= 0 && f.header != nil {
		b.Notes |= NoteNoWeight
	}
	u, v := fields[f.at[roleU]], fields[f.at[roleV]]
	if f.bipartite {
		u, v = append([]byte("L"), u...), append([]byte("R"), v...)
	}
	return b.add(u, v, w)
}

// opSign is 1 for an insert, -1 for a delete, and 0 for anything else.
func opSign(op []byte) int64 {
	switch string(op) {
	case "+", "1", "+1", "insert", "add", "create", "inserted", "added", "ins", "i", "a":
		return 1
	case "-", "0", "-1", "delete", "remove", "deleted", "removed", "del", "d":
		return -1
	}
	if lower := bytes.ToLower(op); !bytes.Equal(lower, op) {
		return opSign(lower)
	}
	return 0
}

func badOp(op []byte) error {
	if len(op) == 0 {
		return errors.New("the operation is empty; write insert or delete")
	}
	return fmt.Errorf("the operation %.40q is unknown; write insert, add or +, or delete, remove or -", op)
}
