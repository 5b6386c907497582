// Package oracle answers "which of these three vertices splits away first?".
//
// An Oracle is asked questions: a simulation, a program or a server. Side
// information that already is a hierarchy needs none, and is read as a tree.
package oracle

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/hcstream/hcstream/tree"
)

// Triplet is three distinct vertices.
type Triplet [3]int32

// Unanswered marks a question that a failed call of Ask did not get to.
const Unanswered = 255

// Oracle is a noisy source of a hierarchy. Asking the same triplet again is
// assumed to give the same answer.
type Oracle interface {
	// Names numbers the vertices.
	Names() *tree.Names
	// Ask sets away[i] to the index, 0 to 2, of the vertex of questions[i] that
	// splits away from the other two. If it fails, it leaves alone the entries
	// that it has no answer for. It may be called concurrently.
	Ask(ctx context.Context, questions []Triplet, away []uint8) error
}

// ErrLimit is wrapped by a Meter's error once its questions are spent.
var ErrLimit = errors.New("raise NewMeter's limit, and keep what was paid for with oracle.OpenMemo")

// Meter counts the questions that reach an oracle, and can limit them.
type Meter struct {
	Oracle
	limit int64
	asked atomic.Int64
}

// NewMeter lets at most limit questions through, or any number if limit is 0.
func NewMeter(o Oracle, limit int64) *Meter { return &Meter{Oracle: o, limit: limit} }

// Asked is the number of questions let through so far.
func (m *Meter) Asked() int64 {
	if m.limit > 0 {
		return min(m.asked.Load(), m.limit)
	}
	return m.asked.Load()
}

// Ask implements Oracle.
func (m *Meter) Ask(ctx context.Context, questions []Triplet, away []uint8) error {
	over := m.asked.Add(int64(len(questions))) - m.limit
	if m.limit == 0 || over <= 0 {
		return m.Oracle.Ask(ctx, questions, away)
	}
	if allowed := int64(len(questions)) - over; allowed > 0 {
		if err := m.Oracle.Ask(ctx, questions[:allowed], away[:allowed]); err != nil {
			return err
		}
	}
	return fmt.Errorf("the plan needs more than %d questions; %w", m.limit, ErrLimit)
}

// pick finds an answer, given as an id, among a question's vertices.
func pick(names *tree.Names, q Triplet, answer []byte) (uint8, error) {
	v := names.Find(answer)
	for i := range q {
		if q[i] == v {
			return uint8(i), nil
		}
	}
	return Unanswered, fmt.Errorf("asked about %q, %q and %q, it answered %.80q, which is none of them; it must answer each question with one of its three ids",
		names.Name(q[0]), names.Name(q[1]), names.Name(q[2]), answer)
}
