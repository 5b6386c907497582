// Package guard keeps a source exact from one call of Consume to the next.
//
// A consumer reads ahead of what it has added, and a read may block for ever.
// Both can lose updates once a call has returned, and the next call may come
// from another consumer, or through a user's type that embeds the source. So
// what must outlive a call is kept inside the source, by New, through
// which every constructor of a source must pass its result:
//
//   - A read that is still under way when its call is cancelled. The next call
//     waits for that read, and does not begin another.
//   - A chunk that was handed out and never added. Every later call fails.
//
// A Run is one call of Consume. It reaches the guard in the context of Next,
// which is all that passes through a user's type.
package guard

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/hcstream/hcstream/stream/internal/formats"
	"github.com/hcstream/hcstream/tree"
)

// Source is stream.Source.
type Source interface {
	Next(ctx context.Context, c *formats.Chunk) error
	Describe() string
	io.Closer
}

// VertexCache is a source whose chunks may share a table of the numbers that a
// sink gave to their ids. That table is wrong for any other sink.
type VertexCache interface {
	CachesVertices() bool
}

// New returns the source with a guard around it. Its Next is called by one
// goroutine at a time, and may block and ignore its context. After an error, it
// must either stand where it stood or fail again.
func New(source Source) Source {
	return &guarded{Source: source, closed: make(chan struct{})}
}

type guarded struct {
	Source
	closed    chan struct{}
	closeOnce sync.Once

	mu  sync.Mutex
	run *Run // the latest run that was admitted

	// Only that run touches the rest.
	pending     *read
	names       *tree.Names // of its sink
	sinkChanged bool        // an earlier run had other names
}

// read is one call of the inner source's Next.
type read struct {
	chunk *formats.Chunk
	done  chan struct{}

	// These are set before done is closed.
	err       error
	cancelled bool // err is only the end of the context
}

// Next implements Source. It returns as soon as ctx ends or the source is closed.
func (g *guarded) Next(ctx context.Context, c *formats.Chunk) error {
	run, ok := ctx.Value(runKey{}).(*Run)
	if !ok || c == nil {
		return errors.New("a source's Next is for Consume alone; give the source to a Consumer")
	}
	if err := g.admit(run); err != nil {
		return err
	}

	for {
		if err := g.interruption(ctx); err != nil {
			return err
		}
		if g.pending == nil {
			g.pending = g.startRead(ctx, c)
		}
		if err := g.awaitRead(ctx); err != nil {
			return err
		}

		finished := g.pending
		g.pending = nil
		if finished.cancelled {
			continue // that was an earlier run's cancel
		}
		run.filled = finished.chunk
		run.staleVertices = g.sinkChanged && g.cachesVertices()
		return finished.err
	}
}

// admit lets a run read, unless another is reading or has lost a chunk.
func (g *guarded) admit(run *Run) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.run == run {
		return nil
	}

	if g.run != nil {
		if err := g.run.obstacle(); err != nil {
			return err
		}
		if g.names != run.names {
			g.sinkChanged = true
		}
	}
	g.run = run
	g.names = run.names
	return nil
}

// interruption returns the reason, if there is one, to wait for no read.
func (g *guarded) interruption(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case <-g.closed:
		return fmt.Errorf("the source was closed before its end (%w); close it after Consume has returned", os.ErrClosed)
	default:
		return nil
	}
}

func (g *guarded) startRead(ctx context.Context, c *formats.Chunk) *read {
	r := &read{chunk: c, done: make(chan struct{})}
	go func() {
		defer close(r.done)
		r.err = g.Source.Next(ctx, c)
		r.cancelled = ctx.Err() != nil && errors.Is(r.err, ctx.Err())
	}()
	return r
}

// awaitRead waits for the pending read. If it returns an error, the read stays pending.
func (g *guarded) awaitRead(ctx context.Context) error {
	select {
	case <-g.pending.done:
		if g.pending.err == nil {
			return nil
		}
	case <-ctx.Done():
	case <-g.closed:
	}
	return g.interruption(ctx)
}

func (g *guarded) cachesVertices() bool {
	cache, ok := g.Source.(VertexCache)
	return ok && cache.CachesVertices()
}

// Close implements Source. Only the first call reaches the inner source.
func (g *guarded) Close() (err error) {
	g.closeOnce.Do(func() {
		close(g.closed)
		err = g.Source.Close()
	})
	return err
}
