package table

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/hcstream/hcstream/ingest/internal/edges"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
)

// So many records wait at most, or fewer under a tight bound. The more there are, the fewer buckets are read for each.
const (
	maxWaiting      = 1 << 20
	maxWaitingBytes = 24 << 20
)

func (t *Table) isFull() bool {
	return int64(len(t.waiting.list)) >= t.bound.Cache(maxWaiting) || int64(len(t.waiting.rows)) >= t.bound.Cache(maxWaitingBytes)
}

func (t *Table) resolveIfFull() error {
	if !t.isFull() {
		return nil
	}
	return t.resolve()
}

// resolve applies the records that wait to the rows and to the sketch.
func (t *Table) resolve() error {
	if len(t.waiting.list) == 0 {
		return nil
	}
	if err := t.exchange(); err != nil {
		return err
	}
	if err := t.reviewChanges(); err != nil {
		return err
	}

	if t.sketch != nil {
		if err := t.passDifferences(); err != nil {
			return err
		}
		t.dropIdleVertices()
	}
	t.waiting.reset()
	t.replaced = nil
	return t.entries.Shrink([]byte(rowPrefix), []byte(pastRows), t.state.Bytes)
}

// reviewChanges counts the waiting records that change nothing, and looks for a change whose order is in doubt.
func (t *Table) reviewChanges() (err error) {
	if t.ghosts == nil {
		t.ghosts, err = loadGhosts(t.entries)
		if err != nil {
			return err
		}
	}

	for i, record := range t.waiting.list {
		earlier, old := splitRow(t.replaced[i])
		later, update := splitRow(t.waiting.row(i))
		if len(old) == 0 {
			earlier = t.ghosts.take(record.key, earlier)
		}

		switch {
		case bytes.Equal(old, update):
			t.state.Unchanged++
			later = earlier.afterRepeat(later)
		case t.isMerging && len(old) > 0:
			return t.conflictAt(old)
		case earlier.isUnorderedWith(later):
			t.WarnOnce(func() string { return t.describeDisorder(i) })
		}

		if len(update) == 0 {
			t.ghosts.put(record.key, later)
		}
	}
	return nil
}

// describeDisorder is for a waiting record that differs from one of its key in another partition.
func (t *Table) describeDisorder(i int) string {
	update := updateOf(t.waiting.row(i))
	if len(update) == 0 {
		update = updateOf(t.replaced[i])
	}

	if t.InputsRace {
		return fmt.Sprintf("at or after %s: %s has another record in another input or partition, and those are followed in no order, "+
			"so the table may be wrong; in a new state, read the earlier inputs to their end, and then follow only the last", t.waiting.placeOf(i), t.describeRow(update))
	}
	return fmt.Sprintf("at or after %s: %s has another record in another partition, and Kafka keeps no order between those, so the table may be wrong; "+
		"write all records of a row to one partition, by giving them one message key and adding no partitions", t.waiting.placeOf(i), t.describeRow(update))
}

// describeRow names a row in a message, by one of its updates.
func (t *Table) describeRow(update []byte) string {
	u, v := t.IDs(update)
	return fmt.Sprintf("the row of the edge %.80q %.80q", u, v)
}

// passDifferences passes on one chunk at a time, so that an overflow has a place.
func (t *Table) passDifferences() error {
	feeder := edges.NewFeeder(t.sketch, stream.Adopt, t.Threads)
	from := 0
	for _, c := range t.waiting.chunks {
		err := t.pass(feeder, from, c.end)
		if errors.Is(err, sketch.ErrOverflow) {
			return fmt.Errorf("at or after %w", &stream.RecordError{Place: c.place, Err: err})
		}
		if err != nil {
			return err
		}
		from = c.end
	}
	return t.pass(feeder, from, len(t.replaced))
}

// pass takes the rows that some waiting records replace out of the sketch, and adds the new ones.
func (t *Table) pass(feeder *edges.Feeder, from, to int) error {
	for i := from; i < to; i++ {
		old, update := updateOf(t.replaced[i]), updateOf(t.waiting.row(i))
		if bytes.Equal(old, update) {
			continue
		}

		if err := feeder.Add(old, -1); err != nil {
			return err
		}
		if err := feeder.Add(update, 1); err != nil {
			return err
		}
	}
	return feeder.Flush()
}

// dropIdleVertices frees the memory of vertices that have lost their rows, once they are most of those adopted.
func (t *Table) dropIdleVertices() {
	const worthDropping = 1 << 12 // fewer take no memory to speak of

	adopted := t.sketch.Names().Len() - t.sketch.Plan().Leaves()
	if adopted > worthDropping && 2*t.sketch.Idle() > adopted {
		t.sketch = t.sketch.WithoutIdle()
	}
}
