package formats

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"slices"
	"unicode/utf8"

	"github.com/hcstream/hcstream/internal/frame"
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

// RecordingFormat is the container of a recording. Each frame, of kind U, holds
// the ids that are new in it and then a batch. Vertices are numbered in the
// order in which their ids appear. Numbers are varints.
//
//	ids, then (length, id) for each
//	decimal places, updates, malformed, rounded off, vanished
//	bits of a vertex, bits of a weight, least weight, step
//	two vertices for each update, packed from the lowest bit up
//	(weight - least) / step for each update, packed alike
var RecordingFormat = frame.Format{Magic: "HCSRECRD", Version: 1, Name: "recording", Remedy: "record it again"}

const maxFrameUpdates = 1 << 14

// RecordingWriter writes batches as frames.
type RecordingWriter struct {
	*frame.Writer
	places, named int
	buf           []byte
}

// NewRecordingWriter starts a recording of weights in units of 10^-places.
func NewRecordingWriter(w io.Writer, places int) *RecordingWriter {
	return &RecordingWriter{Writer: RecordingFormat.NewWriter(w), places: places}
}

// Write adds updates, and what was skipped or rounded among them.
func (w *RecordingWriter) Write(names *tree.Names, ends []int32, weights []int64, counts sketch.Counts) error {
	for len(weights) > 0 || counts != (sketch.Counts{}) {
		k := min(len(weights), maxFrameUpdates/4) // so that even the longest ids fit a frame
		if names.Len()-w.named < maxFrameUpdates/2 {
			k = min(len(weights), maxFrameUpdates)
		}
		w.frame(names, ends[:2*k], weights[:k], counts)
		ends, weights, counts = ends[2*k:], weights[k:], sketch.Counts{}
	}
	return w.Err()
}

func (w *RecordingWriter) frame(names *tree.Names, ends []int32, weights []int64, counts sketch.Counts) {
	named := w.named
	var least, step, span uint64
	if len(weights) > 0 {
		named, least = max(named, int(slices.Max(ends))+1), uint64(slices.Min(weights))
	}
	for _, weight := range weights {
		d := uint64(weight) - least
		for span = max(span, d); d != 0; { // step is the greatest common divisor
			step, d = d, step%d
		}
	}
	step = max(step, 1)
	vertexBits, weightBits := max(bits.Len(uint(named)), 1), bits.Len64(span/step)
	if weightBits > 56 {
		weightBits = 64
	}
	out := binary.AppendUvarint(w.buf[:0], uint64(named-w.named))
	for ; w.named < named; w.named++ {
		out = frame.AppendBytes(out, names.Name(int32(w.named)))
	}
	out = binary.AppendUvarint(binary.AppendUvarint(out, uint64(w.places)), uint64(len(weights)))
	for _, v := range []int64{counts.Malformed, counts.RoundedOff, counts.Vanished} {
		out = binary.AppendVarint(out, v)
	}
	out = binary.AppendUvarint(binary.AppendVarint(append(out, byte(vertexBits), byte(weightBits)), int64(least)), step)
	out = pack(out, len(ends), vertexBits, func(i int) uint64 { return uint64(ends[i]) })
	w.buf = pack(out, len(weights), weightBits, func(i int) uint64 { return (uint64(weights[i]) - least) / step })
	w.Frame('U', w.buf)
}

func pack(dst []byte, count, width int, value func(i int) uint64) []byte {
	from, size := len(dst), (count*width+7)/8
	dst = append(dst, make([]byte, size+8)...)
	for i := range count {
		at := dst[from+i*width/8:]
		binary.LittleEndian.PutUint64(at, binary.LittleEndian.Uint64(at)|value(i)<<(i*width%8))
	}
	return dst[:from+size]
}

// idList is a recording's ids so far. It only grows, so a copy stays valid.
type idList struct {
	text []byte
	ends []uint32
}

func (l idList) id(local int32) []byte {
	if local == 0 {
		return l.text[:l.ends[0]]
	}
	return l.text[l.ends[local-1]:l.ends[local]]
}

// dictionary maps a recording's vertices to the sink's, or to -1. The lock of the sink's names guards it.
type dictionary struct{ vertex []int32 }

// RecordingReader cuts a recording into blocks.
type RecordingReader struct {
	*frame.Reader
	// Format is the format of every block.
	Format *Format
	names  idList
}

// NewRecordingReader checks the recording's header.
func NewRecordingReader(r io.Reader) (*RecordingReader, error) {
	fr, err := RecordingFormat.NewReader(r)
	return &RecordingReader{Reader: fr, Format: &Format{Records: -1, kind: recording, family: "a recording", recording: &dictionary{}}}, err
}

