package formats

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/textio"
)

// object is what matters of a JSON object, as raw text. What is absent is nil.
type object struct {
	field                  [roles][]byte
	before, after, payload []byte
	deleted, flatOp        []byte // from Debezium's ExtractNewRecordState
}

type keyRole struct {
	role role
	rank int
}

func isNull(value []byte) bool { return value == nil || value[0] == 'n' }

func (b *Block) readObject(text []byte) (o object, err error) {
	if text[0] != '{' {
		return o, errJSON
	}
	var rank [roles]int
	m := newMembers(text)
	for m.next() {
		k := b.keyRole(m.key)
		if k.role == roleOp && k.rank >= 2*sureOps && (m.value[0] != '"' || len(m.value) < 5 || opSign(m.value[1:len(m.value)-1]) == 0) {
			continue // "type": "friend"
		}
		if k.role >= 0 && m.value[0]|0x20 != '{' || k.role >= 0 && k.rank <= 0 {
			if o.field[k.role] != nil && k.rank == rank[k.role] {
				return o, fmt.Errorf("the field %q appears twice; write it once", m.key)
			} else if o.field[k.role] == nil || k.rank < rank[k.role] {
				o.field[k.role], rank[k.role] = m.value, k.rank
			}
			continue
		}
		switch string(m.key) {
		case "before":
			o.before = m.value
		case "after":
			o.after = m.value
		case "payload":
			o.payload = m.value
		case "__deleted":
			o.deleted = m.value
		case "__op":
			o.flatOp = m.value
		}
	}
	return o, m.err
}

// keyRole says what a key stands for. A key that the user named has rank -1.
func (b *Block) keyRole(key []byte) keyRole {
	keys := &b.Format.keys
	for r := range keys {
		if name := keys[r]; name != "" && name == string(key) {
			return keyRole{role(r), -1}
		} else if name == "" && roleNames[r] == string(key) {
			return keyRole{role(r), 0}
		}
	}
	k, known := b.keys[string(key)]
	if !known {
		if k.role, k.rank = roleOf(key); k.role < 0 {
			if u, _, _ := twins([][]byte{key, []byte("id2"), []byte("node2")}); u == 0 {
				k = keyRole{roleU, 99}
			} else if _, v, _ := twins([][]byte{[]byte("id1"), []byte("node1"), key}); v == 2 {
				k = keyRole{roleV, 99}
			}
		}
		if b.keys == nil || len(b.keys) > 1000 {
			b.keys = map[string]keyRole{}
		}
		b.keys[string(key)] = k
	}
	if k.role >= 0 && keys[k.role] != "" {
		k.role = -1
	}
	return k
}

// decodeJSON reads an update, a Debezium change event, or an array of either.
func (b *Block) decodeJSON(text []byte) error {
	if text[0] != '[' {
		return b.decodeObject(text, true)
	}
	m := newMembers(text)
	for m.next() {
		if err := b.decodeObject(m.value, true); err != nil {
			return err
		}
	}
	return m.err
}

func (b *Block) decodeObject(text []byte, unwrap bool) error {
	if string(text) == "null" { // a tombstone
		return nil
	}
	o, err := b.readObject(text)
	if err != nil {
		return err
	}
	op := o.field[roleOp]
	if !isNull(op) {
		if op, err = unquote(op); err != nil {
			return err
		}
		op = textio.Trim(op)
	}
	switch flat := o.field[roleU] != nil && o.field[roleV] != nil; {
	case !flat && o.payload != nil && unwrap:
		return b.decodeObject(o.payload, false)
	case !flat && (o.before != nil || o.after != nil || string(op) == "t" || string(op) == "m"):
		return b.decodeChange(o, string(op))
	case string(o.flatOp) == `"u"`:
		return errors.New("a flattened update event lacks the row's old values; consume Debezium's events without ExtractNewRecordState")
	case string(o.deleted) == `"true"` || string(o.deleted) == "true" || string(o.flatOp) == `"d"`:
		return b.addObject(o, -1)
	case isNull(o.field[roleOp]):
		return b.addObject(o, 1)
	case opSign(op) == 0:
		return badOp(op)
	}
	return b.addObject(o, opSign(op))
}

func (b *Block) addObject(o object, sign int64) (err error) {
	var text [roles][]byte
	for r := roleU; r < roles; r++ {
		value := o.field[r]
		switch {
		case r == roleW && value == nil && b.Format.keys[r] == "":
		case r == roleW && value != nil && isNull(value):
			b.Notes |= NoteNoWeight
		case isNull(value):
			return fmt.Errorf(`the field %q is missing or null; name the fields, as in ReadOptions.Columns = "u=src,v=dst,w=weight"`, cmp.Or(b.Format.keys[r], roleNames[r]))
		case value[0]|0x20 == '{' || value[0] == 't' || value[0] == 'f' || r != roleW && (value[0] == 'N' || value[0] == 'I'):
			return fmt.Errorf("the field %q is %.40s; it must be a string or a number", cmp.Or(b.Format.keys[r], roleNames[r]), value)
		default:
			if text[r], err = unquote(value); err != nil {
				return err
			}
		}
	}
	w := sign * num.Pow10[b.places]
	if text[roleW] != nil {
		if w, err = b.weight(textio.Trim(text[roleW]), sign); err != nil {
			return err
		}
	}
	return b.add(text[roleU], text[roleV], w)
}

// decodeChange applies a Debezium event: it removes the row before and inserts the row after.
func (b *Block) decodeChange(event object, op string) (err error) {
	switch op {
	case "c", "r", "u", "d":
	case "m": // a logical decoding message changes no row
		return nil
	case "t":
		return errors.New("the table was truncated, and that event does not list the rows that it removed; start a new state from a new snapshot")
	default:
		return fmt.Errorf("the change event has the operation %.20q; Debezium's are c, r, u and d", op)
	}
	var before, after object
	if op != "d" {
		if isNull(event.after) {
			return errors.New(`the change event has no "after" row`)
		}
		if after, err = b.readObject(event.after); err != nil {
			return err
		}
	}
	if op == "u" || op == "d" {
		if !isNull(event.before) {
			if before, err = b.readObject(event.before); err != nil {
				return err
			}
		}
		weighted := b.Format.keys[roleW] != "" || after.field[roleW] != nil || before.field[roleW] != nil
		if isNull(before.field[roleU]) || isNull(before.field[roleV]) || weighted && isNull(before.field[roleW]) {
			return errors.New(`the change event's "before" lacks the edge's ends or weight, so the old edge cannot be removed; ` +
				"the table's replica identity must be full (ALTER TABLE ... REPLICA IDENTITY FULL, or binlog_row_image=FULL), and ReadOptions.Columns must name its fields")
		}
		if err := b.addRow(before, -1); err != nil {
			return err
		}
		if b.Batch.Weights[len(b.Batch.Weights)-1] == 0 {
			b.Notes |= NoteZeroBefore
		}
	}
	if op == "d" {
		return nil
	}
	return b.addRow(after, 1)
}

func (b *Block) addRow(row object, sign int64) error {
	err := b.addObject(row, sign)
	if w := row.field[roleW]; err != nil && w != nil && (w[0] == '"' || w[0] == '{') {
		return fmt.Errorf("%w; for a DECIMAL column, set the connector's decimal.handling.mode to string or double", err)
	}
	return err
}
