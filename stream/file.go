package stream

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/hcstream/hcstream/stream/internal/guard"
)

// Open returns a source over a file. With ReadOptions.Positions, a file is known
// by its content: one that was finished gives nothing, even under another name,
// one that grew is continued, and one that changed is refused. A named pipe or
// a device is read as NewReader reads it.
func Open(path string, o ReadOptions) (Source, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the input: %w", err)
	}
	info, err := f.Stat()
	if err == nil && info.IsDir() {
		err = fmt.Errorf("%s is a directory; list the files in it", path)
	}
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	r := &reader{name: path, raw: f, closer: f, options: o, live: !info.Mode().IsRegular(), closed: make(chan struct{})}
	if r.live {
		widenPipe(f)
		return guard.New(r), nil
	}
	if o.Follow {
		r.raw, r.live = &follower{f}, true
	}
	if o.Positions != nil {
		absolute, err := filepath.Abs(path)
		if err != nil {
			return nil, errors.Join(err, f.Close())
		}
		r.file = &trackedFile{positions: o.Positions, file: f, path: absolute, digest: xxhash.New(), index: -1}
	}
	return guard.New(r), nil
}

// follower waits at the end of a file until it grows or is closed.
type follower struct{ file *os.File }

func (f *follower) Read(p []byte) (int, error) {
	for replaced := false; ; time.Sleep(100 * time.Millisecond) {
		if n, err := f.file.Read(p); n > 0 || !errors.Is(err, io.EOF) {
			return n, err
		}
		open, err := f.file.Stat()
		if err != nil {
			return 0, err
		}
		at, err := f.file.Seek(0, io.SeekCurrent)
		if err != nil {
			return 0, err
		}
		if replaced || open.Size() < at {
			return 0, errors.New("the file was truncated or replaced while it was followed; ingest the rotated file and the new one, in that order")
		}
		named, err := os.Stat(f.file.Name())
		replaced = err == nil && !os.SameFile(open, named) // read once more before giving up
	}
}

// stoppable reads until its source is closed or a read fails. It then repeats
// the error, which a layer above that only peeked may have dropped.
type stoppable struct {
	source  io.Reader
	closed  <-chan struct{}
	failure error
}

func (s *stoppable) Read(p []byte) (int, error) {
	if s.failure != nil {
		return 0, s.failure
	}
	select {
	case <-s.closed:
		return 0, os.ErrClosed
	default:
	}

	n, err := s.source.Read(p)
	if !errors.Is(err, io.EOF) {
		s.failure = err
	}
	return n, err
}
