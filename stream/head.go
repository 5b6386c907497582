package stream

import (
	"errors"
	"io"
	"os"
	"time"

	"github.com/hcstream/hcstream/internal/textio"
	"github.com/hcstream/hcstream/stream/internal/formats"
)

// The head of a text is its first textio.HeadBytes bytes, from which its format is found.

const (
	// headPatience is how long a slow pipe may take to fill the head, once it has sent an update.
	headPatience = time.Second
	// recheckBytes is how much of a short head is checked again with every chunk.
	// Beyond that it is checked once more, when it is full, so that the work stays bounded.
	recheckBytes = 4096
)

// open reads the start of the input and finds its format.
func (r *reader) open() (err error) {
	r.carry = nil
	r.ended = false
	r.offset = 0
	r.line = 1

	r.in, err = textio.Open(&stoppable{source: r.raw, closed: r.closed}, r.options.Encoding)
	if err != nil {
		return err
	}
	if r.in.HasPrefix(formats.RecordingFormat.Magic) {
		return r.openRecording()
	}
	return r.openText()
}

func (r *reader) openRecording() error {
	var in io.Reader = r.in
	if r.file != nil {
		in = io.TeeReader(in, r.file)
	}
	recording, err := formats.NewRecordingReader(in)
	if err != nil {
		return err
	}

	r.recording = recording
	r.format = recording.Format
	r.setDescription()
	return nil
}

func (r *reader) openText() error {
	if err := r.readHead(); err != nil {
		return err
	}
	head := r.carry[:min(len(r.carry), textio.HeadBytes)]
	isWholeText := r.ended && len(head) == len(r.carry) && !r.holdsBackTail()
	if !isWholeText {
		head = head[:formats.WholeLines(head)]
	}

	format, err := r.findFormat(head)
	if err != nil {
		return err
	}
	r.format = format
	r.bareCR = textio.BareCR(head)
	if !r.headIsFull() {
		r.shortHead = []byte{}
	}
	r.setDescription()
	return nil
}

func (r *reader) findFormat(head []byte) (*formats.Format, error) {
	format, err := formats.Sniff(head, r.columns)
	if err != nil {
		return nil, &RecordError{Place: Place{Source: r.name}, Err: err}
	}
	return format, nil
}

// headIsFull reports whether carry, before the first chunk, holds all of the head that there will be.
func (r *reader) headIsFull() bool { return r.ended || len(r.carry) >= textio.HeadBytes }

// readHead fills carry with the head, or with what comes in good time once there is an update in it.
func (r *reader) readHead() error {
	var impatient <-chan time.Time
	for !r.headIsFull() {
		if impatient == nil && r.live && formats.HasUpdate(r.carry[:formats.WholeLines(r.carry)]) {
			impatient = time.After(headPatience)
		}

		reading := readInBackground(r.in, textio.HeadBytes)
		select {
		case <-impatient:
			r.slowRead = reading
			return nil
		case <-r.closed:
			return os.ErrClosed
		case result := <-reading:
			r.carry = append(r.carry, result.data...)
			if err := r.noteEnd(result.err); err != nil {
				return err
			}
		}
	}
	return nil
}

// noteEnd takes the error of a read, and returns it unless it is only the end of the input.
func (r *reader) noteEnd(err error) error {
	r.ended = errors.Is(err, io.EOF)
	if r.ended {
		return nil
	}
	return err
}

type readResult struct {
	data []byte
	err  error
}

// readInBackground starts one read of up to size bytes.
func readInBackground(in io.Reader, size int) chan readResult {
	result := make(chan readResult, 1)
	go func() {
		data := make([]byte, size)
		n, err := in.Read(data)
		result <- readResult{data: data[:n], err: err}
	}()
	return result
}

// recheckFormat adds a chunk's text to a short head, and fails if the format is in doubt after all.
func (r *reader) recheckFormat(text []byte) error {
	if r.shortHead == nil {
		return nil
	}
	head := append(r.shortHead, text[:min(len(text), textio.HeadBytes)]...)
	full := len(head) >= textio.HeadBytes

	if full || len(head) < recheckBytes {
		if _, err := r.findFormat(head[:formats.WholeLines(head)]); err != nil {
			return err
		}
	}

	r.shortHead = head
	if full {
		r.shortHead = nil
	}
	return nil
}

func isLineEnd(b byte) bool { return b == '\n' || b == '\r' }
