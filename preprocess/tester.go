package preprocess

import (
	"fmt"
	"math"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/preprocess/oracle"
)

// The paper's builders test a vertex v against a baseline vertex u by asking
// (u, v, t) for many third vertices t, the witnesses, and counting who splits away.

// refuseLarge turns away work of about n² times the sample size that is over maxQuestions.
func (s *session) refuseLarge(n int, maxQuestions float64) error {
	maxVertices := int(math.Sqrt(maxQuestions / float64(s.SampleSize)))
	if n <= maxVertices || n <= s.BlockSize {
		return nil
	}

	questions := float64(n) * float64(n) * float64(s.SampleSize)
	return fmt.Errorf("%s would ask over %.0g questions about %d vertices, which can take hours; it takes at most %d, so use Options.Builder = Vote",
		s.Builder, questions, n, maxVertices)
}

// awayCounts holds how often each vertex of a test split away.
type awayCounts struct{ baseline, tested, witness int }

// awayLimits holds how often two vertices of a test may split away before its outcome is certain.
type awayLimits struct{ tested, witness int }

func (c awayCounts) within(limits awayLimits) bool {
	return c.tested <= limits.tested && c.witness <= limits.witness
}

// tester runs tests on one goroutine, and reuses its buffers.
type tester struct {
	*session
	questions []oracle.Triplet
	away      []uint8
}

// minTestBatch is the fewest witnesses that are worth a call of the oracle.
const minTestBatch = 32

// countUpTo asks about each witness, and stops early once a count is over its limit.
func (t *tester) countUpTo(limits awayLimits, baseline, tested int32, witnesses []int32) awayCounts {
	var counts awayCounts
	for len(witnesses) > 0 && counts.within(limits) && !t.failed() {
		couldExceed := min(limits.tested-counts.tested, limits.witness-counts.witness) + 1
		batch := atMost(max(couldExceed, minTestBatch), witnesses)
		witnesses = witnesses[len(batch):]

		more := t.count(baseline, tested, batch)
		counts.baseline += more.baseline
		counts.tested += more.tested
		counts.witness += more.witness
	}
	return counts
}

// count asks about all the witnesses at once.
func (t *tester) count(baseline, tested int32, witnesses []int32) awayCounts {
	questions := mem.Resize(t.questions, len(witnesses))
	posed := 0
	var by shift
	for _, witness := range witnesses {
		if witness != baseline && witness != tested {
			by.write(&questions[posed], baseline, tested, witness)
			by = by.next()
			posed++
		}
	}
	t.questions = questions
	t.away = t.ask(questions[:posed], t.away)

	var counts [3]int
	by = 0
	for _, answer := range t.away {
		counts[by.undo(answer)]++
		by = by.next()
	}
	return awayCounts{baseline: counts[0], tested: counts[1], witness: counts[2]}
}

// filter returns the vertices that pass a test, run in parallel.
func (s *session) filter(vertices []int32, test func(t *tester, v int32) bool) []int32 {
	const testsPerTask = 16
	passes := make([]bool, len(vertices))
	s.eachRange(len(vertices), testsPerTask, func(from, to int) {
		t := &tester{session: s}
		for i := from; i < to; i++ {
			passes[i] = test(t, vertices[i])
		}
	})

	var passed []int32
	for i, v := range vertices {
		if passes[i] {
			passed = append(passed, v)
		}
	}
	return passed
}

// The paper's thresholds for the counterpart test, as shares of the witnesses.
const (
	maxTestedAway  = 3.0 / 5
	maxWitnessAway = 1.0 / 6
)

// counterparts runs the paper's counterpart tester on each candidate: v is a
// counterpart of u if it splits away from (u, t) for at most a share 3/5 - slack
// of the witnesses t, and t splits away for at most 1/6 - slack of them. If u
// splits off early, its counterparts are the sibling of the subtree that holds it.
//
// The builders keep only the largest set, so the search gives up, returning
// nil, as soon as it cannot find more than toBeat. That changes no result.
func (s *session) counterparts(baseline int32, candidates, witnesses []int32, slack float64, toBeat int) []int32 {
	limits := awayLimits{
		tested:  int((maxTestedAway - slack) * float64(len(witnesses))),
		witness: int((maxWitnessAway - slack) * float64(len(witnesses))),
	}
	isCounterpart := func(t *tester, v int32) bool {
		return v != baseline && t.countUpTo(limits, baseline, v, witnesses).within(limits)
	}

	const minCandidatesAtOnce = 4
	var found []int32
	for len(candidates) > 0 && !s.failed() {
		failuresToGiveUp := len(found) + len(candidates) - toBeat
		if failuresToGiveUp <= 0 {
			return nil
		}

		next := atMost(max(failuresToGiveUp, minCandidatesAtOnce), candidates)
		found = append(found, s.filter(next, isCounterpart)...)
		candidates = candidates[len(next):]
	}

	if len(found) <= toBeat {
		return nil
	}
	return found
}

// checkSplit measures the disagreement with a split by asking about pairs from
// inside a subtree and a vertex beyond it, which should be the one to split away.
func (s *session) checkSplit(beyond int32, inside []int32) {
	if len(inside) < 2 {
		return
	}

	const witnesses = 64
	t := &tester{session: s}
	counts := t.count(beyond, inside[0], atMost(witnesses, inside))
	disagreeing := counts.tested + counts.witness
	s.record(agreement{checked: counts.baseline + disagreeing, disagreeing: disagreeing})
}

// partition divides vertices into those that are members and the rest, keeping their order.
func partition(vertices, members []int32) (in, out []int32) {
	isMember := make(map[int32]bool, len(members))
	for _, v := range members {
		isMember[v] = true
	}

	for _, v := range vertices {
		if isMember[v] {
			in = append(in, v)
		} else {
			out = append(out, v)
		}
	}
	return in, out
}

// couldBeLargerSide reports whether a set of counterparts may be the larger side
// of the root. That has at least half of the vertices, and errors may hide half of it.
func couldBeLargerSide(counterparts, vertices []int32) bool {
	return 4*len(counterparts) >= len(vertices)
}
