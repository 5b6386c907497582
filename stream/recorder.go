package stream

import (
	"io"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream/internal/formats"
	"github.com/hcstream/hcstream/tree"
)

// Recorder is a Sink that writes a recording: a compact file, with a version
// and checksums, that Open and NewReader replay.
type Recorder struct {
	*Relay
	writer *formats.RecordingWriter
}

// NewRecorder starts a recording. Consume into it with Adopt, and then close it.
func NewRecorder(w io.Writer, decimals int) *Recorder {
	r := &Recorder{}
	r.Relay = NewRelay(nil, decimals, r.write)
	r.writer = formats.NewRecordingWriter(w, r.options.Places())
	return r
}

func (r *Recorder) write(names *tree.Names, b *sketch.Batch) error {
	return r.writer.Write(names, b.Ends, b.Weights, b.Counts)
}

// Close ends the recording. Without it, the recording reads as truncated.
func (r *Recorder) Close() error {
	_, err := r.writer.Close()
	return err
}
