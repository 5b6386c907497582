package stream

import (
	"cmp"
	"errors"
	"io"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream/internal/formats"
	"github.com/hcstream/hcstream/tree"
)

// Recorder is a Sink that writes a recording: a compact file, with a version
// and checksums, that Open and NewReader replay.
type Recorder struct {
	*Relay
	writer *formats.RecordingWriter // nil if the recorder was not made well
	closed bool
}

// NewRecorder starts a recording. Consume into it with Adopt, and then close it.
// If w is nil or decimals is out of range, it writes nothing, and NewConsumer and Close say so.
func NewRecorder(w io.Writer, decimals int) *Recorder {
	r := &Recorder{}
	r.Relay = NewRelay(nil, decimals, r.write)
	if isNil(w) {
		r.err = errors.New("the writer is nil; give NewRecorder an io.Writer")
	}
	if r.err == nil {
		r.writer = formats.NewRecordingWriter(w, r.options.Places())
	}
	return r
}

func (r *Recorder) write(names *tree.Names, b *sketch.Batch) error {
	if r.closed {
		return errors.New("the recording is closed; start another with NewRecorder")
	}
	return r.writer.Write(names, b.Ends, b.Weights, b.Counts)
}

// Close ends the recording. Without it, the recording reads as truncated.
// Further calls write nothing.
func (r *Recorder) Close() error {
	if r.writer == nil {
		return cmp.Or(r.check(), errZeroSink)
	}
	if r.closed {
		return r.writer.Err()
	}

	r.closed = true
	_, err := r.writer.Close()
	return err
}
