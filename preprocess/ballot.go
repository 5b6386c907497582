package preprocess

import (
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/preprocess/oracle"
)

// round is one round of voting: the pairs to ask about, in order, and when to stop.
type round struct {
	pairs []anchorPair
	// margin is the lead that ends the vote on an item.
	margin int
	// enough is the lead that is accepted once an item's questions run out.
	enough int
}

// sideVotes holds the votes for outside, right and left.
type sideVotes [3]int16

func (v *sideVotes) total() int { return int(v[outside] + v[right] + v[left]) }

func (v *sideVotes) most() int { return int(max(v[outside], v[right], v[left])) }

// lead is by how many votes the winner beats the runner-up.
func (v *sideVotes) lead() int {
	fewest := int(min(v[outside], v[right], v[left]))
	second := v.total() - v.most() - fewest
	return v.most() - second
}

// winner is the side with most votes, or the first of them.
func (v *sideVotes) winner() side {
	switch v.most() {
	case int(v[outside]):
		return outside
	case int(v[right]):
		return right
	default:
		return left
	}
}

// ballot is the state of the vote on one item.
type ballot struct {
	index int32 // of the item
	next  int32 // how many of its possible questions have been gone through
	asked int32 // its questions in the current batch
	votes sideVotes
}

// shift returns the shift of the item's next question.
func (b *ballot) shift() shift { return shift(uint(b.votes.total()) % 3) }

// count adds the answers to the item's questions.
func (b *ballot) count(answers []uint8) {
	by := b.shift()
	for _, answer := range answers {
		b.votes[by.undo(answer)]++
		by = by.next()
	}
}

// voteInParallel is vote for any number of items.
func (v *voter) voteInParallel(items []int32, sides []side, r round) {
	const itemsPerTask = 2048
	if len(items) <= itemsPerTask {
		v.vote(items, sides, r)
		return
	}
	v.eachRange(len(items), itemsPerTask, func(from, to int) {
		v.vote(items[from:to], sides[from:to], r)
	})
}

// vote runs a round on the undecided items, and sets the sides of those that it settles.
func (v *voter) vote(items []int32, sides []side, r round) {
	w := v.workspace()
	defer v.workspaces.Put(w)

	open := w.ballots[:0]
	for i, s := range sides {
		if s == undecided {
			open = append(open, ballot{index: int32(i)})
		}
	}
	w.ballots = open

	var evidence agreement
	for len(open) > 0 && !v.failed() {
		answers := v.askBatch(w, open, items, r)
		stillOpen := open[:0]
		for i := range open {
			b := &open[i]
			b.count(answers[:b.asked])
			answers = answers[b.asked:]

			lead := b.votes.lead()
			if lead < r.margin && b.asked > 0 {
				stillOpen = append(stillOpen, *b)
				continue
			}

			if lead >= r.enough {
				sides[b.index] = b.votes.winner()
			}
			evidence.checked += b.votes.total()
			evidence.disagreeing += b.votes.total() - b.votes.most()
		}
		open = stillOpen
	}
	v.record(evidence)
}

// askBatch asks about every open item just as many questions as could settle
// it, so batching wastes none. It returns the answers in the order of the ballots.
func (v *voter) askBatch(w *workspace, open []ballot, items []int32, r round) []uint8 {
	w.questions = mem.Resize(w.questions, len(open)*r.margin)
	count := 0
	for i := range open {
		b := &open[i]
		room := w.questions[count:][:r.margin-b.votes.lead()]

		b.pose(room, v.representatives(items, int(b.index)), r)
		count += int(b.asked)
	}

	w.away = v.ask(w.questions[:count], w.away)
	return w.away
}

// pose fills room with the next questions about an item, as far as they last.
// There is one for each pair of anchors and each representative.
func (b *ballot) pose(room []oracle.Triplet, representatives []int32, r round) {
	limit := min(len(r.pairs)*len(representatives), pairsInThird*r.margin)

	by := b.shift()
	next := int(b.next)
	posed := 0
	for ; posed < len(room) && next < limit; next++ {
		i, j := next, 0
		if len(representatives) > 1 {
			i, j = diagonal(next, len(r.pairs), len(representatives))
		}

		pair := r.pairs[i]
		vertex := representatives[j]
		if !pair.has(vertex) {
			by.write(&room[posed], vertex, pair.left, pair.right)
			by = by.next()
			posed++
		}
	}

	b.next = int32(next)
	b.asked = int32(posed)
}
