// Package checkpoint keeps a sketch and its sources' positions on disk, so that
// every update is counted exactly once across crashes. Programs make checkpoints
// through package ingest, and come here to read and export a State.
//
// A state is a directory: a Pebble database, and a small file named STATE. The
// sketch and the positions are committed together or not at all. A state can
// also be exported as one file.
//
// A state is stored in the lowest format version that can hold it, so that an
// earlier release refuses only what it would go on with wrongly.
package checkpoint

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/internal/frame"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
)

// State is a sketch and what it has counted.
type State struct {
	Meta
	Sketch *sketch.Sketch

	// Entries are the rows of a table or the spool of a window. They stay on disk until the list is called.
	//
	// Deprecated: this is plumbing between hcstream's packages.
	Entries EntryList `json:"-"`
}

// Meta is all of a state but its sketch.
type Meta struct {
	// ID is drawn when a state is made. Parts lists the states that were merged into it.
	ID    string   `json:"id"`
	Parts []string `json:"parts,omitempty"`
	// Plan describes the plan, if there is one.
	Plan     preprocess.Info `json:"plan"`
	Unknown  stream.Unknown  `json:"unknown"`
	Progress stream.Progress `json:"progress"`
	// Seconds is the time spent on the stream, over all runs.
	Seconds float64 `json:"seconds"`
	// At most one of these is set.
	Table  *TableState  `json:"table,omitempty"`
	Window *WindowState `json:"window,omitempty"`
	// Memory is nil until there is a steady result to remember.
	Memory *Memory `json:"memory,omitempty"`
}

// An exported state has frames of kind M, Meta as JSON; of kind R, the memory's
// body, and of kind E, each with whole entries, if there are any; and then of kind S,
// the sketch's own encoding.
var exportFormat = frame.Format{
	Magic:   "HCSSTATE",
	Version: newestVersion,
	Name:    "state",
	Remedy:  "give a state directory, or a file from State.WriteTo",
}

// sketchFrameBytes is how much of the sketch is gathered for one frame.
const sketchFrameBytes = 1 << 20

// WriteTo exports the state as one file, with a version and checksums.
func (s *State) WriteTo(w io.Writer) (int64, error) {
	if w == nil {
		return 0, errors.New("there is no writer for the state")
	}
	if s.Sketch == nil {
		return 0, errors.New("the state has no sketch; set State.Sketch")
	}
	if err := s.Sketch.Err(); err != nil {
		return 0, err
	}

	metaJSON, err := json.Marshal(s.Meta)
	if err != nil {
		return 0, err
	}
	frames := newWriter(w, exportFormat, s.version())
	frames.Blob(metaFrame, metaJSON)
	frames.Blob(memoryFrame, s.Memory.body())
	if err := s.writeEntries(frames); err != nil {
		return 0, err
	}

	buffered := bufio.NewWriterSize(sketchWriter{frames: frames}, sketchFrameBytes)
	if _, err := s.Sketch.WriteTo(buffered); err != nil {
		return 0, err
	}
	if err := buffered.Flush(); err != nil {
		return 0, err
	}
	return frames.Close()
}

func (s *State) writeEntries(frames *frame.Writer) error {
	if !s.HasEntries() {
		return nil
	}
	if s.Entries == nil {
		return errors.New("the state is a table or a window, and lacks its rows or updates; get it from Load or from Job.Snapshot")
	}

	writer := pairWriter{frames: frames}
	err := s.Entries(context.Background(), writer.add)
	writer.flush()
	return err
}

// sketchWriter wraps what is written to it in frames of the sketch.
type sketchWriter struct{ frames *frame.Writer }

func (s sketchWriter) Write(p []byte) (int, error) {
	s.frames.Blob(sketchFrame, p)
	return len(p), s.frames.Err()
}

