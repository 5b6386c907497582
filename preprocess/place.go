package preprocess

import (
	"slices"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/preprocess/oracle"
)

// side is where an item lies with respect to a pivot. Asked about (item, a on
// the left, b on the right), the index of the vertex that splits away is the side.
type side uint8

const (
	outside side = iota
	right
	left
	undecided
)

// pivot names a node of the true tree by items that lie under each of its children.
type pivot struct{ left, right []int32 }

const maxAnchors = 160

// pilotItems is how many items are placed first, to become anchors.
func pilotItems(margin int) int { return max(64, margin*margin) }

// bench is the working space of one goroutine.
type bench struct {
	fit       fitter
	questions []oracle.Triplet
	away      []uint8
	ballots   []ballot
}

func (v *voter) bench() *bench {
	if b, ok := v.benches.Get().(*bench); ok {
		return b
	}
	return &bench{}
}

// poll is one round of voting: the pairs to ask about, in order, and when to stop.
type poll struct {
	pairs  [][2]int32
	margin int
	// enough is the lead that is accepted once an item's questions run out.
	enough int
}

// newPoll orders the pairs so that both vertices change from one to the next.
func (v *voter) newPoll(p pivot, margin, limit, enough int) poll {
	var space [2][maxAnchors]int32
	a, b := v.appendVoices(space[0][:0], p.left, min(limit, maxAnchors)), v.appendVoices(space[1][:0], p.right, min(limit, maxAnchors))
	pairs := make([][2]int32, min(len(a)*len(b), limit))
	for t := range pairs {
		if len(a) >= len(b) {
			pairs[t] = [2]int32{a[t%len(a)], b[(t%len(a)+t/len(a))%len(b)]}
		} else {
			pairs[t] = [2]int32{a[(t%len(b)+t/len(b))%len(a)], b[t%len(b)]}
		}
	}
	// Bad answers can put one anchor on both sides.
	return poll{slices.DeleteFunc(pairs, func(pair [2]int32) bool { return pair[0] == pair[1] }), margin, enough}
}

// place finds every item's side in three polls. The first places a few items,
// to give the pivot more and surer anchors. The second places the rest, and the
// third asks again about the undecided, with a wider margin.
func (v *voter) place(items []int32, sides []side, p pivot, e noise, careful bool) {
	margin := e.margin(len(items))
	if careful {
		margin += margin / 2
	}
	pilot := items[:min(len(items), pilotItems(margin))]
	reset := func() {
		for i := range sides {
			sides[i] = undecided
		}
	}
	reset()
	first := v.newPoll(p, margin, 4*margin, margin)
	if len(first.pairs) < 3*margin {
		// Too few pairs for a sure vote. A rough one may add to the larger side
		// alone, where a wrong anchor is outvoted.
		first.enough = min(margin, max(int(float64(len(first.pairs))*(0.8-1.5*e.rate())), 3))
		v.runPoll(pilot, sides[:len(pilot)], first)
		if rough := refill(p, pilot, sides); len(rough.left) >= len(rough.right) {
			p.left = rough.left
		} else {
			p.right = rough.right
		}
		reset()
		first = v.newPoll(p, margin, 4*margin, margin)
	}
	v.runPoll(pilot, sides[:len(pilot)], first)
	refilled := refill(p, pilot, sides)
	scarce := false
	for _, again := range []bool{false, true} {
		if !slices.Contains(sides, undecided) {
			return
		}
		next := v.newPoll(refilled, margin, 6*margin, margin)
		if again {
			next = v.newPoll(refill(refilled, items, sides), margin+margin/2, 12*margin, margin)
		}
		if len(next.pairs) < 6*margin { // there will be no more to ask
			next.enough = min(margin, max(4, margin/2))
		}
		scarce = len(next.pairs) < 3*margin
		const chunk = 2048
		if len(items) <= chunk {
			v.runPoll(items, sides, next)
			continue
		}
		v.pool.Each((len(items)+chunk-1)/chunk, func(i int) {
			lo, hi := i*chunk, min((i+1)*chunk, len(items))
			v.runPoll(items[lo:hi], sides[lo:hi], next)
		})
	}
	for i, s := range sides {
		if s == undecided && slices.Contains(refilled.left, items[i]) {
			sides[i] = left
		} else if s == undecided && slices.Contains(refilled.right, items[i]) {
			sides[i] = right
		} else if s == undecided && scarce {
			// The pivot is small. Left out wrongly, an item ends up beside it;
			// taken in wrongly, it would spoil every clade up to its own.
			sides[i] = outside
		}
	}
}

