package frame

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/hcstream/hcstream/internal/fault"
)

// Reader reads frames and checks them. Damage and truncation are a fault.ErrCorrupt.
type Reader struct {
	r       io.Reader
	format  Format
	version uint32 // of the file
	number  uint32 // of the next frame
	offset  int64
	ended   bool
}

// NewReader checks the magic and the version. A truncated header is a
// fault.ErrCorrupt, and a newer version a fault.ErrNewerVersion. A file of
// another kind, or an empty one, is neither.
func (f Format) NewReader(r io.Reader) (*Reader, error) {
	var header [fileHeaderBytes]byte
	n, err := io.ReadFull(r, header[:])
	if err != nil && !isEOF(err) {
		return nil, err
	}

	magic := string(header[:min(n, magicBytes)])
	if n == 0 || !strings.HasPrefix(f.Magic, magic) {
		return nil, fmt.Errorf("not an hcstream %s; %s", f.Name, f.Remedy)
	}

	reader := &Reader{r: r, format: f, offset: int64(n)}
	if n < fileHeaderBytes {
		return nil, reader.Damaged("it is truncated")
	}

	reader.version = binary.LittleEndian.Uint32(header[magicBytes:])
	if reader.version > f.Version {
		err := fmt.Errorf("the %s has format version %d, newer than this program's %d; upgrade hcstream",
			f.Name, reader.version, f.Version)
		return nil, fault.Mark(fault.ErrNewerVersion, err)
	}
	return reader, nil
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

	header, err := r.read(buf, frameHeaderBytes)
	if err != nil {
		return 0, header, err
	}
	kind = header[0]
	length := binary.LittleEndian.Uint32(header[lengthOffset:])
	sum := binary.LittleEndian.Uint32(header[checksumOffset:])
	if length > maxPayload {
		return 0, header, r.Damaged("a frame claims an impossible length")
	}

	payload, err = r.read(header, int(length))
	if err != nil {
		return 0, payload, err
	}
	if sum != checksum(r.version, r.number, kind, payload) {
		return 0, payload, r.Damaged("a checksum does not match")
	}
	r.number++

	if kind == endKind {
		return 0, payload, r.end()
	}
	return kind, payload, nil
}

// end returns io.EOF if nothing follows the end frame.
func (r *Reader) end() error {
	var extra [1]byte
	n, err := io.ReadFull(r.r, extra[:])
	if n > 0 {
		return r.Damaged("data follows its end")
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	r.ended = true
	return io.EOF
}

// read reads n bytes into the storage of buf. It grows buf only as bytes
// arrive, so a false length allocates little.
func (r *Reader) read(buf []byte, n int) ([]byte, error) {
	buf = buf[:0]
	for len(buf) < n {
		filled := len(buf)
		step := min(n-filled, partBytes)
		buf = slices.Grow(buf, step)

		got, err := io.ReadFull(r.r, buf[filled:filled+step])
		buf = buf[:filled+got]
		r.offset += int64(got)
		if isEOF(err) {
			return buf, r.Damaged("it is truncated")
		}
		if err != nil {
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
		}
		if err != nil {
			return nil, err
		}
		blobs[kind] = append(blobs[kind], payload...)
		buf = payload
	}
}
