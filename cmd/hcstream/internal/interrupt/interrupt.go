// Package interrupt lets the command stop at a signal, in steps that cannot watch for one.
package interrupt

import (
	"context"
	"io"
)

// Call returns what step returns or, as soon as ctx ends, the error of ctx.
//
// The step is then left running until the process exits. So it must hold nothing
// that needs cleaning up, and the caller must not touch what it uses.
func Call[T comparable](ctx context.Context, step func() (T, error)) (T, error) {
	var value T
	err := Do(ctx, func() (err error) {
		value, err = step()
		return err
	})
	if err != nil {
		var none T
		return none, err
	}
	return value, nil
}

// Do is Call for a step that has no value.
func Do(ctx context.Context, step func() error) error {
	if err := ctx.Err(); err != nil {
		return err
	}

	done := make(chan error, 1)
	go func() { done <- step() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Writer returns a writer that fails once ctx has ended, so that a step that was left running writes no more.
func Writer(ctx context.Context, w io.Writer) io.Writer { return writer{ctx: ctx, w: w} }

type writer struct {
	ctx context.Context
	w   io.Writer
}

func (w writer) Write(p []byte) (int, error) {
	if err := w.ctx.Err(); err != nil {
		return 0, err
	}
	return w.w.Write(p)
}
