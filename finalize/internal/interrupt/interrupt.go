// Package interrupt lets parallel work stop early.
package interrupt

import (
	"sync/atomic"

	"github.com/hcstream/hcstream/internal/par"
)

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
