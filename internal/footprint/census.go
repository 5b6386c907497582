package footprint

import (
	"maps"
	"math/bits"

	"github.com/cespare/xxhash/v2"
)

// Census estimates the size of the distinct ids among many, in little memory. It is Wegman's adaptive
// sampling: it keeps the ids whose hashes begin with enough zeros. The zero value has seen none.
type Census struct {
	kept  map[uint64]IDs // each is one id
	zeros int
}

const (
	// censusSize is the most ids that are kept. Half as many give a standard error of 0.8%.
	censusSize = 1 << 15
	// censusSparePercent is four of those errors.
	censusSparePercent = 3
)

// Add counts an id, unless it has been counted.
func (c *Census) Add(id []byte) {
	hash := xxhash.Sum64(id)
	if bits.LeadingZeros64(hash) < c.zeros {
		return
	}
	if c.kept == nil {
		c.kept = map[uint64]IDs{}
	}

	var one IDs
	one.Add(id)
	c.kept[hash] = one
	if len(c.kept) > censusSize {
		c.zeros++
		maps.DeleteFunc(c.kept, func(hash uint64, _ IDs) bool { return bits.LeadingZeros64(hash) < c.zeros })
	}
}

// AddTo returns the size of some other ids and those counted, which it seldom underestimates.
func (c *Census) AddTo(ids IDs) IDs {
	var sample IDs
	for _, one := range c.kept {
		sample.Count += one.Count
		sample.Text += one.Text
		sample.numbers += one.numbers
		ids.highest = max(ids.highest, one.highest)
	}

	scaled := func(n int64) int64 { return (n << c.zeros) * (100 + censusSparePercent) / 100 }
	ids.Count += scaled(sample.Count)
	ids.Text += scaled(sample.Text)
	ids.numbers += scaled(sample.numbers)
	return ids
}
