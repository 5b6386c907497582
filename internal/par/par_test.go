package par

import (
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestRangesCoverEachItemOnce(t *testing.T) {
	for _, n := range []int{0, 1, 7, 1000} {
		var sum atomic.Int64
		Ranges(3, n, 7, func(worker, lo, hi int) {
			assert.Less(t, worker, 3)
			for i := lo; i < hi; i++ {
				sum.Add(int64(i + 1))
			}
		})
		assert.EqualValues(t, n*(n+1)/2, sum.Load())
	}
}

func TestNestedWorkStaysWithinThePool(t *testing.T) {
	pool := NewPool(3)
	var working, leaves atomic.Int64
	var recurse func(depth int)
	recurse = func(depth int) {
		if depth > 0 {
			pool.Each(3, func(int) { recurse(depth - 1) })
			return
		}
		assert.LessOrEqual(t, working.Add(1), int64(3))
		runtime.Gosched()
		working.Add(-1)
		leaves.Add(1)
	}
	recurse(6)
	assert.EqualValues(t, 729, leaves.Load())
}
