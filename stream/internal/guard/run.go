package guard

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/hcstream/hcstream/stream/internal/formats"
	"github.com/hcstream/hcstream/tree"
)

// Run is one call of Consume, as its source sees it.
type Run struct {
	names *tree.Names
	ended chan struct{}
	lost  error // set before ended is closed

	// The guard sets these during Next.
	filled        *formats.Chunk
	staleVertices bool
}

type runKey struct{}

// Begin starts a run into the sink that has these names.
func Begin(names *tree.Names) *Run {
	return &Run{names: names, ended: make(chan struct{})}
}

// Delivery is a chunk that a source has filled.
type Delivery struct {
	*formats.Chunk
	// StaleVertices reports that the chunk's VertexCache was made for another sink.
	StaleVertices bool
}

// Next returns the source's next chunk: the empty one that it is given, or one
// that an earlier run left with the source. After an error, the source may
// still be filling the empty one, which must not be used again.
//
// One goroutine at a time may call it.
func (r *Run) Next(ctx context.Context, source Source, empty *formats.Chunk) (Delivery, error) {
	r.filled = empty
	err := source.Next(context.WithValue(ctx, runKey{}, r), empty)
	return Delivery{Chunk: r.filled, StaleVertices: r.staleVertices}, err
}

// End ends the run. lost is why a chunk that it took was not added, or nil if all were.
func (r *Run) End(lost error) {
	r.lost = lost
	close(r.ended)
}

// obstacle returns the reason, if there is one, why no other run may follow this one.
func (r *Run) obstacle() error {
	select {
	case <-r.ended:
	default:
		return errors.New("another call of Consume is reading this source; give each call a source of its own")
	}
	if r.lost == nil {
		return nil
	}

	cause := r.lost
	if looksHarmless(cause) {
		cause = errors.New(cause.Error())
	}
	return fmt.Errorf("this source has moved past updates that an earlier Consume failed to add, so open it again; that failure was: %w", cause)
}

// looksHarmless reports whether an error would be taken for the end of the input, or for a cancel.
func looksHarmless(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}
