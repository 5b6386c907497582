// Package oracle answers "which of these three vertices splits away first?".
//
// An Oracle is asked questions: a simulation, a program or a server. Side
// information that already is a hierarchy needs none, and is read as a tree.
package oracle

import (
	"context"
	"errors"
	"fmt"
	"slices"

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
	//
	// The oracles of this package return an error if a question is not three
	// distinct vertices, or if away is shorter than questions. When ctx ends they
	// stop waiting, and return an error that wraps the context's.
	Ask(ctx context.Context, questions []Triplet, away []uint8) error
}

var (
	errNoOracle = errors.New("the oracle is nil; give one to ask")
	errNoNames  = errors.New("the names are nil; give the vertices' ids")
)

// missing stands in for a nil oracle, and gives its error from Ask.
type missing struct{}

func (missing) Names() *tree.Names { return nil }

func (missing) Ask(context.Context, []Triplet, []uint8) error { return errNoOracle }

func orMissing(o Oracle) Oracle {
	if o == nil {
		return missing{}
	}
	return o
}

// isAmong reports whether q is three distinct vertices out of n.
func (q *Triplet) isAmong(n int) bool {
	exist := uint(q[0]) < uint(n) && uint(q[1]) < uint(n) && uint(q[2]) < uint(n)
	return exist && q[0] != q[1] && q[1] != q[2] && q[0] != q[2]
}

func badQuestion(q Triplet, n int) error {
	return fmt.Errorf("the question %v is not three distinct vertices of the oracle's %d; number them as its Names do", q, n)
}

// checkRoom refuses an away that cannot hold the answers.
func checkRoom(questions []Triplet, away []uint8) error {
	if len(away) < len(questions) {
		return fmt.Errorf("away has room for %d of %d answers; make it as long as the questions", len(away), len(questions))
	}
	return nil
}

// checkBatch checks the arguments of Ask.
func checkBatch(names *tree.Names, questions []Triplet, away []uint8) error {
	if names == nil {
		return errNoNames
	}
	n := names.Len()
	for _, q := range questions {
		if !q.isAmong(n) {
			return badQuestion(q, n)
		}
	}
	return checkRoom(questions, away)
}

// isAnswer reports whether away is the index of one of a question's vertices.
func isAnswer(away uint8) bool { return away < 3 }

// pick finds an answer, given as an id, among a question's vertices.
func pick(names *tree.Names, q Triplet, answer []byte) (uint8, error) {
	away := slices.Index(q[:], names.Find(answer))
	if away < 0 {
		return Unanswered, fmt.Errorf("asked about %q, %q and %q, it answered %.80q, which is none of them; it must answer each question with one of its three ids",
			names.Name(q[0]), names.Name(q[1]), names.Name(q[2]), answer)
	}
	return uint8(away), nil
}

// markUnanswered sets every entry to Unanswered.
func markUnanswered(away []uint8) {
	for i := range away {
		away[i] = Unanswered
	}
}
