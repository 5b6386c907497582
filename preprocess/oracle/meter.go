package oracle

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
)

// ErrLimit is wrapped by a Meter's error once its questions are spent.
var ErrLimit = errors.New("raise NewMeter's limit, and keep what was paid for with oracle.OpenMemo")

// Meter counts the questions that reach an oracle, and can limit them.
type Meter struct {
	Oracle
	limit int64
	asked atomic.Int64
}

// NewMeter lets at most limit questions through, or any number if limit is 0.
// If o is nil, the meter's Names are nil and its Ask fails.
func NewMeter(o Oracle, limit int64) *Meter { return &Meter{Oracle: orMissing(o), limit: limit} }

// Asked is the number of questions let through so far.
func (m *Meter) Asked() int64 {
	if m.limit > 0 {
		return min(m.asked.Load(), m.limit)
	}
	return m.asked.Load()
}

// Ask implements Oracle. Of a batch that crosses the limit, it asks the questions before it.
func (m *Meter) Ask(ctx context.Context, questions []Triplet, away []uint8) error {
	if m.Oracle == nil {
		return errNoOracle
	}
	if err := checkRoom(questions, away); err != nil {
		return err
	}

	count := int64(len(questions))
	total := m.asked.Add(count)
	if m.limit == 0 || total <= m.limit {
		return m.Oracle.Ask(ctx, questions, away)
	}

	askedBefore := total - count
	if askedBefore < m.limit {
		allowed := m.limit - askedBefore
		if err := m.Oracle.Ask(ctx, questions[:allowed], away[:allowed]); err != nil {
			return err
		}
	}
	return fmt.Errorf("the plan needs more than %d questions; %w", m.limit, ErrLimit)
}
