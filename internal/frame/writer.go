package frame

import (
	"encoding/binary"
	"io"
	"slices"
)

// Writer writes frames. Its first error sticks and comes back from Close.
type Writer struct {
	w       io.Writer
	version uint32
	number  uint32 // of the next frame
	written int64
	err     error
}

// NewWriter starts a file.
func (f Format) NewWriter(w io.Writer) *Writer {
	writer := &Writer{w: w, version: f.Version}
	header := binary.LittleEndian.AppendUint32([]byte(f.Magic), f.Version)
	writer.write(header)
	return writer
}

func (w *Writer) write(p []byte) {
	if w.err != nil || len(p) == 0 {
		return
	}
	n, err := w.w.Write(p)
	w.written += int64(n)
	w.err = err
}

// Frame writes one frame. Kind 0 is reserved.
func (w *Writer) Frame(kind byte, payload []byte) {
	var header [frameHeaderBytes]byte
	header[0] = kind
	binary.LittleEndian.PutUint32(header[lengthOffset:], uint32(len(payload)))
	binary.LittleEndian.PutUint32(header[checksumOffset:], checksum(w.version, w.number, kind, payload))

	w.write(header[:])
	w.write(payload)
	w.number++
}

// Blob writes a payload of any length as frames of one kind.
func (w *Writer) Blob(kind byte, payload []byte) {
	for part := range slices.Chunk(payload, partBytes) {
		w.Frame(kind, part)
	}
}

// Err returns the first error so far.
func (w *Writer) Err() error { return w.err }

// Close writes the end frame and returns the bytes written in all.
func (w *Writer) Close() (int64, error) {
	w.Frame(endKind, nil)
	return w.written, w.err
}
