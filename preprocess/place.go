package preprocess

import "slices"

// side is where an item lies with respect to a pivot. Asked about (item, a on
// the left, b on the right), the index of the vertex that splits away is the side.
type side uint8

const (
	outside side = iota
	right
	left
	undecided
)

// pivot names a node of the true tree by its anchors: items that lie under each
// of its children. An item is placed by asking about it and an anchor from each side.
type pivot struct{ left, right []int32 }

// maxAnchors bounds the anchors of one side.
const maxAnchors = 160

// anchorCandidates is how many items are placed first, to become anchors.
func anchorCandidates(margin int) int { return max(64, margin*margin) }

// widened returns the margin for a second try.
func widened(margin int) int { return margin + margin/2 }

// The numbers of pairs of anchors in a round, as multiples of the margin.
const (
	pairsForSureVote = 3 // with fewer, errors often keep the right side from the margin
	pairsInFirst     = 4
	pairsInSecond    = 6
	pairsInThird     = 12
)

// place finds every item's side in three rounds of voting. The first places a
// few items, to give the pivot more and surer anchors. The second places the
// rest, and the third asks again about the undecided, with a wider margin.
func (v *voter) place(items []int32, sides []side, p pivot, margin int, rate errorRate) {
	for i := range sides {
		sides[i] = undecided
	}

	candidates := atMost(anchorCandidates(margin), items)
	p = v.addAnchors(candidates, sides[:len(candidates)], p, margin, rate)
	if !slices.Contains(sides, undecided) {
		return
	}

	second := round{pairs: v.anchorPairs(p, pairsInSecond*margin), margin: margin}
	second.enough = enoughLead(second, margin)
	v.voteInParallel(items, sides, second)
	if !slices.Contains(sides, undecided) {
		return
	}

	third := round{pairs: v.anchorPairs(p.fromPlaced(items, sides), pairsInThird*margin), margin: widened(margin)}
	third.enough = enoughLead(third, margin)
	v.voteInParallel(items, sides, third)

	smallPivot := len(third.pairs) < pairsForSureVote*margin
	placeUndecided(items, sides, p, smallPivot)
}

// enoughLead returns the lead to accept once the second or third round has no
// more questions for an item. It is lower if the pivot is short of anchors.
func enoughLead(r round, margin int) int {
	if len(r.pairs) >= pairsInSecond*margin {
		return margin
	}
	const leastLead = 4
	return clamp(margin/2, leastLead, margin)
}

// addAnchors is the first round. It places the candidates, and returns the pivot with them as its anchors.
func (v *voter) addAnchors(candidates []int32, sides []side, p pivot, margin int, rate errorRate) pivot {
	pairs := v.anchorPairs(p, pairsInFirst*margin)
	if len(pairs) < pairsForSureVote*margin {
		// A rough vote may add to the larger side alone, where a wrong anchor is outvoted.
		rough := v.voteRoughly(candidates, p, pairs, margin, rate)
		if len(rough.left) >= len(rough.right) {
			p.left = rough.left
		} else {
			p.right = rough.right
		}
		pairs = v.anchorPairs(p, pairsInFirst*margin)
	}

	v.vote(candidates, sides, round{pairs: pairs, margin: margin, enough: margin})
	return p.fromPlaced(candidates, sides)
}

// voteRoughly returns the pivot that the candidates make when there are too few pairs for a sure vote.
func (v *voter) voteRoughly(candidates []int32, p pivot, pairs []anchorPair, margin int, rate errorRate) pivot {
	// Random errors leave the right side a lead of 1 - 1.5 e for each question. A little less is accepted.
	leadPerQuestion := 0.8 - 1.5*rate.value()
	enough := clamp(int(float64(len(pairs))*leadPerQuestion), minMargin, margin)

	sides := slices.Repeat([]side{undecided}, len(candidates))
	v.vote(candidates, sides, round{pairs: pairs, margin: margin, enough: enough})
	return p.fromPlaced(candidates, sides)
}

// placeUndecided finds a side for the items that the votes left open, where one is safe.
func placeUndecided(items []int32, sides []side, p pivot, smallPivot bool) {
	for i, item := range items {
		if sides[i] != undecided {
			continue
		}

		switch {
		case slices.Contains(p.left, item):
			sides[i] = left
		case slices.Contains(p.right, item):
			sides[i] = right
		case smallPivot:
			// Left out wrongly, an item ends up beside the pivot; taken in
			// wrongly, it would spoil every clade up to its own.
			sides[i] = outside
		}
	}
}

// fromPlaced returns the same node, with the items that have been placed on its
// sides as its anchors. A side on which none has been placed keeps its old ones.
func (p pivot) fromPlaced(items []int32, sides []side) pivot {
	var placed pivot
	for i, item := range items {
		// An anchor that is alone on its side cannot be asked about, and stays.
		onLeft := sides[i] == left || sides[i] == undecided && isOnly(item, p.left)
		onRight := sides[i] == right || sides[i] == undecided && isOnly(item, p.right)

		if onLeft && len(placed.left) < maxAnchors {
			placed.left = append(placed.left, item)
		} else if onRight && len(placed.right) < maxAnchors {
			placed.right = append(placed.right, item)
		}
	}

	if placed.left == nil {
		placed.left = p.left
	}
	if placed.right == nil {
		placed.right = p.right
	}
	return placed
}

func isOnly(item int32, anchors []int32) bool { return len(anchors) == 1 && anchors[0] == item }

// anchorPair is a vertex from each side of a pivot.
type anchorPair struct{ left, right int32 }

func (p anchorPair) has(vertex int32) bool { return p.left == vertex || p.right == vertex }

// anchorPairs returns up to limit distinct pairs, in an order in which both vertices change from one to the next.
func (v *voter) anchorPairs(p pivot, limit int) []anchorPair {
	var leftSpace, rightSpace [maxAnchors]int32
	lefts := v.appendRepresentatives(leftSpace[:0], p.left, min(limit, maxAnchors))
	rights := v.appendRepresentatives(rightSpace[:0], p.right, min(limit, maxAnchors))

	pairs := make([]anchorPair, min(len(lefts)*len(rights), limit))
	for t := range pairs {
		var i, j int
		if len(lefts) >= len(rights) {
			i, j = diagonal(t, len(lefts), len(rights))
		} else {
			j, i = diagonal(t, len(rights), len(lefts))
		}
		pairs[t] = anchorPair{left: lefts[i], right: rights[j]}
	}

	// Bad answers can put one anchor on both sides.
	return slices.DeleteFunc(pairs, func(pair anchorPair) bool { return pair.left == pair.right })
}

// diagonal returns cell t of a walk that covers a grid along its diagonals, which wrap around.
func diagonal(t, rows, columns int) (row, column int) {
	row = t % rows
	column = (row + t/rows) % columns
	return row, column
}