// refill returns the pivot as the items that have been placed on its sides. An
// anchor that is alone on its side cannot be asked about, and stays.
func refill(p pivot, items []int32, sides []side) pivot {
	var out pivot
	for i, item := range items {
		s := sides[i]
		if (s == left || s == undecided && len(p.left) == 1 && p.left[0] == item) && len(out.left) < maxAnchors {
			out.left = append(out.left, item)
		} else if (s == right || s == undecided && len(p.right) == 1 && p.right[0] == item) && len(out.right) < maxAnchors {
			out.right = append(out.right, item)
		}
	}
	if out.left == nil {
		out.left = p.left
	}
	if out.right == nil {
		out.right = p.right
	}
	return out
}

// ballot is the vote on one item.
type ballot struct {
	item        int32 // its index
	next, asked int32 // questions gone through; questions in this batch
	votes       [4]int16
}

func (b *ballot) leader() (winner side, lead int) {
	x, y, z := b.votes[0], b.votes[1], b.votes[2]
	top := max(x, y, z)
	second := x + y + z - top - min(x, y, z)
	return side(num.Bit(x != top) << num.Bit(y != top)), int(top - second)
}

// runPoll votes on the undecided items. Each batch asks every open item just as
// many questions as could settle it, so batching wastes none.
func (v *voter) runPoll(items []int32, sides []side, p poll) {
	b := v.bench()
	defer v.benches.Put(b)
	open := b.ballots[:0]
	for i, s := range sides {
		if s == undecided {
			open = append(open, ballot{item: int32(i)})
		}
	}
	b.ballots = open
	checked, dissent := 0, 0
	for len(open) > 0 && !v.failed() {
		b.questions = mem.Resize(b.questions, len(open)*p.margin)
		n := 0
		for i := range open {
			n += v.pose(&open[i], items, p, b.questions[n:])
		}
		b.away = v.ask(b.questions[:n], b.away)
		away, still := b.away, open[:0]
		for _, ballot := range open {
			turn := ballot.turn()
			for _, answer := range away[:ballot.asked] {
				ballot.votes[unturned(answer, turn)]++
				turn = nextTurn(turn)
			}
			away = away[ballot.asked:]
			winner, lead := ballot.leader()
			if lead < p.margin && ballot.asked > 0 {
				still = append(still, ballot)
				continue
			}
			if lead >= p.enough {
				sides[ballot.item] = winner
			}
			total := int(ballot.votes[0] + ballot.votes[1] + ballot.votes[2])
			checked, dissent = checked+total, dissent+total-int(ballot.votes[winner])
		}
		open = still
	}
	v.count(checked, dissent)
}

func (b *ballot) turn() int { return int(uint16(b.votes[0]+b.votes[1]+b.votes[2]) % 3) }

func nextTurn(turn int) int { return 0b00_10_01 >> (2 * turn & 7) & 3 }

// pose writes an item's next questions and returns their number.
func (v *voter) pose(b *ballot, items []int32, p poll, out []oracle.Triplet) int {
	_, lead := b.leader()
	out = out[:p.margin-lead]
	voices, turn, n, t := v.voices(items, int(b.item)), b.turn(), 0, int(b.next)
	if x := voices[0]; len(voices) == 1 {
		for ; n < len(out) && t < len(p.pairs); t++ {
			if pair := p.pairs[t]; pair[0] != x && pair[1] != x {
				out[n], turn = turned(x, pair[0], pair[1], turn), nextTurn(turn)
				n++
			}
		}
	}
	for limit := min(len(p.pairs)*len(voices), 12*p.margin); len(voices) > 1 && n < len(out) && t < limit; t++ {
		at := t % len(p.pairs)
		if x, pair := voices[(at+t/len(p.pairs))%len(voices)], p.pairs[at]; pair[0] != x && pair[1] != x {
			out[n], turn = turned(x, pair[0], pair[1], turn), nextTurn(turn)
			n++
		}
	}
	b.next, b.asked = int32(t), int32(n)
	return n
}
