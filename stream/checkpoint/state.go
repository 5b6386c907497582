// Package checkpoint keeps a sketch and its sources' positions on disk, so that
// every update is counted exactly once across crashes.
//
// A state is a directory: a Pebble database, and a small file named STATE. The
// sketch and the positions are committed together or not at all. A state can
// also be exported as one file.
package checkpoint

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/hcstream/hcstream/internal/frame"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
)

// State is a sketch and what it has counted.
type State struct {
	Meta
	Sketch *sketch.Sketch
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
}

// An exported state has frames of kind M, Meta as JSON, and then of kind S, the sketch's own encoding.
var exportFormat = frame.Format{Magic: "HCSSTATE", Version: 1, Name: "state", Remedy: "give a state directory, or a file from State.WriteTo"}

// WriteTo exports the state as one file, with a version and checksums.
func (s *State) WriteTo(w io.Writer) (int64, error) {
	meta, err := json.Marshal(s.Meta)
	if err != nil {
		return 0, err
	}
	fw := exportFormat.NewWriter(w)
	fw.Blob('M', meta)
	buffered := bufio.NewWriterSize(sketchWriter{fw}, 1<<20)
	if _, err := s.Sketch.WriteTo(buffered); err != nil {
		return 0, err
	}
	if err := buffered.Flush(); err != nil {
		return 0, err
	}
	return fw.Close()
}

type sketchWriter struct{ w *frame.Writer }

func (s sketchWriter) Write(p []byte) (int, error) {
	s.w.Blob('S', p)
	return len(p), s.w.Err()
}

// sketchReader returns the frames of the sketch, and collects those of the Meta on the way.
type sketchReader struct {
	r         *frame.Reader
	meta, buf []byte
	rest      bytes.Reader
}

func (s *sketchReader) Read(p []byte) (int, error) {
	for s.rest.Len() == 0 {
		kind, payload, err := s.r.Next(s.buf)
		if s.buf = payload; err != nil {
			return 0, err
		} else if kind == 'M' {
			s.meta = append(s.meta, payload...)
		} else {
			s.rest.Reset(payload)
		}
	}
	return s.rest.Read(p)
}

// Read reads an exported state. maxBytes is as in sketch.Options.
func Read(r io.Reader, maxBytes int64) (*State, error) {
	fr, err := exportFormat.NewReader(r)
	if err != nil {
		return nil, err
	}
	s, frames := &State{}, &sketchReader{r: fr}
	if s.Sketch, err = sketch.Read(frames, maxBytes); err != nil {
		return nil, err
	}
	if err := json.Unmarshal(frames.meta, &s.Meta); err != nil {
		return nil, fr.Damaged(err.Error())
	}
	return s, nil
}

// Load reads a state directory or an exported state, and changes neither.
func Load(path string, maxBytes int64) (*State, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, fmt.Errorf("there is no state: %w; ingest.Open makes one", err)
	}
	if info.IsDir() {
		store, state, err := Open(path, Options{MaxBytes: maxBytes, MustExist: true})
		if err != nil {
			return nil, err
		}
		return state, store.Close()
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	state, err := Read(bufio.NewReader(f), maxBytes)
	if err = errors.Join(err, f.Close()); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return state, nil
}
