// Package table keeps the last row of each key, and passes a sketch the differences.
//
// Its entries are these:
//
//	"g" slot:u16            the key of a recent removal; see ghosts.go
//	"r" bucket:u32 layer:u8 some keys and their rows; see bucket.go
//
// A key is a hash: of "k" and the record's key, or else of "p" and its two ends with the lesser first.
// row.go has the form of a row.
//
// Records wait in memory and are looked up together, in the order of their keys. The
// sketch gets their differences in the order of the stream, so it does not depend on when that happens.
package table

import (
	"bytes"
	"context"
	"sync"

	"github.com/hcstream/hcstream/ingest/internal/edges"
	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/checkpoint"
)

// The first bytes of the entries' keys.
const (
	ghostPrefix = "g"
	pastGhosts  = "h"
	rowPrefix   = "r"
	pastRows    = "s"
)

// The first bytes of what a key is the hash of.
const (
	givenPrefix = "k"
	pairPrefix  = "p"
)

// Table is a stream.RecordSink. But for PrepareRecords, its methods must not overlap.
type Table struct {
	edges.Stage
	// InputsRace says that several inputs are read at once. Set it before a read.
	InputsRace bool

	entries *checkpoint.Entries
	state   checkpoint.TableState
	sketch  *sketch.Sketch // nil if the rows are only to be poured
	bound   footprint.Bound

	spare    sync.Pool // of *records, for chunks
	waiting  records
	replaced [][]byte // of each that waits, the row that it has found
	ghosts   *ghosts  // nil until they are needed

	// The working space of exchange.
	order order
	tasks [tasksPerWave]task

	isMerging    bool
	mergedGhosts map[key]bool // of the states so far
}

// New returns the table that a state and its entries describe. summary holds its rows, and may be nil.
func New(stage edges.Stage, state checkpoint.TableState, entries *checkpoint.Entries, summary *sketch.Sketch) *Table {
	t := &Table{Stage: stage, entries: entries, state: state, sketch: summary}
	if summary != nil {
		t.bound.Bytes = summary.Bounding().Bytes
	}
	return t
}

// WantsKeys implements stream.RecordSink.
func (*Table) WantsKeys() bool { return true }

// PrepareRecords implements stream.RecordSink.
func (t *Table) PrepareRecords(r *stream.Records) (add func() error) {
	list, found := t.spare.Get().(*records)
	if !found {
		list = &records{}
	}
	t.encode(list, r)

	return func() error {
		defer t.spare.Put(list)
		t.Tally.Add(r.Counts, 1)
		t.waiting.addChunk(list, r.Start)
		return t.Check(t.resolveIfFull)
	}
}

// encode fills a list with the keys and rows of a chunk.
func (t *Table) encode(list *records, r *stream.Records) {
	list.reset()
	var text, row, ends []byte
	from := originOf(r.Start)
	if t.InputsRace {
		from = racingOriginOf(r.Start)
	}
	removal := from.appendTo(nil)

	removals := r.Removals
	removeUpTo := func(update int) {
		for len(removals) > 0 && removals[0].Before <= update {
			text = append(append(text[:0], givenPrefix...), r.Key(removals[0].Key)...)
			list.add(keyOf(text), removal)
			removals = removals[1:]
		}
	}

	for i, weight := range r.Weights {
		removeUpTo(i)
		given := r.Key(r.Keys[i])
		if r.Void[i] && len(given) == 0 {
			continue // no row has that pair
		}

		ends = appendEnds(ends[:0], r, i)
		if len(given) > 0 {
			text = append(append(text[:0], givenPrefix...), given...)
		} else {
			text = append(append(text[:0], pairPrefix...), ends...)
		}

		row = append(row[:0], removal...)
		if weight > 0 && !r.Void[i] {
			row = t.AppendWeight(append(row, ends...), weight)
		}
		list.add(keyOf(text), row)
	}
	removeUpTo(len(r.Weights))
}

// appendEnds appends the ends of an update, with the lesser first.
func appendEnds(dst []byte, r *stream.Records, update int) []byte {
	first, second := 2*update, 2*update+1
	isSwapped := r.Ends[first] > r.Ends[second]
	if r.Ends[first] < 0 && r.Ends[second] < 0 {
		isSwapped = bytes.Compare(r.IDs[first], r.IDs[second]) > 0
	}
	if isSwapped {
		first, second = second, first
	}
	return edges.AppendEnd(edges.AppendEnd(dst, r, first), r, second)
}

// Sync returns the sketch of the rows so far.
func (t *Table) Sync(context.Context) (*sketch.Sketch, error) {
	err := t.Check(func() error {
		if err := t.resolve(); err != nil {
			return err
		}
		if err := t.writeGhosts(); err != nil {
			return err
		}
		return t.Recount(t.sketch)
	})
	return t.sketch, err
}

func (t *Table) writeGhosts() error {
	if t.ghosts == nil {
		return nil
	}
	return t.ghosts.write(t.entries)
}

// Describe notes the table in a Meta, as it was at the last Sync.
func (t *Table) Describe(meta *checkpoint.Meta) { meta.Table = new(t.state) }

// Pour passes all the rows to a feeder.
func (t *Table) Pour(ctx context.Context, feeder *edges.Feeder) error {
	if err := t.Check(t.resolve); err != nil {
		return err
	}

	pour := func(i item) error { return feeder.Add(updateOf(i.row), 1) }
	return eachRow(ctx, t.entries.Range([]byte(rowPrefix), []byte(pastRows)), pour, nil)
}
