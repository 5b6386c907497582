package stream

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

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
	_, err := formats.ParseColumns(o.Columns)
	if err == nil && o.Encoding != "" {
		_, err = textio.Encoding(o.Encoding)
	}
	return err
}

const chunkBytes = 128 << 10

// NewReader returns a source over r, which it does not close. A reader has no
// position to resume from: what it gives is counted whenever it is given.
func NewReader(name string, r io.Reader, o ReadOptions) Source {
	widenPipe(r)
	o.Positions = nil
	return guard.New(&reader{name: name, raw: r, options: o, live: true, closed: make(chan struct{})})
}

// reader cuts text or a recording into chunks.
type reader struct {
	name    string
	raw     io.Reader
	options ReadOptions
	file    *trackedFile // nil unless the position is kept
	closer  io.Closer
	live    bool // a read may wait for a writer
	closed  chan struct{}
	failure error // of an earlier Next
	how     atomic.Pointer[string]

	in        *textio.Input
	columns   formats.Columns
	format    *formats.Format
	recording *formats.RecordingReader

	carry   []byte // read, and not yet in a chunk
	head    []byte // the start of the text, while too little has come to be sure of the format
	late    chan arrival
	ended   bool
	offset  int64 // of the next chunk
	line    int64
	bareCR  bool
	partial bool // some of the file is not read in this run

	records int64 // added so far, of a file that declares their number
}

func (r *reader) Describe() string {
	if how := r.how.Load(); how != nil {
		return r.name + ": " + *how
	}
	return r.name + ": nothing read"
}

func (r *reader) describe(notes ...string) {
	parts := append([]string{r.in.Compression, r.in.Encoding, r.format.String()}, notes...)
	how := strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), ", ")
	r.how.Store(&how)
}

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
		r.failure = r.next(c)
	}
	return r.failure
}

func (r *reader) next(c *formats.Chunk) error {
	var err error
	if r.format == nil {
		err = r.start()
	}
	if err == nil && r.recording != nil {
		err = r.nextFrame(c)
	} else if err == nil {
		err = r.nextText(c)
	}
	var placed *RecordError
	if err == nil || errors.Is(err, io.EOF) || errors.As(err, &placed) {
		return err
	}
	return fmt.Errorf("%s: %w", r.name, err)
}

func (r *reader) start() (err error) {
	if r.columns, err = formats.ParseColumns(r.options.Columns); err != nil {
		return err
	}
	if r.file != nil {
		return r.resume()
	}
	return r.open()
}

// open reads the start of the input and finds its format.
func (r *reader) open() (err error) {
	r.carry, r.ended, r.offset, r.line = nil, false, 0, 1
	if r.in, err = textio.Open(&stoppable{source: r.raw, closed: r.closed}, r.options.Encoding); err != nil {
		return err
	}
	if r.in.HasPrefix(formats.RecordingFormat.Magic) {
		var in io.Reader = r.in
		if r.file != nil {
			in = io.TeeReader(in, r.file)
		}
		if r.recording, err = formats.NewRecordingReader(in); err != nil {
			return err
		}
		r.format = r.recording.Format
		r.describe()
		return nil
	}
	if err := r.readHead(); err != nil {
		return err
	}
	head := r.carry[:min(len(r.carry), textio.HeadBytes)]
	if !r.ended || len(head) < len(r.carry) || r.holdsTail() {
		head = wholeLines(head)
	}
	if r.format, err = formats.Sniff(head, r.columns); err != nil {
		return err
	}
	if r.bareCR = textio.BareCR(head); len(r.carry) < textio.HeadBytes && !r.ended {
		r.head = []byte{}
	}
	r.describe()
	return nil
}

func wholeLines(data []byte) []byte {
	for len(data) > 0 && data[len(data)-1] != '\n' && data[len(data)-1] != '\r' {
		data = data[:len(data)-1]
	}
	return data
}

type arrival struct {
	data []byte
	err  error
}

// headPatience is how long a slow pipe may take to fill the head.
const headPatience = time.Second

// readHead fills carry with the head, or with what comes in good time once there is an update in it.
func (r *reader) readHead() error {
	var impatient <-chan time.Time
	for len(r.carry) < textio.HeadBytes && !r.ended {
		if impatient == nil && r.live && formats.HasUpdate(wholeLines(r.carry)) {
			impatient = time.After(headPatience)
		}
		late := make(chan arrival, 1)
		go func() {
			data := make([]byte, textio.HeadBytes)
			n, err := r.in.Read(data)
			late <- arrival{data[:n], err}
		}()
		select {
		case <-impatient:
			r.late = late
			return nil
		case <-r.closed:
			return os.ErrClosed
		case a := <-late:
			if r.carry, r.ended = append(r.carry, a.data...), errors.Is(a.err, io.EOF); a.err != nil && !r.ended {
				return a.err
			}
		}
	}
	return nil
}

