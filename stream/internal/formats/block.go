package formats

import (
	"slices"

	"github.com/hcstream/hcstream/internal/mem"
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
	// Wants is set before Decode, which fills Details accordingly.
	Wants   Wants
	Details Details
	// Whole lists, in order, the parts of Data that are one record each whatever
	// line breaks they hold. A line feed follows each.
	Whole []tree.Span
	// Bad lists the malformed records.
	Bad []BadRecord
	// Notes is what the reader should be told about the block.
	Notes Notes
	// Remarks are the doubts about single records.
	Remarks []Remark
	// LeftOut counts the rows that are neither updates nor malformed.
	LeftOut LeftOut
	// Weighing says whether deletes lack the weights that inserts have.
	Weighing Weighing
	// Missed is what ListMissed has listed last.
	Missed MissedIDs

	// The arguments of Decode.
	places    int
	unit      int64 // a weight of 1 in units, once scaled; or noUnit
	keepGoing bool
	inputLen  int // the length of Data before anything was appended

	// misfits is the range of the weights that were too large, or were rounded to 0.
	misfits orderRange

	// The ids of the updates.
	ids         idTable
	spans       []tree.Span  // two for each update, unless the format has an idTable of its own
	appended    []appendedID // those behind the input
	recordStart int          // the offset of the record being decoded
	sided       sidedIDs
	declared    declaredIDs

	// What the formats keep from one block to the next.
	marks     []uint32
	splitter  textio.Splitter
	json      jsonMemory
	frame     frameView
	held      heldUpdates
	extracted extractedRecords

	detailBuffer detailBuffer
}

// noUnit is the unit of a block in which a weight of 1 must be rounded, or is too large.
const noUnit = 0

// BadRecord is a record that could not be decoded. It is Data[Start:End].
type BadRecord struct {
	Start, End int
	Err        error
	// Original, if set, is the record as it was written, of which Data has only a translation.
	Original []byte
	// Unskippable reports that the record shows a fault of the whole file. It is then the last of Bad.
	Unskippable bool
}

// reject lists the record Data[start:end] as malformed.
func (b *Block) reject(start, end int, fault error) {
	b.Bad = append(b.Bad, BadRecord{Start: start, End: end, Err: fault, Unskippable: isUnskippable(fault)})
}

// Decode reads the block, with weights in units of 10^-places. Unless
// keepGoing, it stops at the first malformed record. An error means that the
// block as a whole is damaged.
func (b *Block) Decode(places int, keepGoing bool) error {
	if err := b.decodeRecords(places, keepGoing); err != nil {
		return err
	}
	if b.misfits.isSet {
		return b.adviseOnScale()
	}
	return nil
}

// decodeRecords is Decode without the advice on weights that do not fit.
func (b *Block) decodeRecords(places int, keepGoing bool) error {
	b.reset(places, keepGoing)
	if b.isEmpty() {
		return nil
	}

	b.unit, _ = b.Format.scale.wholeUnits(places)
	if err := b.Format.decoder.decode(b); err != nil {
		return err
	}
	b.reviewTimes()
	b.reviewWeights()
	b.Batch.Ends = mem.Resize(b.Batch.Ends, 2*len(b.Batch.Weights))
	b.Details.fillUp(b.Wants, len(b.Batch.Weights))

	if b.Format.bipartite {
		b.sided.prefix(b)
	}
	return nil
}

// isEmpty reports whether there is nothing to decode. The block of a document may hold only notes and counts.
func (b *Block) isEmpty() bool { return b.inputLen == 0 && (b.Format == nil || !b.Format.IsDocument()) }

// reset forgets the last block's updates, and keeps their memory.
func (b *Block) reset(places int, keepGoing bool) {
	b.Data = slices.Grow(b.Data, Padding)
	b.Batch.Reset()
	b.Details.reset()
	b.Bad = b.Bad[:0]
	b.Notes = 0
	b.Remarks = b.Remarks[:0]
	b.LeftOut = LeftOut{}
	b.Weighing = Weighing{}
	b.misfits = orderRange{}

	b.places = places
	b.keepGoing = keepGoing
	b.inputLen = len(b.Data)

	b.ids = textIDs{}
	b.spans = b.spans[:0]
	b.appended = b.appended[:0]
	b.declared.keep(0)

	b.json.startBlock(b.Format)
	b.frame.missed = false
}

// stopped reports whether a malformed record has ended the decoding.
func (b *Block) stopped() bool {
	return len(b.Bad) > 0 && (!b.keepGoing || b.Bad[len(b.Bad)-1].Unskippable)
}

// Fault returns the malformed record that has ended the decoding, if one has.
func (b *Block) Fault() (bad BadRecord, found bool) {
	if !b.stopped() {
		return BadRecord{}, false
	}
	return b.Bad[len(b.Bad)-1], true
}

// push appends an update whose ids lie in Data and have been checked.
func (b *Block) push(u, v tree.Span, weight int64) {
	b.spans = append(b.spans, u, v)
	b.Batch.Weights = append(b.Batch.Weights, weight)
}

// reserve makes room for more updates.
func (b *Block) reserve(updates int) {
	b.spans = slices.Grow(b.spans, 2*updates)
	b.Batch.Weights = slices.Grow(b.Batch.Weights, updates)
}

// setUpdates sets the number of updates, within the room that there is.
func (b *Block) setUpdates(updates int) {
	b.spans = b.spans[:2*updates]
	b.Batch.Weights = b.Batch.Weights[:updates]
}

// Notes are oddities that are no errors.
type Notes uint8

// The oddities.
const (
	// NoteLegacy is for text that is not UTF-8.
	NoteLegacy Notes = 1 << iota
	// NoteNoWeight is for a weight that is empty or null.
	NoteNoWeight
	// NoteLookalike is for ids that differ and yet are canonically equivalent:
	// Unicode's term for the same letters and accents in other code points.
	NoteLookalike
)

var noteMessages = []struct {
	note    Notes
	message string
}{
	{
		note:    NoteLegacy,
		message: textio.LegacyWarning,
	},
	{
		note:    NoteNoWeight,
		message: "some weights are empty or null, and count as 1; fill them in if they should not",
	},
	{
		note:    NoteLookalike,
		message: "some ids look alike but spell an accent differently in Unicode, and are separate vertices; normalise the ids to NFC to join them",
	},
}

// Messages describes each note.
func (n Notes) Messages() (messages []string) {
	for _, known := range noteMessages {
		if n&known.note != 0 {
			messages = append(messages, known.message)
		}
	}
	return messages
}
