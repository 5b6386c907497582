package oracle

import (
	"cmp"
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
	answers map[Triplet]uint8 // by sorted triplet; Unanswered while it is being asked
	log     *answerLog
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

func sorted(q Triplet) Triplet {
	lo, hi := min(q[0], q[1], q[2]), max(q[0], q[1], q[2])
	return Triplet{lo, q[0] ^ q[1] ^ q[2] ^ lo ^ hi, hi}
}

func (m *Memo) store(q Triplet, away uint8) {
	key := sorted(q)
	m.answers[key] = uint8(slices.Index(key[:], q[away]))
}

// Ask implements Oracle.
func (m *Memo) Ask(ctx context.Context, questions []Triplet, away []uint8) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	for done := 0; done < len(questions); {
		if err := m.askNew(ctx, questions[done:]); err != nil {
			return err
		}
		for ; done < len(questions); done++ {
			key := sorted(questions[done])
			answer, known := m.answers[key]
			for ; answer == Unanswered; answer, known = m.answers[key] {
				m.changed.Wait()
			}
			if !known { // another call claimed it and failed
				break
			}
			away[done] = uint8(slices.Index(questions[done][:], key[answer]))
		}
	}
	return nil
}

// askNew asks the questions that nobody has claimed, unlocking meanwhile.
func (m *Memo) askNew(ctx context.Context, questions []Triplet) error {
	var fresh []Triplet
	for _, q := range questions {
		if _, known := m.answers[sorted(q)]; !known {
			m.answers[sorted(q)], fresh = Unanswered, append(fresh, q)
		}
	}
	if len(fresh) == 0 {
		return nil
	}
	away := slices.Repeat([]uint8{Unanswered}, len(fresh))
	m.mu.Unlock()
	err := m.Oracle.Ask(ctx, fresh, away)
	m.mu.Lock()
	defer m.changed.Broadcast()
	for i, q := range fresh {
		if away[i] < 3 {
			m.store(q, away[i])
		} else {
			delete(m.answers, sorted(q))
			err = cmp.Or(err, errors.New("the oracle left a question unanswered"))
		}
	}
	if m.log != nil {
		err = errors.Join(err, m.log.append(fresh, away))
	}
	return err
}
