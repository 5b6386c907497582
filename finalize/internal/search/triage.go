package search

import (
	"math/bits"

	"github.com/hcstream/hcstream/internal/num"
)

// triage spends a large graph's budget where it pays. In most rounds the gains come from
// subtrees of a few kinds, but which ones depends on the graph and on the round. So a
// trial prices some subtrees of each kind, and the rest are priced only if their kind did well.
type triage struct {
	byKind [sizes][sizes]yield
	all    yield
}

// A subtree's kind is its items and its arcs for each item, both to the next power of two.
const sizes = 33

// yield is what pricing some subtrees has found, and what it took.
type yield struct {
	subtrees int
	work     int
	gain     float64
}

const (
	trialShare = 16 // one subtree in so many is in the trial
	// A kind is passed over if the trial had enough of it, and its gain for the work is well below the average.
	enoughSubtrees = 32
	leastYield     = 0.3 // of the average
)

// isInTrial draws the subtrees of a trial.
func isInTrial(x int32, seed uint64) bool { return num.Mix(seed+uint64(x))%trialShare == 0 }

func (t *triage) kindOf(f *frozen, x int32) *yield {
	subtree := &f.nodes[x]
	arcsEach := uint32(len(f.arcsUnder(subtree)) / int(subtree.count))
	return &t.byKind[bits.Len32(uint32(subtree.count))][bits.Len32(arcsEach)]
}

// newTriage learns from a trial's subtrees, and the moves that were found for them.
func newTriage(f *frozen, trial []int32, moves []move) *triage {
	t := &triage{}
	for _, x := range trial {
		kind := t.kindOf(f, x)
		kind.subtrees++
		kind.work += f.workOf(x)
		t.all.work += f.workOf(x)
	}
	for _, m := range moves {
		t.kindOf(f, m.subtree).gain += m.gain
		t.all.gain += m.gain
	}
	return t
}

// isPromising reports whether subtree x is worth pricing.
func (t *triage) isPromising(f *frozen, x int32) bool {
	kind := t.kindOf(f, x)
	return kind.subtrees < enoughSubtrees || kind.gain*float64(t.all.work) >= leastYield*t.all.gain*float64(kind.work)
}