// fill appends one read to data.
func (r *reader) fill(data []byte) (_ []byte, err error) {
	if r.late != nil {
		select {
		case a := <-r.late:
			r.late, data, err = nil, append(data, a.data...), a.err
		case <-r.closed:
			err = os.ErrClosed
		}
	} else {
		var n int
		data = slices.Grow(data, chunkBytes+formats.Padding)
		n, err = r.in.Read(data[len(data) : len(data)+chunkBytes])
		data = data[:len(data)+n]
	}
	if r.ended = errors.Is(err, io.EOF); r.ended {
		err = nil
	}
	return data, err
}

func (r *reader) holdsTail() bool {
	return r.file != nil && !r.options.Complete && r.in.Compression == ""
}

func (r *reader) nextText(c *formats.Chunk) (err error) {
	if cap(c.Data) == 0 {
		c.Data = make([]byte, 0, chunkBytes+4096)
	}
	data := append(c.Data, r.carry...)
	whole := r.format.WholeRecords(data)
	for whole == 0 && !r.ended {
		if len(data) > textio.MaxLine {
			return &RecordError{Place: Place{Source: r.name, Line: r.line}, Err: textio.ErrLongLine}
		}
		if data, err = r.fill(data); err != nil {
			return err
		}
		whole = r.format.WholeRecords(data)
	}
	if whole == 0 && !r.holdsTail() {
		whole = len(data)
	}
	if whole == 0 {
		return r.finish(data, c)
	}
	r.carry, data = append(r.carry[:0], data[whole:]...), data[:whole]
	if r.head != nil { // a slow start was judged on little, so look again
		r.head = append(r.head, data[:min(whole, textio.HeadBytes)]...)
		if len(r.head) < 4096 || len(r.head) >= textio.HeadBytes {
			if _, err := formats.Sniff(wholeLines(r.head), r.columns); err != nil {
				return err
			}
		}
		if len(r.head) >= textio.HeadBytes {
			r.head = nil
		}
	}
	if r.file != nil {
		_, _ = r.file.Write(data) // cannot fail
		c.Commit = r.file.commit(false)
	}
	skip := int(min(max(int64(r.format.Skip)-r.offset, 0), int64(whole)))
	line := r.line + textio.CountLines(data[:skip], r.bareCR)
	r.offset, r.line = r.offset+int64(whole), r.line+textio.CountLines(data, r.bareCR)
	if skip > 0 {
		data = data[:copy(data, data[skip:])]
	}
	c.Data, c.Format = data, r.format
	counted := 0
	c.Place = func(offset int) Place {
		from, to := min(counted, offset), max(counted, offset)
		if lines := textio.CountLines(c.Data[from:to], r.bareCR); offset > counted {
			line += lines
		} else {
			line -= lines
		}
		counted = offset
		return Place{Source: r.name, Line: line}
	}
	if r.format.Records >= 0 {
		r.countRecords(c)
	}
	return nil
}

func (r *reader) countRecords(c *formats.Chunk) {
	commit := c.Commit
	c.Commit = func(records int) {
		if r.records += int64(records); commit != nil {
			commit(records)
		}
	}
}

// finish ends the text, of which tail is left over.
func (r *reader) finish(tail []byte, c *formats.Chunk) error {
	waiting := len(textio.Trim(tail)) > 0
	if r.carry = nil; waiting {
		if r.options.Warn != nil {
			r.options.Warn(fmt.Sprintf("%s:%d has no line end and may still be being written, so it is not counted yet; if the file is finished, ingest it again with ReadOptions.Complete", r.name, r.line))
		}
		r.partial, c.Commit = true, r.file.commit(true)
		c.Place = func(int) Place { return Place{Source: r.name} }
		return nil
	}
	return &checkedEnd{check: r.finished}
}

// finished is called once every chunk has been added.
func (r *reader) finished() error {
	if r.format != nil && r.format.Records >= 0 && r.records != r.format.Records && !r.partial {
		return fmt.Errorf("%s: the header declares %d entries and the file has %d; it may be truncated, or else correct its size line", r.name, r.format.Records, r.records)
	}
	return nil
}

func (r *reader) nextFrame(c *formats.Chunk) error {
	if r.ended {
		return io.EOF
	}
	err := r.recording.Fill(&c.Block)
	if r.ended = errors.Is(err, io.EOF); r.ended {
		c.Data, err = c.Data[:0], nil // an empty chunk records that the end was read
	}
	if c.Place = func(int) Place { return Place{Source: r.name} }; r.file != nil {
		c.Commit = r.file.commit(false)
	}
	return err
}
