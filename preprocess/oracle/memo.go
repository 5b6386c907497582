package oracle

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/hcstream/hcstream/tree"
)

// Memo remembers an oracle's answers, so that no triplet is asked twice in any
// order of its vertices. It takes about 30 bytes an answer.
type Memo struct {
	Oracle
	mu    sync.Mutex
	names *tree.Names // the oracle's, from the first call of Ask
	// answers is keyed by sorted triplets. A call of Ask claims a triplet with
	// Unanswered, and other calls wait for its answer.
	answers  map[Triplet]uint8
	underWay int           // calls of the oracle
	released chan struct{} // is closed when the next of those ends; nil if nobody waits for that
	log      *answerLog    // nil without a file
	logErr   error         // a failed write that the caller of Ask may have stopped waiting for
}

// NewMemo returns a memo that lasts for one run. If o is nil, the memo's Names are nil and its Ask fails.
func NewMemo(o Oracle) *Memo { return &Memo{Oracle: orMissing(o)} }

// OpenMemo returns a memo that starts with the answers in a file, and appends
// each new one to it. The file is made if it does not exist. A damaged one gives
// hcstream.ErrCorrupt, and one from a later release hcstream.ErrNewerVersion.
func OpenMemo(o Oracle, path string) (*Memo, error) {
	m := NewMemo(o)
	if o == nil {
		return m, errNoOracle
	}
	names := o.Names()
	if names == nil {
		return m, errNoNames
	}

	m.answers = map[Triplet]uint8{}
	var err error
	m.log, err = openAnswerLog(path, names, m.store)
	return m, err
}

// Close closes the file of answers, if there is one. It first waits for the
// answers to the questions that the oracle is being asked.
func (m *Memo) Close() error {
	if m.log == nil {
		return nil
	}

	m.mu.Lock()
	defer m.mu.Unlock()
	for m.underWay > 0 {
		m.awaitRelease(nil)
	}
	closeErr := m.log.close()
	return errors.Join(m.logErr, closeErr)
}

// awaitRelease unlocks the memo until a call of the oracle ends, or until cancelled is closed.
func (m *Memo) awaitRelease(cancelled <-chan struct{}) {
	if m.released == nil {
		m.released = make(chan struct{})
	}
	released := m.released

	m.mu.Unlock()
	defer m.mu.Lock()
	select {
	case <-released:
	case <-cancelled:
	}
}

// sorted returns the triplet with its vertices in rising order.
func sorted(q Triplet) Triplet {
	lowest := min(q[0], q[1], q[2])
	highest := max(q[0], q[1], q[2])
	middle := q[0] + q[1] + q[2] - lowest - highest
	return Triplet{lowest, middle, highest}
}

func (m *Memo) store(q Triplet, away uint8) {
	triplet := sorted(q)
	m.answers[triplet] = uint8(slices.Index(triplet[:], q[away]))
}

// Ask implements Oracle.
func (m *Memo) Ask(ctx context.Context, questions []Triplet, away []uint8) error {
	if m.Oracle == nil || m.Oracle == (missing{}) {
		return errNoOracle
	}

	m.mu.Lock()
	defer m.mu.Unlock()
	if m.names == nil {
		m.names = m.Names()
	}
	if err := checkBatch(m.names, questions, away); err != nil {
		return err
	}

	for len(questions) > 0 {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := m.askUnclaimed(ctx, questions); err != nil {
			return err
		}

		answered := m.collect(ctx, questions, away)
		questions = questions[answered:]
		away = away[answered:]
	}
	return nil
}

// collect copies answers to away, waiting for those that other calls have claimed.
// It stops at a question whose call failed, or when ctx ends, and returns the number copied.
func (m *Memo) collect(ctx context.Context, questions []Triplet, away []uint8) int {
	for i, q := range questions {
		triplet := sorted(q)
		answer, known := m.answers[triplet]
		for answer == Unanswered && ctx.Err() == nil {
			m.awaitRelease(ctx.Done())
			answer, known = m.answers[triplet]
		}

		if !known || answer == Unanswered {
			return i
		}
		away[i] = uint8(slices.Index(q[:], triplet[answer]))
	}
	return len(questions)
}

// askUnclaimed asks the questions that nobody has claimed, and keeps the answers, even those of a call that fails.
func (m *Memo) askUnclaimed(ctx context.Context, questions []Triplet) error {
	claimed := m.claim(questions)
	if len(claimed) == 0 {
		return nil
	}
	away := make([]uint8, len(claimed))
	markUnanswered(away)

	m.underWay++
	defer m.release(claimed, away)
	err := m.askUnlocked(ctx, claimed, away)
	if err == nil && !isAnswer(slices.Max(away)) {
		err = errors.New("the oracle left a question unanswered, or gave an answer other than 0, 1 or 2")
	}
	if m.log == nil {
		return err
	}

	logErr := m.log.append(claimed, away)
	if logErr != nil && ctx.Err() != nil {
		m.logErr = logErr
	}
	return errors.Join(err, logErr)
}

// askUnlocked asks the oracle, and lets other calls use the memo meanwhile.
func (m *Memo) askUnlocked(ctx context.Context, questions []Triplet, away []uint8) error {
	m.mu.Unlock()
	defer m.mu.Lock()
	return m.Oracle.Ask(ctx, questions, away)
}

// claim marks the questions that are neither answered nor being asked, and returns them.
func (m *Memo) claim(questions []Triplet) []Triplet {
	if m.answers == nil {
		m.answers = map[Triplet]uint8{}
	}

	var claimed []Triplet
	for _, q := range questions {
		triplet := sorted(q)
		if _, known := m.answers[triplet]; !known {
			m.answers[triplet] = Unanswered
			claimed = append(claimed, q)
		}
	}
	return claimed
}

// release ends a call of the oracle. It stores the answers, gives up the claims
// to the questions that have none, and wakes those who wait.
func (m *Memo) release(claimed []Triplet, away []uint8) {
	for i, q := range claimed {
		if isAnswer(away[i]) {
			m.store(q, away[i])
		} else {
			delete(m.answers, sorted(q))
		}
	}

	m.underWay--
	if m.released != nil {
		close(m.released)
		m.released = nil
	}
}
