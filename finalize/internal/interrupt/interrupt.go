// Package interrupt lets long loops, sorts and parallel work notice that their
// context has ended, at a cost too small to measure.
package interrupt

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/hcstream/hcstream/internal/par"
)

// stride is the work between two looks at a context. A unit is one edge read
// or one comparison, so a stride takes a few milliseconds if every unit misses the cache.
const stride = 1 << 14

// Watch looks at a context at a loop's first step, and then once in every
// stride of work. It serves one goroutine.
type Watch struct {
	ctx  context.Context
	left int // work until the next look
}

// NewWatch returns a watch on ctx.
func NewWatch(ctx context.Context) Watch {
	return Watch{ctx: ctx}
}

// Step counts some units of work. If a look is due, it returns the context's error.
func (w *Watch) Step(work int) error {
	w.left -= work
	if w.left > 0 {
		return nil
	}
	w.left = stride
	return w.ctx.Err()
}

// Sort is slices.SortFunc, except that it returns the context's error soon
// after that ends, and then leaves the items in no particular order.
func Sort[T any](ctx context.Context, items []T, compare func(a, b T) int) error {
	var err error
	watch := NewWatch(ctx)
	slices.SortFunc(items, func(a, b T) int {
		if err != nil {
			return 0 // the sort gets through equal items in linear time
		}
		err = watch.Step(1)
		return compare(a, b)
	})
	return err
}

// Ranges is par.Ranges for work that can fail. Once a call of f has returned an
// error, no more calls start, and the first such error is the result.
func Ranges(threads, n, step int, f func(worker, lo, hi int) error) error {
	var failed atomic.Bool
	var first error
	par.Ranges(threads, n, step, func(worker, lo, hi int) {
		if failed.Load() {
			return
		}
		if err := f(worker, lo, hi); err != nil && failed.CompareAndSwap(false, true) {
			first = err
		}
	})
	return first
}
