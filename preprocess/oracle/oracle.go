// Package oracle answers "which of these three vertices splits away first?".
//
// An Oracle is asked questions: a simulation, a program or a server. Side
// information that already is a hierarchy needs none, and is read as a tree.
package oracle

import (
	"context"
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
	Ask(ctx context.Context, questions []Triplet, away []uint8) error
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