// sketchReader unwraps the frames of the sketch, and collects the Meta, the memory and the entries on the way.
type sketchReader struct {
	frames   *frame.Reader
	metaJSON []byte
	memory   []byte
	entries  *spillFile
	buf      []byte       // the last frame
	unread   bytes.Reader // the rest of it
}

func (s *sketchReader) Read(p []byte) (int, error) {
	for s.unread.Len() == 0 {
		kind, payload, err := s.frames.Next(s.buf)
		if err != nil {
			return 0, err
		}
		s.buf = payload

		switch kind {
		case metaFrame:
			s.metaJSON = append(s.metaJSON, payload...)
		case memoryFrame:
			s.memory = append(s.memory, payload...)
		case entriesFrame:
			if err := eachPair(payload, s.entries.add); err != nil {
				return 0, err
			}
		default:
			s.unread.Reset(payload)
		}
	}
	return s.unread.Read(p)
}

// Read reads an exported state. maxBytes is as in sketch.Options. The rows
// of a table and the spool of a window go to a temporary file.
//
// A damaged file gives hcstream.ErrCorrupt, and one from a later release hcstream.ErrNewerVersion.
func Read(r io.Reader, maxBytes int64) (*State, error) {
	return readWithin(r, maxBytes, footprint.Bound{})
}

func readWithin(r io.Reader, maxBytes int64, bound footprint.Bound) (*State, error) {
	if r == nil {
		return nil, errors.New("there is no reader for the state")
	}

	frames, err := exportFormat.NewReader(r)
	if err != nil {
		return nil, err
	}

	state := &State{}
	content := &sketchReader{frames: frames, entries: &spillFile{}}
	state.Sketch, err = sketch.ReadWithin(content, maxBytes, bound)
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(content.metaJSON, &state.Meta); err != nil {
		return nil, frames.Damaged(err.Error())
	}
	if state.Memory != nil {
		state.Memory.Body = content.memory
	}
	if state.HasEntries() {
		state.Entries = content.entries.list()
	}
	return state, nil
}

// Load reads a state directory or an exported state, and changes neither. Its
// errors are of the same kinds as those of Open.
func Load(path string, maxBytes int64) (*State, error) {
	return LoadContext(context.Background(), path, maxBytes)
}

// LoadContext is like Load, but gives up with the context's error if that ends first.
func LoadContext(ctx context.Context, path string, maxBytes int64) (*State, error) {
	return LoadWithin(ctx, path, maxBytes, footprint.Bound{})
}

// LoadWithin is LoadContext within a bound on the process's memory.
//
// Deprecated: this is plumbing between hcstream's packages.
// Use ingest.LoadWith.
func LoadWithin(ctx context.Context, path string, maxBytes int64, bound footprint.Bound) (*State, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, fmt.Errorf("there is no state: %w; ingest.Open makes one", err)
	}
	if !info.IsDir() {
		return loadFile(ctx, path, maxBytes, bound)
	}

	store, state, err := OpenContext(ctx, path, Options{MaxBytes: maxBytes, Bound: &bound, MustExist: true})
	if err != nil {
		return nil, err
	}
	if state.HasEntries() {
		state.Entries = store.storedEntries()
	}
	return state, store.Close()
}

func loadFile(ctx context.Context, path string, maxBytes int64, bound footprint.Bound) (*State, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}

	// The file may be a pipe, where a read can wait for ever. Other files take no deadline.
	stop := context.AfterFunc(ctx, func() { _ = file.SetReadDeadline(time.Now()) })
	defer stop()

	state, readErr := readWithin(bufio.NewReader(contextReader{ctx: ctx, r: file}), maxBytes, bound)
	closeErr := file.Close()
	if err := errors.Join(readErr, closeErr); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return state, nil
}

// contextReader fails with the context's error once that has ended.
type contextReader struct {
	ctx context.Context
	r   io.Reader
}

func (c contextReader) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	if ended := c.ctx.Err(); ended != nil {
		return 0, ended
	}
	return n, err
}
