package sketch

import (
	"encoding/binary"
	"errors"
	"io"
	"iter"

	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/internal/frame"
)

// A sketch's file has one frame for each page with data: the key as a varint, and then the data.
var fileFormat = frame.Format{Magic: "HCSKETCH", Version: 1, Name: "sketch", Remedy: "encode it again"}

const pageFrame = 'P'

// WriteTo encodes the whole sketch, with a version and checksums.
func (s *Sketch) WriteTo(w io.Writer) (int64, error) {
	if w == nil {
		return 0, errors.New("there is no writer for the sketch")
	}
	if err := s.Err(); err != nil {
		return 0, err
	}

	frames := fileFormat.NewWriter(w)
	var payload []byte
	writePage := func(page Page) {
		if len(page.Data) == 0 {
			return
		}
		payload = binary.AppendUvarint(payload[:0], page.Key)
		payload = append(payload, page.Data...)
		frames.Frame(pageFrame, payload)
	}
	encoder := pageEncoder{sketch: s, emit: writePage}
	encoder.encode()
	return frames.Close()
}

// Read decodes what WriteTo wrote. maxBytes is as in Options. The first call of
// Changes on the result returns the whole sketch.
//
// A damaged file gives hcstream.ErrCorrupt, and one from a later release hcstream.ErrNewerVersion.
func Read(r io.Reader, maxBytes int64) (*Sketch, error) {
	return ReadWithin(r, maxBytes, footprint.Bound{})
}

// ReadWithin is Read and SetBound in one, so that the sketch never passes the bound.
//
// Deprecated: this is plumbing between hcstream's packages.
// Use ingest.LoadWith.
func ReadWithin(r io.Reader, maxBytes int64, bound footprint.Bound) (*Sketch, error) {
	if r == nil {
		return nil, errors.New("there is no reader for the sketch")
	}

	frames, err := fileFormat.NewReader(r)
	if err != nil {
		return nil, err
	}

	s, err := RestoreWithin(pagesIn(frames), maxBytes, bound)
	if err != nil {
		return nil, err
	}
	s.Touch()
	return s, nil
}

// pagesIn yields the pages of a file. A page's data is valid until the next.
func pagesIn(frames *frame.Reader) iter.Seq2[Page, error] {
	return func(yield func(Page, error) bool) {
		var buf []byte
		for {
			_, payload, err := frames.Next(buf)
			if errors.Is(err, io.EOF) {
				return
			}
			if err != nil {
				yield(Page{}, err)
				return
			}
			buf = payload

			c := frame.Cursor{Rest: payload}
			key := c.Uint()
			if !yield(Page{Key: key, Data: c.Rest}, nil) {
				return
			}
		}
	}
}
