// Package par runs independent work on a bounded number of goroutines.
package par

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// MaxThreads bounds the workers wherever memory is set aside for each.
const MaxThreads = 1024

// Threads turns a request for 0 threads into one for each processor.
func Threads(n int) int {
	if n <= 0 {
		return runtime.GOMAXPROCS(0)
	}
	return n
}

// Ranges covers [0, n) with calls f(worker, lo, hi) of at most step items.
// Calls with the same worker, which is below Threads(threads), never overlap.
// The caller's goroutine is worker 0.
func Ranges(threads, n, step int, f func(worker, lo, hi int)) {
	var taken atomic.Int64
	work := func(worker int) {
		for {
			hi := int(taken.Add(int64(step)))
			lo := hi - step
			if lo >= n {
				return
			}
			f(worker, lo, min(hi, n))
		}
	}

	var others sync.WaitGroup
	for worker := 1; worker < Threads(threads); worker++ {
		if worker*step >= n {
			break // there are no more ranges than workers
		}
		others.Go(func() { work(worker) })
	}
	work(0)
	others.Wait()
}

// Pool lends goroutines to recursive work that starts on one goroutine.
type Pool struct {
	working chan struct{} // a semaphore: it holds a token for each goroutine at work
}

// NewPool returns a pool in which at most Threads(threads) goroutines work at
// once, the caller among them.
func NewPool(threads int) *Pool {
	p := &Pool{working: make(chan struct{}, Threads(threads))}
	p.acquire()
	return p
}

func (p *Pool) acquire() { p.working <- struct{}{} }

func (p *Pool) release() { <-p.working }

func (p *Pool) tryAcquire() bool {
	select {
	case p.working <- struct{}{}:
		return true
	default:
		return false
	}
}

// Each calls f(0) to f(n-1), some on spare goroutines, and waits for them all.
func (p *Pool) Each(n int, f func(i int)) {
	calls := &loop{pool: p, count: n, body: f}
	calls.work()

	p.release() // others may work while this goroutine waits
	calls.others.Wait()
	p.acquire()
}

// A loop is one call of Each.
type loop struct {
	pool   *Pool
	count  int
	body   func(i int)
	taken  atomic.Int64
	others sync.WaitGroup
}

// work takes calls until none is left. Before each, it starts another goroutine
// on the rest if the pool has room.
func (l *loop) work() {
	for {
		i := int(l.taken.Add(1)) - 1
		if i >= l.count {
			return
		}

		moreRemain := i < l.count-1
		if moreRemain && l.pool.tryAcquire() {
			l.others.Go(func() {
				l.work()
				l.pool.release()
			})
		}
		l.body(i)
	}
}
