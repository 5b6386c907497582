package preprocess

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/par"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tree"
)

// session is the state that the goroutines of one Build share.
type session struct {
	Options
	ctx     context.Context
	oracle  oracle.Oracle
	names   *tree.Names
	pool    *par.Pool
	tree    *tree.Builder
	failure atomic.Pointer[error] // the first

	questions   atomic.Int64
	checked     atomic.Int64 // answers that were compared with the decision they were asked for
	disagreeing atomic.Int64 // those of them that contradict it
	doubtful    atomic.Int64 // splits that the answers did not settle
	unsettled   atomic.Int64 // vertices that were placed without evidence
}

func newSession(ctx context.Context, o oracle.Oracle, options Options) (*session, error) {
	if o == nil {
		return nil, errors.New("the oracle is nil; make one with the package oracle")
	}
	names := o.Names()
	if names == nil {
		return nil, errors.New("the oracle has no names; its method Names must number the vertices")
	}

	return &session{
		Options: options,
		ctx:     ctx,
		oracle:  o,
		names:   names,
		pool:    par.NewPool(options.Threads),
		tree:    tree.NewBuilder(names.Len()),
	}, nil
}

func (s *session) fail(err error) { s.failure.CompareAndSwap(nil, &err) }

func (s *session) failed() bool { return s.failure.Load() != nil }

// ask returns the answers in away's storage. After a failure, of which the end
// of the context is one, it asks nothing and returns zeros, and the builders wind
// down on those.
func (s *session) ask(questions []oracle.Triplet, away []uint8) []uint8 {
	away = slices.Grow(away[:0], len(questions))[:len(questions)]
	if len(questions) > 0 && !s.failed() {
		if err := s.askOracle(questions, away); err != nil {
			s.fail(err)
		}
	}

	if s.failed() {
		clear(away)
	}
	return away
}

// askOracle puts one or more questions to the oracle, and checks its answers.
func (s *session) askOracle(questions []oracle.Triplet, away []uint8) error {
	if err := s.ctx.Err(); err != nil {
		return err
	}

	// The storage holds the last batch's answers, which must not pass for new ones.
	for i := range away {
		away[i] = oracle.Unanswered
	}
	s.questions.Add(int64(len(questions)))
	if err := s.oracle.Ask(s.ctx, questions, away); err != nil {
		return err
	}

	highest := slices.Max(away)
	switch {
	case highest == oracle.Unanswered:
		return errors.New("the oracle left a question unanswered; it must answer each, or return an error")
	case highest > 2:
		return errors.New("the oracle gave an answer other than 0, 1 or 2")
	}
	return nil
}

// agreement compares some answers with the decision that they were asked for.
type agreement struct {
	checked     int
	disagreeing int
}

// record adds to the plan's measure of disagreement.
func (s *session) record(a agreement) {
	s.checked.Add(int64(a.checked))
	s.disagreeing.Add(int64(a.disagreeing))
}

// joinUnsettled joins nodes that the answers could not arrange.
func (s *session) joinUnsettled(nodes []int32) int32 {
	s.doubtful.Add(1)
	if len(nodes) > s.BlockSize {
		s.unsettled.Add(int64(len(nodes)))
	}
	return joinWide(s.tree, slices.Clone(nodes), s.BlockSize)
}

// eachRange covers 0 to n with parallel calls of f, each for at most size indexes.
func (s *session) eachRange(n, size int, f func(from, to int)) {
	s.pool.Each(groupsOf(n, size), func(i int) {
		f(i*size, min((i+1)*size, n))
	})
}

// A shift moves a question's vertices cyclically by 0, 1 or 2 places. The
// builders change it from one question to the next, so that an oracle that
// favours a position looks noisy instead of consistent.
type shift uint8

// next returns the shift of the following question.
func (s shift) next() shift {
	if s == 2 {
		return 0
	}
	return s + 1
}

// write sets a question to a, b and c in shifted order.
func (s shift) write(q *oracle.Triplet, a, b, c int32) {
	switch s {
	case 0:
		q[0], q[1], q[2] = a, b, c
	case 1:
		q[0], q[1], q[2] = b, c, a
	default:
		q[0], q[1], q[2] = c, a, b
	}
}

// undo maps the answer to a shifted question back to the order a, b, c.
func (s shift) undo(away uint8) uint8 { return (away + uint8(s)) % 3 }

// shuffle moves a random k of the items to the front.
func shuffle(items []int32, k int, rng *rand.Rand) {
	for i := range min(k, len(items)) {
		j := i + rng.IntN(len(items)-i)
		items[i], items[j] = items[j], items[i]
	}
}

// fork returns an independent generator, so that parallel work stays deterministic.
func fork(rng *rand.Rand) *rand.Rand { return num.Rand(rng.Uint64(), 0) }

// atMost returns the first k of the items, or all if there are fewer.
func atMost(k int, items []int32) []int32 { return items[:min(k, len(items))] }

// clamp returns the number from least to most that is nearest to x.
func clamp(x, least, most int) int { return min(max(x, least), most) }
