// Package formats turns blocks of bytes into batches of updates. Blocks are
// independent of each other, so they can be decoded in parallel, and a Block
// that is reused allocates nothing.
package formats

import (
	"bytes"
	"fmt"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/textio"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

// Padding is the spare capacity behind a block's text that lets the decoders read whole words.
const Padding = 128

// Block is a run of whole records and, after Decode, their updates.
type Block struct {
	// Data is the input. Decode appends the ids that it had to unescape.
	Data   []byte
	Format *Format
	Batch  sketch.Batch
	// Whole lists, in order, the parts of Data that are one record each whatever
	// line breaks they hold. A line feed follows each.
	Whole []tree.Span
	// Bad lists the malformed records.
	Bad []BadRecord
	// Notes is what the reader should be told about the block.
	Notes Notes

	places  int
	keepBad bool
	text    int // the length of the input
	spans   []tree.Span
	moved   [][2]uint32 // where an appended id starts, and where its record does
	record  int         // the offset of the record being decoded

	marks    []uint32
	splitter textio.Splitter
	frame    frameView
	held     heldUpdates

	// What has been learned of the JSON of one format.
	learned     *Format
	keys        map[string]keyRole
	shapes      []shape
	shapesTried int
}

// BadRecord is a record that could not be decoded.
type BadRecord struct {
	Start, End int
	Err        error
}

// Notes are oddities that are no errors.
type Notes uint8

// The oddities.
const (
	NoteLegacy Notes = 1 << iota
	NoteHashLine
	NoteZeroBefore
	NoteNoWeight
	NoteLookalike
)

// Messages describes each note.
func (n Notes) Messages() (messages []string) {
	for i, message := range []string{
		textio.LegacyWarning,
		`lines that start with # or % were skipped as comments, though they look like updates; if those are ids, put "+ " before them or quote them`,
		"some change events remove a weight of 0; if the table's replica identity is not FULL, that is a placeholder and the weights are wrong",
		"some weights are empty or null, and count as 1; fill them in if they should not",
		"some ids look alike but spell an accent differently in Unicode, and are separate vertices; normalise the ids to NFC to join them",
	} {
		if n>>i&1 != 0 {
			messages = append(messages, message)
		}
	}
	return messages
}

// Decode reads the block, with weights in units of 10^-places. Unless
// keepGoing, it stops at the first malformed record. An error means that the
// block as a whole is damaged.
func (b *Block) Decode(places int, keepGoing bool) error {
	b.Batch.Reset()
	b.Bad, b.Notes, b.spans, b.moved = b.Bad[:0], 0, b.spans[:0], b.moved[:0]
	b.places, b.keepBad, b.text = places, keepGoing, len(b.Data)
	if b.shapesTried = 0; b.learned != b.Format {
		b.learned, b.keys, b.shapes = b.Format, nil, nil
	}
	if cap(b.Data)-len(b.Data) < Padding {
		b.Data = append(b.Data, make([]byte, Padding)...)[:b.text]
	}
	switch {
	case b.text == 0:
	case b.Format.kind == recording:
		return b.decodeFrame()
	case b.Format.kind == inMemory:
		b.decodeUpdates()
	default:
		at := 0
		for _, s := range b.Whole {
			if b.decodeText(at, int(s.Start)); b.going() {
				b.decodeOne(int(s.Start), int(s.End))
			}
			at = int(s.End) + 1
		}
		b.decodeText(at, b.text)
	}
	b.Batch.Ends = mem.Resize(b.Batch.Ends, len(b.spans))
	return nil
}

func (b *Block) going() bool { return b.keepBad || len(b.Bad) == 0 }

// Resolve looks up the updates' vertices, sets those it does not find to -1,
// and reports whether it found them all.
func (b *Block) Resolve(names *tree.Names) bool {
	if b.text > 0 && b.Format.kind == recording {
		return b.frame.resolve(names, b.Batch.Ends)
	}
	return names.FindAll(b.Data, b.spans, b.Batch.Ends)
}

// ID returns the id of Batch.Ends[i], as UTF-8.
func (b *Block) ID(i int) []byte {
	if b.Format.kind == recording {
		return b.frame.names.id(b.frame.local[i])
	}
	id := b.Data[b.spans[i].Start:b.spans[i].End]
	if b.Format.kind == inMemory {
		return id
	}
	id, converted := textio.ToUTF8(id)
	if converted {
		b.Notes |= NoteLegacy
	}
	if int(b.spans[i].Start) < b.text && b.Data[max(b.spans[i].Start, 1)-1] != '"' {
		if trimmed := textio.Trim(id); len(trimmed) > 0 { // the fast path leaves no-break spaces on
			return trimmed
		}
	}
	return id
}

// Offset is the place in Data of the record that holds Batch.Ends[i].
func (b *Block) Offset(i int) int {
	if b.Format.kind == recording {
		return 0
	}
	start := b.spans[i].Start
	for _, m := range b.moved {
		if m[0] == start {
			return int(m[1])
		}
	}
	return int(start)
}

// add appends an update. Each id is a part of Data or of some other buffer.
func (b *Block) add(u, v []byte, weight int64) error {
	for _, id := range [2][]byte{u, v} {
		if len(id) == 0 {
			return fmt.Errorf("an id is empty; %s", b.Format.expected())
		}
		if len(id) > tree.MaxNameBytes {
			return longID(len(id))
		}
		if bytes.IndexByte(id, 0) >= 0 {
			return errBinary
		}
	}
	b.spans, b.Batch.Weights = append(b.spans, b.span(u), b.span(v)), append(b.Batch.Weights, weight)
	return nil
}

func longID(length int) error {
	return fmt.Errorf("an id has %d bytes, over the limit of %d; use shorter ids", length, tree.MaxNameBytes)
}

func (b *Block) span(id []byte) tree.Span {
	// A slice of Data shows its offset in how much capacity it has left.
	start := cap(b.Data) - cap(id)
	if start < 0 || start >= b.text || &b.Data[start] != &id[0] {
		start, b.Data = len(b.Data), append(b.Data, id...)
		b.moved = append(b.moved, [2]uint32{uint32(start), uint32(b.record)})
	}
	return tree.Span{Start: uint32(start), End: uint32(start + len(id))}
}

// weight converts a plain decimal number times a sign exactly, rounding half away from zero.
func (b *Block) weight(text []byte, sign int64) (int64, error) {
	digits, negative := text, len(text) > 0 && text[0] == '-'
	if negative || len(text) > 0 && text[0] == '+' {
		digits = text[1:]
	}
	var mantissa uint64
	exponent, seen, point, i := b.places, false, false, 0
	for ; i < len(digits); i++ {
		if d := digits[i] - '0'; d <= 9 {
			if seen = true; mantissa < 1e18 {
				mantissa, exponent = mantissa*10+uint64(d), exponent-num.Bit(point)
			} else {
				exponent += num.Bit(!point)
			}
		} else if digits[i] == '.' && !point {
			point = true
		} else {
			break
		}
	}
	if i < len(digits) {
		power, ok := parseExponent(digits[i:])
		exponent, seen = exponent+power, seen && ok
	}
	if !seen {
		return 0, fmt.Errorf("the weight %w", textio.NotNumber(bytes.Clone(text)))
	}
	units, ok := b.scale(mantissa, exponent, negative != (sign < 0))
	if !ok {
		return 0, fmt.Errorf("the weight %.40s is %w", string(text), sketch.ErrOverflow)
	}
	return units, nil
}

func parseExponent(text []byte) (power int, ok bool) {
	if len(text) < 2 || text[0]|0x20 != 'e' {
		return 0, false
	}
	digits := text[1+num.Bit(text[1] == '-' || text[1] == '+'):]
	for _, c := range digits {
		if c-'0' > 9 {
			return 0, false
		}
		power = min(10*power+int(c-'0'), 1<<24)
	}
	if text[1] == '-' {
		power = -power
	}
	return power, len(digits) > 0
}

// scale returns ±mantissa * 10^exponent, rounded, and counts what rounding loses.
func (b *Block) scale(mantissa uint64, exponent int, negative bool) (units int64, ok bool) {
	sign := int64(1 - 2*num.Bit(negative))
	switch {
	case mantissa == 0:
		return 0, true
	case exponent >= 0:
		units, ok = num.Mul64(int64(mantissa), num.Pow10[min(exponent, 18)])
		return sign * units, ok && exponent <= 18 && mantissa < 1<<63
	}
	for ; exponent < -18 && mantissa > 0; exponent++ {
		mantissa /= 10
	}
	divisor := uint64(num.Pow10[min(-exponent, 18)])
	units = int64((mantissa + divisor/2) / divisor)
	b.Batch.Counts.RoundedOff += sign * int64(float64(int64(mantissa-uint64(units)*divisor))/float64(divisor)*1e6)
	b.Batch.Counts.Vanished += int64(num.Bit(units == 0))
	return sign * units, true
}
