package stream

import (
	"errors"
	"fmt"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

// Relay is a Sink that hands each batch to a function, in order. Consume into
// it with Adopt, unless it was given names.
//
// If a relay is a zero value, or an argument of its constructor was wrong,
// NewConsumer and ApplyTimes say so, and its other methods do nothing.
type Relay struct {
	names   *tree.Names
	options sketch.Options
	counts  sketch.Counts
	take    func(names *tree.Names, b *sketch.Batch) error
	err     error // why it takes no batches
}

// NewRelay returns a relay whose weights have decimals places, as in sketch.Options. names may be nil.
func NewRelay(names *tree.Names, decimals int, f func(names *tree.Names, b *sketch.Batch) error) *Relay {
	if names == nil {
		names = &tree.Names{}
	}
	r := &Relay{names: names, options: sketch.Options{Decimals: decimals}, take: f, err: checkDecimals(decimals)}
	if f == nil {
		r.err = errors.New("the relay's function is nil; give NewRelay one that takes the batches")
	}
	return r
}

// check reports why the relay takes no batches. Here and in the methods of
// Sink, r is nil if it is embedded in a zero value.
func (r *Relay) check() error {
	if r == nil || r.names == nil {
		return errZeroSink
	}
	return r.err
}

// Names implements Sink.
func (r *Relay) Names() *tree.Names {
	if r == nil {
		return nil
	}
	return r.names
}

// Options implements Sink.
func (r *Relay) Options() sketch.Options {
	if r == nil {
		return sketch.Options{}
	}
	return r.options
}

// Prepare implements Sink.
func (r *Relay) Prepare(*sketch.Batch) {}

// Counts tallies the batches that were relayed.
func (r *Relay) Counts() sketch.Counts {
	if r == nil {
		return sketch.Counts{}
	}
	return r.counts
}

// ApplyTimes implements Sink. times must be 1, and the vertices must be among Names.
func (r *Relay) ApplyTimes(b *sketch.Batch, times int64) error {
	if err := r.check(); err != nil {
		return err
	}
	if err := checkBatch(b, r.names.Len()); err != nil {
		return err
	}
	if times != 1 {
		return fmt.Errorf("a relay cannot count a batch %d times", times)
	}

	if err := r.take(r.names, b); err != nil {
		return err
	}
	r.tally(b)
	return nil
}

func (r *Relay) tally(b *sketch.Batch) {
	r.counts.Add(b.Counts, 1)
	for i, weight := range b.Weights {
		switch {
		case b.Ends[2*i] == b.Ends[2*i+1]:
			r.counts.SelfLoops++
		case weight < 0:
			r.counts.Deletes++
		default:
			r.counts.Inserts++
		}
	}
}
