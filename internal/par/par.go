// Package par runs independent work on a bounded number of goroutines.
package par

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Threads turns a request for 0 threads into one for each processor.
func Threads(n int) int {
	if n <= 0 {
		return runtime.GOMAXPROCS(0)
	}
	return n
}

// Ranges covers [0, n) with calls f(worker, lo, hi) of at most step items.
// Calls with the same worker, which is below Threads(threads), never overlap.
func Ranges(threads, n, step int, f func(worker, lo, hi int)) {
	var next atomic.Int64
	work := func(worker int) {
		for {
			hi := int(next.Add(int64(step)))
			if hi-step >= n {
				return
			}
			f(worker, hi-step, min(hi, n))
		}
	}
	var wg sync.WaitGroup
	for w := 1; w < Threads(threads) && w*step < n; w++ {
		wg.Go(func() { work(w) })
	}
	work(0)
	wg.Wait()
}

// Pool lends goroutines to recursive work that starts on one goroutine.
type Pool struct{ working chan struct{} }

// NewPool returns a pool in which at most Threads(threads) goroutines work at
// once, the caller among them.
func NewPool(threads int) *Pool {
	p := &Pool{make(chan struct{}, Threads(threads))}
	p.working <- struct{}{}
	return p
}

// Each calls f(0) to f(n-1), some on spare goroutines, and waits for them all.
func (p *Pool) Each(n int, f func(i int)) {
	var wg sync.WaitGroup
	var next atomic.Int64
	var work func()
	work = func() {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			if i < n-1 {
				select {
				case p.working <- struct{}{}:
					wg.Go(func() {
						work()
						<-p.working
					})
				default:
				}
			}
			f(i)
		}
	}
	work()
	<-p.working // others may work while this goroutine waits
	wg.Wait()
	p.working <- struct{}{}
}
