// Package frame is the container of every binary file that hcstream stores.
//
//	file  = magic[8] version:u32 frame* end
//	frame = kind:u8 length:u32 crc:u32 payload[length]
//	end   = a frame of kind 0 with no payload
//
// Integers are little-endian. The CRC-32C covers the payload, seeded with the
// frame's kind and number and the version, so frames cannot be dropped, moved
// or repeated unnoticed.
package frame

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/hcstream/hcstream/internal/fault"
)

// maxPayload is the longest payload of one frame.
const maxPayload = 64 << 20

// Format names one kind of file.
type Format struct {
	Magic   string // eight bytes
	Version uint32 // the newest that this build reads, and the one it writes
	Name    string // for messages: "plan"
	Remedy  string // how to get a good file
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Sum continues a CRC-32C.
func Sum(crc uint32, p []byte) uint32 { return crc32.Update(crc, castagnoli, p) }

func checksum(version, number uint32, kind byte, payload []byte) uint32 {
	return Sum(version<<24^number<<8^uint32(kind), payload)
}

// Writer writes frames. Its first error sticks and comes back from Close.
type Writer struct {
	w       io.Writer
	version uint32
	number  uint32
	written int64
	err     error
}

// NewWriter starts a file.
func (f Format) NewWriter(w io.Writer) *Writer {
	fw := &Writer{w: w, version: f.Version}
	fw.write(binary.LittleEndian.AppendUint32([]byte(f.Magic), f.Version))
	return fw
}

func (w *Writer) write(p []byte) {
	if w.err == nil && len(p) > 0 {
		var n int
		n, w.err = w.w.Write(p)
		w.written += int64(n)
	}
}

// Frame writes one frame. Kind 0 is reserved.
func (w *Writer) Frame(kind byte, payload []byte) {
	head := binary.LittleEndian.AppendUint32(append(make([]byte, 0, 9), kind), uint32(len(payload)))
	w.write(binary.LittleEndian.AppendUint32(head, checksum(w.version, w.number, kind, payload)))
	w.write(payload)
	w.number++
}

// Blob writes a payload of any length as frames of one kind.
func (w *Writer) Blob(kind byte, payload []byte) {
	for part := range slices.Chunk(payload, 1<<20) {
		w.Frame(kind, part)
	}
}

// Err returns the first error so far.
func (w *Writer) Err() error { return w.err }

// Close writes the end frame and returns the bytes written in all.
func (w *Writer) Close() (int64, error) {
	w.Frame(0, nil)
	return w.written, w.err
}

// Reader reads frames and checks them.
type Reader struct {
	r       io.Reader
	format  Format
	version uint32
	number  uint32
	offset  int64
	ended   bool
}

// NewReader checks the magic and the version. A truncated header is a
// fault.ErrCorrupt, and a newer version a fault.ErrNewerVersion. A file of
// another kind, or an empty one, is neither.
func (f Format) NewReader(r io.Reader) (*Reader, error) {
	var head [12]byte
	n, err := io.ReadFull(r, head[:])
	if err != nil && !isEOF(err) {
		return nil, err
	}
	fr := &Reader{r: r, format: f, version: binary.LittleEndian.Uint32(head[8:]), offset: int64(n)}
	switch {
	case n == 0 || string(head[:min(n, 8)]) != f.Magic[:min(n, 8)]:
		return nil, fmt.Errorf("not an hcstream %s; %s", f.Name, f.Remedy)
	case n < len(head):
		return nil, fr.Damaged("it is truncated")
	case fr.version > f.Version:
		err := fmt.Errorf("the %s has format version %d, newer than this program's %d; upgrade hcstream", f.Name, fr.version, f.Version)
		return nil, fault.Mark(fault.ErrNewerVersion, err)
	}
	return fr, nil
}

func isEOF(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) }

// Damaged describes a fault at the reader's position. It is a fault.ErrCorrupt.
func (r *Reader) Damaged(cause string) error {
	err := fmt.Errorf("the %s is damaged near byte %d: %s; %s", r.format.Name, r.offset, cause, r.format.Remedy)
	return fault.Mark(fault.ErrCorrupt, err)
}

// Offset is the number of bytes read.
func (r *Reader) Offset() int64 { return r.offset }

// Next returns the next frame, using buf for its payload, or io.EOF after the last.
func (r *Reader) Next(buf []byte) (kind byte, payload []byte, err error) {
	if r.ended {
		return 0, buf, io.EOF
	}
	if buf, err = r.fill(buf[:0], 9); err != nil {
		return 0, buf, err
	}
	kind = buf[0]
	length, sum := binary.LittleEndian.Uint32(buf[1:]), binary.LittleEndian.Uint32(buf[5:])
	if length > maxPayload {
		return 0, buf, r.Damaged("a frame claims an impossible length")
	}
	if buf, err = r.fill(buf[:0], int(length)); err != nil {
		return 0, buf, err
	}
	if sum != checksum(r.version, r.number, kind, buf) {
		return 0, buf, r.Damaged("a checksum does not match")
	}
	r.number++
	if kind != 0 {
		return kind, buf, nil
	}
	if n, err := io.ReadFull(r.r, make([]byte, 1)); n > 0 {
		return 0, buf, r.Damaged("data follows its end")
	} else if !errors.Is(err, io.EOF) {
		return 0, buf, err
	}
	r.ended = true
	return 0, buf, io.EOF
}

// fill grows buf only as bytes arrive, so a false length allocates little.
func (r *Reader) fill(buf []byte, n int) ([]byte, error) {
	for len(buf) < n {
		step := min(n-len(buf), 1<<20)
		buf = slices.Grow(buf, step)
		got, err := io.ReadFull(r.r, buf[len(buf):len(buf)+step])
		buf, r.offset = buf[:len(buf)+got], r.offset+int64(got)
		if isEOF(err) {
			return buf, r.Damaged("it is truncated")
		} else if err != nil {
			return buf, err
		}
	}
	return buf, nil
}

// Blobs reads to the end and joins the payloads of each kind.
func (r *Reader) Blobs() (map[byte][]byte, error) {
	blobs := map[byte][]byte{}
	var buf []byte
	for {
		kind, payload, err := r.Next(buf)
		if errors.Is(err, io.EOF) {
			return blobs, nil
		} else if err != nil {
			return nil, err
		}
		blobs[kind], buf = append(blobs[kind], payload...), payload
	}
}
