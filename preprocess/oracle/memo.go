package oracle

import (
	"context"
	"errors"
	"slices"
	"sync"
)

// Memo remembers an oracle's answers, so that no triplet is asked twice in any
// order of its vertices. It takes about 30 bytes an answer.
type Memo struct {
	Oracle
	mu      sync.Mutex
	changed *sync.Cond
	// answers is keyed by sorted triplets. A call of Ask claims a triplet with
	// Unanswered, and other calls wait for its answer.
	answers map[Triplet]uint8
	log     *answerLog // nil without a file
}

// NewMemo returns a memo that lasts for one run.
func NewMemo(o Oracle) *Memo {
	m := &Memo{Oracle: o, answers: map[Triplet]uint8{}}
	m.changed = sync.NewCond(&m.mu)
	return m
}

// OpenMemo returns a memo that starts with the answers in a file, and appends
// each new one to it. The file is made if it does not exist.
func OpenMemo(o Oracle, path string) (*Memo, error) {
	m := NewMemo(o)
	var err error
	m.log, err = openAnswerLog(path, o.Names(), m.store)
	return m, err
}

// Close closes the file of answers, if there is one.
func (m *Memo) Close() error {
	if m.log == nil {
		return nil
	}
	return m.log.close()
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
	m.mu.Lock()
	defer m.mu.Unlock()

	for len(questions) > 0 {
		if err := m.askUnclaimed(ctx, questions); err != nil {
			return err
		}
		answered := m.collect(questions, away)
		questions = questions[answered:]
		away = away[answered:]
	}
	return nil
}

// collect copies answers to away, waiting for those that other calls have claimed.
// It stops at a question whose call failed, and returns the number before it.
func (m *Memo) collect(questions []Triplet, away []uint8) int {
	for i, q := range questions {
		triplet := sorted(q)
		answer, known := m.answers[triplet]
		for answer == Unanswered {
			m.changed.Wait()
			answer, known = m.answers[triplet]
		}

		if !known {
			return i
		}
		away[i] = uint8(slices.Index(q[:], triplet[answer]))
	}
	return len(questions)
}

// askUnclaimed asks the questions that nobody has claimed, unlocking meanwhile.
func (m *Memo) askUnclaimed(ctx context.Context, questions []Triplet) error {
	claimed := m.claim(questions)
	if len(claimed) == 0 {
		return nil
	}
	away := make([]uint8, len(claimed))
	markUnanswered(away)

	m.mu.Unlock()
	err := m.Oracle.Ask(ctx, claimed, away)
	m.mu.Lock()

	allAnswered := m.release(claimed, away)
	if err == nil && !allAnswered {
		err = errors.New("the oracle left a question unanswered")
	}
	if m.log != nil {
		err = errors.Join(err, m.log.append(claimed, away))
	}
	return err
}

// claim marks the questions that are neither answered nor being asked, and returns them.
func (m *Memo) claim(questions []Triplet) []Triplet {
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

// release stores the answers to claimed questions, and gives up the claims to those that have none.
func (m *Memo) release(claimed []Triplet, away []uint8) (allAnswered bool) {
	allAnswered = true
	for i, q := range claimed {
		if isAnswer(away[i]) {
			m.store(q, away[i])
		} else {
			delete(m.answers, sorted(q))
			allAnswered = false
		}
	}

	m.changed.Broadcast()
	return allAnswered
}
