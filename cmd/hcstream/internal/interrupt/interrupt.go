// Package interrupt lets the command stop at a signal, in steps that cannot watch for one.
package interrupt

import (
	"context"
	"io"
)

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