// Fill reads the next frame into b, or returns io.EOF.
func (r *RecordingReader) Fill(b *Block) error {
	kind, payload, err := r.Next(b.Data)
	if b.Data, b.Format = payload, r.Format; err != nil {
		return err
	}
	c := frame.Cursor{Rest: payload}
	for range c.UpTo(min(len(payload), tree.MaxVertices-len(r.names.ends))) {
		id := c.Bytes()
		if len(id) == 0 || len(id) > tree.MaxNameBytes || !utf8.Valid(id) || int64(len(r.names.text)+len(id)) > math.MaxUint32 {
			c.Fail()
			break
		}
		r.names.text = append(r.names.text, id...)
		r.names.ends = append(r.names.ends, uint32(len(r.names.text)))
	}
	if c.Bad || kind != 'U' {
		return r.Damaged("a frame's ids are malformed")
	}
	b.frame.names, b.frame.body, b.frame.dictionary = r.names, len(payload)-len(c.Rest), r.Format.recording
	return nil
}

// frameView is a block's part of a recording.
type frameView struct {
	*dictionary
	names  idList
	body   int     // where the batch starts
	local  []int32 // the ends, as the recording numbers them
	missed bool
}

var errFrame = errors.New("a frame of the recording is malformed; record it again")

func (b *Block) decodeFrame() error {
	c := frame.Cursor{Rest: b.Data[b.frame.body:]}
	places, count := c.UpTo(sketch.MaxDecimals), c.UpTo(maxFrameUpdates)
	counts := sketch.Counts{Malformed: c.Int(), RoundedOff: c.Int(), Vanished: c.Int()}
	vertexBits, weightBits := uint(c.UpTo(31)), uint(c.UpTo(64))
	least, step := uint64(c.Int()), c.Uint()
	ends, weights := c.Take((2*count*int(vertexBits)+7)/8), c.Take((count*int(weightBits)+7)/8)
	if !c.Done() || weightBits > 56 && weightBits != 64 {
		return errFrame
	}
	b.frame.local, b.Batch.Ends, b.Batch.Weights = mem.Resize(b.frame.local, 2*count), mem.Resize(b.Batch.Ends, 2*count), mem.Resize(b.Batch.Weights, count)
	if highest := unpackEnds(b.frame.local, ends[:len(ends)+8], vertexBits); count > 0 && int(highest) >= len(b.frame.names.ends) {
		return errFrame
	}
	weights = weights[:len(weights)+8]
	for i, bit, mask := 0, uint(0), uint64(1)<<weightBits-1; i < count; i, bit = i+1, bit+weightBits {
		b.Batch.Weights[i] = int64(least + step*(binary.LittleEndian.Uint64(weights[bit/8:bit/8+8])>>(bit%8)&mask))
	}
	if b.Batch.Counts = counts; places == b.places {
		return nil
	}
	b.Batch.Counts.RoundedOff = int64(float64(counts.RoundedOff) * math.Pow10(b.places-places))
	for i, w := range b.Batch.Weights {
		var ok bool
		if b.Batch.Weights[i], ok = b.scale(uint64(max(w, -w)), b.places-places, w < 0); !ok {
			return fmt.Errorf("a recorded weight is %w", sketch.ErrOverflow)
		}
	}
	return nil
}

func unpackEnds(out []int32, packed []byte, width uint) (highest int32) {
	mask, bit := uint64(1)<<width-1, uint(0)
	for i := range out {
		v := int32(binary.LittleEndian.Uint64(packed[bit/8:bit/8+8]) >> (bit % 8) & mask)
		out[i], highest, bit = v, max(highest, v), bit+width
	}
	return highest
}

func (f *frameView) resolve(names *tree.Names, ends []int32) bool {
	vertex, missing := f.vertex, int32(0)
	ends = ends[:len(f.local)]
	for i, local := range f.local {
		v := int32(-1)
		if uint(local) < uint(len(vertex)) {
			v = vertex[local]
		}
		ends[i], missing = v, missing|v
	}
	if f.missed = missing < 0; !f.missed {
		return true
	}
	missing = 0
	for i, v := range ends {
		if v < 0 {
			ends[i] = names.Find(f.names.id(f.local[i]))
			missing |= ends[i]
		}
	}
	return missing >= 0
}

// Learns reports whether Learn has something to note.
func (b *Block) Learns() bool { return b.text > 0 && b.Format.kind == recording && b.frame.missed }

// Learn notes the vertices of a recording's new ids, so that later blocks need not look them up.
func (b *Block) Learn(names *tree.Names) {
	f := &b.frame
	if len(f.names.ends) > cap(f.vertex) {
		f.vertex = append(mem.Table[int32](2 * len(f.names.ends))[:0], f.vertex...)
	}
	for local := len(f.vertex); local < len(f.names.ends); local++ {
		f.vertex = append(f.vertex, names.Find(f.names.id(int32(local))))
	}
}
