package stream

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/hcstream/hcstream/internal/textio"
	"github.com/hcstream/hcstream/stream/internal/formats"
	"github.com/hcstream/hcstream/stream/internal/guard"
)

// ReadOptions say how a file or a pipe is read. The zero value is ready to use.
type ReadOptions struct {
	// Columns lists the roles op, u, v, w and - in the order of the columns, or
	// names them as in "u=Source,v=Target". If empty, the content decides.
	Columns string
	// Encoding names the code page of text that is not UTF-8 or UTF-16.
	Encoding string
	// Follow makes Open wait at the end of a file for more.
	Follow bool
	// Positions, if set, is where Open resumes from and records its progress. A
	// last line with no line end may still be being written, and is then left
	// for later, unless Complete.
	Positions *Positions
	Complete  bool
	// Warn, if set, is told of input that was left unread.
	Warn func(message string)
}

// Check reports an option that is not understood.
func (o ReadOptions) Check() error {
	if _, err := formats.ParseColumns(o.Columns); err != nil {
		return err
	}
	if o.Encoding == "" {
		return nil
	}
	_, err := textio.Encoding(o.Encoding)
	return err
}

// NewReader returns a source over r, which it does not close. A reader has no
// position to resume from: what it gives is counted whenever it is given.
// A nil r, or an option that is not understood, is an error of Consume.
func NewReader(name string, r io.Reader, o ReadOptions) Source {
	source := newPipeReader(name, r, o)
	if isNil(r) {
		source.failure = fmt.Errorf("%s: the reader is nil; give NewReader an io.Reader", name)
	}
	return guard.New(source)
}

// reader cuts text or a recording into chunks. Its start is in head.go and
// resume.go, and the cutting of text in text.go.
type reader struct {
	name    string
	options ReadOptions
	raw     io.Reader
	live    bool         // a read of raw may wait for a writer
	file    *trackedFile // nil unless the position is kept
	closer  io.Closer    // nil unless the reader owns raw
	closed  chan struct{}

	description atomic.Pointer[string] // of how the input is read
	failure     error                  // of an earlier Next, or the end

	// What the start of the input decides.
	in        *textio.Input // raw, decompressed and in UTF-8
	columns   formats.Columns
	format    *formats.Format
	recording *formats.RecordingReader // nil for text
	bareCR    bool                     // lines end with a carriage return alone

	// How far in has been read.
	carry     []byte          // read, and not yet in a chunk
	shortHead []byte          // the text so far, while it is too little to be sure of the format; else nil
	slowRead  chan readResult // a read that the head did not wait for, or nil
	ended     bool            // in has no more
	offset    int64           // of the next chunk
	line      int64           // of the next chunk

	// For a file that declares its number of records.
	records int64 // added so far
	partial bool  // some of the file is not read by this source
}

// newPipeReader returns a reader of input that can be read only once.
func newPipeReader(name string, pipe io.Reader, o ReadOptions) *reader {
	widenPipe(pipe)
	return &reader{name: name, options: o, raw: pipe, live: true, closed: make(chan struct{})}
}

// Describe implements Source.
func (r *reader) Describe() string {
	description := r.description.Load()
	if description == nil {
		return r.name + ": nothing read"
	}
	return r.name + ": " + *description
}

func (r *reader) setDescription(notes ...string) {
	parts := []string{r.in.Compression, r.in.Encoding, r.format.String()}
	parts = append(parts, notes...)
	parts = slices.DeleteFunc(parts, func(part string) bool { return part == "" })

	description := strings.Join(parts, ", ")
	r.description.Store(&description)
}

// Close implements Source. The guard calls it only once.
func (r *reader) Close() error {
	close(r.closed)
	if r.closer == nil {
		return nil
	}
	return r.closer.Close()
}

// CachesVertices implements guard.VertexCache.
func (r *reader) CachesVertices() bool { return r.recording != nil }

// Next implements Source. A failure may have dropped part of a record, so every later call repeats it.
func (r *reader) Next(_ context.Context, c *formats.Chunk) error {
	if r.failure == nil {
		r.failure = r.withName(r.next(c))
	}
	return r.failure
}

// withName puts the source's name before an error that has no place.
func (r *reader) withName(err error) error {
	var placed *RecordError
	if err == nil || errors.Is(err, io.EOF) || errors.As(err, &placed) {
		return err
	}
	return fmt.Errorf("%s: %w", r.name, err)
}

func (r *reader) next(c *formats.Chunk) error {
	if r.format == nil {
		if err := r.start(); err != nil {
			return err
		}
	}
	if r.recording != nil {
		return r.nextFrame(c)
	}
	return r.nextText(c)
}

func (r *reader) start() (err error) {
	r.columns, err = formats.ParseColumns(r.options.Columns)
	if err != nil {
		return err
	}
	if r.file != nil {
		return r.resume()
	}
	return r.open()
}

// nextFrame fills a chunk with a frame of a recording.
func (r *reader) nextFrame(c *formats.Chunk) error {
	if r.ended {
		return io.EOF
	}
	if err := r.readFrame(&c.Block); err != nil {
		return err
	}

	c.Place = r.placeWithoutLine
	if r.file != nil {
		c.Commit = r.file.commitHere()
	}
	return nil
}

// readFrame reads a frame of a recording. The end gives an empty block, so that a position can move past it.
func (r *reader) readFrame(block *formats.Block) error {
	err := r.recording.Fill(block)
	if errors.Is(err, io.EOF) {
		r.ended = true
		block.Data = block.Data[:0]
		return nil
	}
	return err
}

// placeWithoutLine is the Place hook of a chunk that has no lines.
func (r *reader) placeWithoutLine(int) Place { return Place{Source: r.name} }
