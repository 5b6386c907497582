package preprocess

import (
	"fmt"
	"math"

	"github.com/hcstream/hcstream/preprocess/oracle"
)

// refuseLarge turns away work of about n² times the sample size that is over limit.
func (s *session) refuseLarge(n int, limit float64) error {
	if most := int(math.Sqrt(limit / float64(s.SampleSize))); n > most && n > s.BlockSize {
		return fmt.Errorf("%s would ask over %.0g questions about %d vertices, which can take hours; it takes at most %d, so use Options.Builder = Vote",
			s.Builder, float64(n)*float64(n)*float64(s.SampleSize), n, most)
	}
	return nil
}

// tester asks (u, v, t) for each witness t, and counts who splits away.
type tester struct {
	*session
	questions []oracle.Triplet
	away      []uint8
}

// count returns how often u, v and the witness split away. It stops early once
// v has done so more than vLimit times, or the witness more than tLimit.
func (t *tester) count(u, v int32, witnesses []int32, vLimit, tLimit int) (counts [3]int) {
	for len(witnesses) > 0 && counts[1] <= vLimit && counts[2] <= tLimit && !t.failed() {
		k := min(len(witnesses), max(min(vLimit-counts[1], tLimit-counts[2])+1, 32))
		t.questions = t.questions[:0]
		turn := 0
		for _, w := range witnesses[:k] {
			if w != u && w != v {
				t.questions, turn = append(t.questions, turned(u, v, w, turn)), nextTurn(turn)
			}
		}
		t.away, turn = t.ask(t.questions, t.away), 0
		for _, answer := range t.away {
			counts[unturned(answer, turn)]++
			turn = nextTurn(turn)
		}
		witnesses = witnesses[k:]
	}
	return counts
}

// filter returns the vertices that pass a test, run in parallel.
func (s *session) filter(vertices []int32, test func(t *tester, v int32) bool) (passed []int32) {
	const chunk = 16
	ok := make([]bool, len(vertices))
	s.pool.Each((len(vertices)+chunk-1)/chunk, func(c int) {
		t := &tester{session: s}
		for i := c * chunk; i < min((c+1)*chunk, len(vertices)); i++ {
			ok[i] = test(t, vertices[i])
		}
	})
	for i, v := range vertices {
		if ok[i] {
			passed = append(passed, v)
		}
	}
	return passed
}

// counterparts runs the paper's counterpart tester on each candidate: v is a
// counterpart of u if it splits away from (u, t) for at most a share 3/5 - slack
// of the witnesses t, and t splits away for at most 1/6 - slack of them.
//
// The builders keep only the largest set, so the search gives up, returning
// nil, as soon as it cannot find more than toBeat. That changes no result.
func (s *session) counterparts(u int32, candidates, witnesses []int32, slack float64, toBeat int) (found []int32) {
	vLimit, tLimit := int((3.0/5-slack)*float64(len(witnesses))), int((1.0/6-slack)*float64(len(witnesses)))
	for len(candidates) > 0 && !s.failed() {
		spare := len(found) + len(candidates) - toBeat
		if spare <= 0 {
			return nil
		}
		wave := min(max(spare, 4), len(candidates))
		found = append(found, s.filter(candidates[:wave], func(t *tester, v int32) bool {
			if v == u {
				return false
			}
			counts := t.count(u, v, witnesses, vLimit, tLimit)
			return counts[1] <= vLimit && counts[2] <= tLimit
		})...)
		candidates = candidates[wave:]
	}
	if len(found) <= toBeat {
		return nil
	}
	return found
}

// audit measures the disagreement with a split by asking about pairs of the
// inside and a vertex from beyond it, which should be the one to split away.
func (s *session) audit(beyond int32, inside []int32) {
	if len(inside) > 1 {
		counts := (&tester{session: s}).count(beyond, inside[0], inside[:min(len(inside), 64)], 64, 64)
		s.count(counts[0]+counts[1]+counts[2], counts[1]+counts[2])
	}
}

// divide parts vertices into those that are members and the rest.
func divide(vertices, members []int32) (in, out []int32) {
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
