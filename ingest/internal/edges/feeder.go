package edges

import (
	"errors"
	"fmt"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/par"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
)

// Feeder passes stored updates to a sink, in their order. It gathers a wave of
// pieces, decodes those on all processors, and then adds them one by one.
type Feeder struct {
	sink    stream.Sink
	unknown stream.Unknown
	threads int

	pieces [piecesPerWave]piece
	full   int // the pieces before the one that is being filled
	passed int64
}

const (
	// A piece's batch stays in a core's cache.
	pieceBytes    = 32 << 10
	piecesPerWave = 16
)

// NewFeeder returns a feeder. unknown says what becomes of an update with an
// id that the sink lacks, and threads is as in stream.Options.
func NewFeeder(sink stream.Sink, unknown stream.Unknown, threads int) *Feeder {
	return &Feeder{sink: sink, unknown: unknown, threads: min(threads, par.MaxThreads)}
}

// ErrDamaged is the error of stored updates that cannot be what was written.
var ErrDamaged = fault.Mark(fault.ErrCorrupt,
	errors.New("the state is corrupt: some of its rows or updates are damaged or missing; restore it from a copy, or ingest into a new directory"))

// Add passes on some updates, times 1 or -1. They may wait for Flush.
func (f *Feeder) Add(updates []byte, sign int64) error {
	p := &f.pieces[f.full]
	p.add(updates, sign)
	if len(p.stored) < pieceBytes {
		return nil
	}

	f.full++
	if f.full < len(f.pieces) {
		return nil
	}
	return f.Flush()
}

// Passed is the number of updates so far, but for those that wait.
func (f *Feeder) Passed() int64 { return f.passed }

// Flush passes on the updates that wait.
func (f *Feeder) Flush() error {
	wave := f.pieces[:min(f.full+1, len(f.pieces))]
	f.full = 0

	unit := unitOf(f.sink.Options())
	par.Ranges(f.threads, len(wave), 1, func(_, i, _ int) {
		p := &wave[i]
		p.decode(unit)
		p.findIDs(f.sink.Names())
		if p.foundAll && !p.isDamaged {
			f.sink.Prepare(&p.batch)
		}
	})

	for i := range wave {
		if err := f.pass(&wave[i]); err != nil {
			return err
		}
	}
	return nil
}

func (f *Feeder) pass(p *piece) error {
	if p.isDamaged {
		return ErrDamaged
	}
	f.passed += int64(len(p.batch.Weights))

	for i, vertex := range p.vertices {
		if vertex != notFound {
			continue
		}
		if err := f.settle(p, i); err != nil {
			return err
		}
	}
	if f.unknown == stream.Skip && !p.foundAll {
		dropUnknown(&p.batch)
	}

	p.batch.Threads = f.threads
	f.sink.Prepare(&p.batch)
	return f.sink.ApplyTimes(&p.batch, 1)
}

// settle deals with one of a piece's ids that the sink lacked.
func (f *Feeder) settle(p *piece, i int) (err error) {
	switch f.unknown {
	case stream.Adopt:
		p.batch.Ends[p.places[i]], err = f.sink.Names().Add(p.id(i))
		return err
	case stream.Skip:
		return nil
	}
	unknown := &sketch.UnknownVertexError{ID: string(p.id(i))}
	return fmt.Errorf("%w; use Options.Unknown = Skip to leave out its edges", unknown)
}

func dropUnknown(b *sketch.Batch) {
	kept := 0
	for i, weight := range b.Weights {
		u, v := b.Ends[2*i], b.Ends[2*i+1]
		if min(u, v) == notFound {
			b.Counts.Unknown++
			continue
		}

		b.Ends[2*kept] = u
		b.Ends[2*kept+1] = v
		b.Weights[kept] = weight
		kept++
	}
	b.Ends = b.Ends[:2*kept]
	b.Weights = b.Weights[:kept]
}
