package stream

import (
	"fmt"
	"io"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream/internal/formats"
	"github.com/hcstream/hcstream/tree"
)

// Relay is a Sink that hands each batch to a function, in order. Consume into
// it with Adopt, unless it was given names.
type Relay struct {
	names   *tree.Names
	options sketch.Options
	counts  sketch.Counts
	f       func(names *tree.Names, b *sketch.Batch) error
}

// NewRelay returns a relay whose weights have decimals places, as in sketch.Options. names may be nil.
func NewRelay(names *tree.Names, decimals int, f func(names *tree.Names, b *sketch.Batch) error) *Relay {
	if names == nil {
		names = &tree.Names{}
	}
	return &Relay{names: names, options: sketch.Options{Decimals: decimals}, f: f}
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
	if err := r.f(r.names, b); err != nil {
		return err
	}
	r.counts.Add(b.Counts, 1)
	for i, w := range b.Weights {
		switch {
		case b.Ends[2*i] == b.Ends[2*i+1]:
			r.counts.SelfLoops++
		case w < 0:
			r.counts.Deletes++
		default:
			r.counts.Inserts++
		}
	}
	return nil
}

// Recorder is a Sink that writes a recording: a compact file, with a version
// and checksums, that Open and NewReader replay.
type Recorder struct {
	*Relay
	w *formats.RecordingWriter
}

// NewRecorder starts a recording. Consume into it with Adopt, and then close it.
func NewRecorder(w io.Writer, decimals int) *Recorder {
	r := &Recorder{}
	r.Relay = NewRelay(nil, decimals, func(names *tree.Names, b *sketch.Batch) error {
		return r.w.Write(names, b.Ends, b.Weights, b.Counts)
	})
	r.w = formats.NewRecordingWriter(w, r.options.Places())
	return r
}

// Close ends the recording. Without it, the recording reads as truncated.
func (r *Recorder) Close() error {
	_, err := r.w.Close()
	return err
}

// Scorer is a Sink that finds the exact cost of any tree, wide or not, in
// memory that depends only on the tree. Consume into it with Refuse or Skip.
type Scorer struct {
	*Relay
	tree    *tree.Tree
	meeting []num.Int128
}

// NewScorer returns a scorer for t.
func NewScorer(t *tree.Tree, decimals int) *Scorer {
	s := &Scorer{tree: t, meeting: make([]num.Int128, t.Nodes()-t.Leaves())}
	s.Relay = NewRelay(t.Names(), decimals, func(_ *tree.Names, b *sketch.Batch) error {
		for i, w := range b.Weights {
			if u, v := b.Ends[2*i], b.Ends[2*i+1]; u != v {
				s.meeting[int(t.LCA(u, v))-t.Leaves()].Add(w)
			}
		}
		return nil
	})
	return s
}

// Cost returns Dasgupta's cost and the total weight. Where the net weight that
// meets at a node is below zero, it fails or, with clamp, counts it as zero.
func (s *Scorer) Cost(clamp bool) (cost, weight float64, err error) {
	var sum, total num.Int128
	places := s.options.Places()
	for i, w := range s.meeting {
		x := int32(s.tree.Leaves() + i)
		if !w.Less(num.Int128{}) {
			total.Add128(w)
			sum.Add128(w.Times(int64(s.tree.Size(x))))
		} else if !clamp {
			size := s.tree.Size(x)
			for int(x) >= s.tree.Leaves() {
				x = s.tree.Children(x)[0]
			}
			return 0, 0, fmt.Errorf("the edges that meet at the cluster of %d around %q end with a total weight of %v, below zero; supply the missing inserts, or use Cost's clamp to treat it as 0",
				size, s.names.Name(x), w.Float(places))
		}
	}
	return sum.Float(places), total.Float(places), nil
}
