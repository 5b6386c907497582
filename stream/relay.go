package stream

import (
	"fmt"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

// Relay is a Sink that hands each batch to a function, in order. Consume into
// it with Adopt, unless it was given names.
type Relay struct {
	names   *tree.Names
	options sketch.Options
	counts  sketch.Counts
	take    func(names *tree.Names, b *sketch.Batch) error
}

// NewRelay returns a relay whose weights have decimals places, as in sketch.Options. names may be nil.
func NewRelay(names *tree.Names, decimals int, f func(names *tree.Names, b *sketch.Batch) error) *Relay {
	if names == nil {
		names = &tree.Names{}
	}
	return &Relay{names: names, options: sketch.Options{Decimals: decimals}, take: f}
}

// Names implements Sink.
func (r *Relay) Names() *tree.Names { return r.names }

// Options implements Sink.
func (r *Relay) Options() sketch.Options { return r.options }

// Prepare implements Sink.
func (r *Relay) Prepare(*sketch.Batch) {}

// Counts tallies the batches that were relayed.
func (r *Relay) Counts() sketch.Counts { return r.counts }

// ApplyTimes implements Sink.
func (r *Relay) ApplyTimes(b *sketch.Batch, times int64) error {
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
