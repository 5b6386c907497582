// Package formats turns blocks of bytes into batches of updates. Blocks are
// independent of each other, so they can be decoded in parallel, and a Block
// that is reused allocates nothing.
//
// Each format has a file:
//
//	table.go         columns of text: edge lists, CSV and TSV
//	konect.go        KONECT's edge lists
//	matrixmarket.go  Matrix Market's coordinate form
//	json.go          JSON lines
//	debezium.go      Debezium's change events, among JSON lines or messages
//	messages.go      Kafka messages, each of them text or JSON
//	recording.go     hcstream's own binary recordings
//	updates.go       updates that a program hands over in memory
//
// All guessing is in the files named guess: which format a file has, whether a
// row is a header, and what each column or key means.
//
// To add a format, write a file with a decoder, and list it in knownFormats if
// it can be told from its first bytes. A format with one record a line
// implements lineDecoder, and has decodeLines do the rest.
//
// The files named fast and the assembly are fast paths. They take the regular
// lines of a format, and leave any other line to its decodeRecord, which is the
// definition of the format. The tests check that the two agree.
package formats

import "fmt"

// A decoder reads one format. It does not change once made, so any number of blocks can share it.
type decoder interface {
	// String says how the source is read.
	fmt.Stringer
	// decode turns a block's input into updates, and lists the malformed records
	// in Bad. An error means that the block as a whole is damaged.
	decode(b *Block) error
}

// A recordCutter is a decoder whose records need not end where lines do.
type recordCutter interface {
	// wholeRecords is the length of the records in data that are complete.
	wholeRecords(data []byte) int
}

// undeclared is the Records of a file that does not say how many it has.
const undeclared = -1

// Format says how the records of one source are laid out. It does not change once made.
type Format struct {
	// Skip is the length of what precedes the first record.
	Skip int
	// Records is the number of records that the file declares, or -1.
	Records int64

	decoder decoder
}

func newFormat(d decoder) *Format { return &Format{Records: undeclared, decoder: d} }

// String says how the source is read.
func (f *Format) String() string { return f.decoder.String() }

// WholeRecords is the length of the records in data that are complete.
func (f *Format) WholeRecords(data []byte) int {
	if cutter, ok := f.decoder.(recordCutter); ok {
		return cutter.wholeRecords(data)
	}
	return WholeLines(data)
}
