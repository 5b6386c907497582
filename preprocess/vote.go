package preprocess

import (
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/hcstream/hcstream/preprocess/oracle"
)

// voter builds a strong partial tree by pivot and vote.
//
// An item is a vertex, or a finished subtree. Questions about a subtree are asked
// about some of its vertices, its representatives. A small sample of the items is
// fitted with a tree, which yields a pivot: a node with two sides, each of at most
// half of the sample. Every item is then voted left, right or outside. The two
// sides are solved and joined, and their join is one more item among those outside.
//
// Each part has about half of the items, for a caterpillar too, so there are about
// n log n questions. That it finds the true tree is measured, and not proved.
type voter struct {
	*session
	n          int32      // items below this are vertices
	subtrees   []*subtree // by item, less n
	workspaces sync.Pool
}

// subtree describes an item that is not a vertex.
type subtree struct {
	size            int
	representatives []int32
}

const (
	// maxRepresentatives bounds the vertices that stand for a subtree.
	maxRepresentatives = 96
	// pivotAttempts is how many pivots are tried before the items are left unsettled.
	pivotAttempts = 3
	// sampleGrowth is how many items each further attempt adds to the sample.
	sampleGrowth = 4
)

func (s *session) buildByVote(vertices []int32, rng *rand.Rand) {
	v := &voter{
		session:  s,
		n:        int32(len(vertices)),
		subtrees: make([]*subtree, len(vertices)),
	}
	v.solve(vertices, errorRate{}, rng)
}

// workspace holds the buffers of one goroutine.
type workspace struct {
	fitter    fitter
	questions []oracle.Triplet
	away      []uint8
	ballots   []ballot
}

// workspace returns buffers that the caller puts back in v.workspaces.
func (v *voter) workspace() *workspace {
	if w, ok := v.workspaces.Get().(*workspace); ok {
		return w
	}
	return &workspace{}
}

func (v *voter) isVertex(item int32) bool { return item < v.n }

// size is the number of vertices in an item.
func (v *voter) size(item int32) int {
	if v.isVertex(item) {
		return 1
	}
	return v.subtrees[item-v.n].size
}

// representatives returns the vertices that stand for items[i] in questions.
func (v *voter) representatives(items []int32, i int) []int32 {
	if v.isVertex(items[i]) {
		return items[i : i+1]
	}
	return v.subtrees[items[i]-v.n].representatives
}

// appendRepresentatives adds one vertex from each of the items in turn, until dst has limit or they run out.
func (v *voter) appendRepresentatives(dst, items []int32, limit int) []int32 {
	for turn := 0; ; turn++ {
		before := len(dst)
		for i := range items {
			if len(dst) >= limit {
				return dst
			}
			representatives := v.representatives(items, i)
			if turn < len(representatives) {
				dst = append(dst, representatives[turn])
			}
		}
		if len(dst) == before {
			return dst
		}
	}
}

// describe returns the subtree that will hold the items.
func (v *voter) describe(items []int32) *subtree {
	size := 0
	for _, item := range items {
		size += v.size(item)
	}

	space := make([]int32, 0, min(size, maxRepresentatives))
	return &subtree{size: size, representatives: v.appendRepresentatives(space, items, maxRepresentatives)}
}

func (v *voter) fitsOneBlock(items []int32) bool {
	size := 0
	for _, item := range items {
		size += v.size(item)
		if size > v.BlockSize {
			return false
		}
	}
	return true
}

// solve returns the root of a tree over the items, which it reorders.
func (v *voter) solve(items []int32, rate errorRate, rng *rand.Rand) int32 {
	for {
		if len(items) <= 2 || v.fitsOneBlock(items) || v.failed() {
			return v.tree.Join(items...)
		}
		if len(items) <= rate.sampleSize(len(items))+sampleGrowth {
			return v.solveSmall(items, rate)
		}

		sizes, ok := v.split(items, &rate, rng)
		if !ok {
			return v.joinUnsettled(items)
		}

		inside := items[:len(items)-sizes[outside]]
		joined := v.describe(inside)
		node := v.solveSides(inside, sizes, rate, rng)
		v.subtrees[node-v.n] = joined

		// The new subtree takes the place of the last item inside it.
		items = items[len(inside)-1:]
		items[0] = node
	}
}

// solveSides solves each side of a pivot, and joins them. Undecided items make a third side.
func (v *voter) solveSides(inside []int32, sizes sideSizes, rate errorRate, rng *rand.Rand) int32 {
	parts := [3][]int32{
		inside[:sizes[left]],
		inside[sizes[left]:][:sizes[right]],
		inside[sizes[left]+sizes[right]:],
	}
	count := 2
	if sizes[undecided] > 0 {
		count = 3
	}

	var rngs [3]*rand.Rand
	for i := range count {
		rngs[i] = fork(rng)
	}
	var roots [3]int32
	solvePart := func(i int) { roots[i] = v.solve(parts[i], rate, rngs[i]) }

	const minParallelItems = 64
	worthGoroutines := min(sizes[left], sizes[right]) > v.BlockSize && sizes[left] > minParallelItems
	if worthGoroutines {
		v.pool.Each(count, solvePart)
	} else {
		for i := range count {
			solvePart(i)
		}
	}

	if sizes[undecided] > 0 {
		return v.joinUnsettled(roots[:])
	}
	return v.tree.Join(roots[0], roots[1])
}

// split sorts the items by their side of a new pivot, and counts each side. It
// fails if no pivot can be found that makes progress. It updates the rate.
func (v *voter) split(items []int32, rate *errorRate, rng *rand.Rand) (sizes sideSizes, ok bool) {
	sides := make([]side, len(items))
	for attempt := 0; attempt < pivotAttempts && !v.failed(); attempt++ {
		sample := v.drawSample(items, *rate, attempt, rng)
		p, found := v.findPivot(sample, rate)
		if !found {
			break
		}

		margin := rate.margin(len(items))
		if attempt > 0 {
			margin = widened(margin)
		}
		v.place(items, sides, p, margin, *rate)

		sizes = countSides(sides)
		lastAttempt := attempt == pivotAttempts-1
		if sizes.makeProgress() && (sizes.fewUndecided() || lastAttempt) {
			sortBySide(items, sides, sizes)
			return sizes, true
		}
	}
	return sideSizes{}, false
}

// drawSample moves random items to the front, and returns those to fit a tree to.
func (v *voter) drawSample(items []int32, rate errorRate, attempt int, rng *rand.Rand) []int32 {
	// The candidates for anchors come from the front as well, and the margin may yet grow.
	shuffle(items, anchorCandidates(2*rate.margin(len(items))), rng)

	// A few subtrees go first, since their representatives bring many votes.
	const maxSubtreesFirst = 4
	front := 0
	for i := 0; i < len(items) && front < maxSubtreesFirst; i++ {
		if !v.isVertex(items[i]) {
			items[i], items[front] = items[front], items[i]
			front++
		}
	}

	size := rate.sampleSize(len(items)) + sampleGrowth*attempt
	return atMost(min(size, maxFitted), items)
}

// findPivot fits a tree to the sample and takes a pivot from it, unless the
// answers are useless. It updates the rate.
func (v *voter) findPivot(sample []int32, rate *errorRate) (p pivot, found bool) {
	w := v.workspace()
	defer v.workspaces.Put(w)
	f := &w.fitter
	f.fit(v, sample, w)

	evidence := f.agreement()
	v.record(evidence)
	*rate = rate.with(evidence)
	if evidence.noBetterThanRandom() {
		return pivot{}, false
	}
	return f.pivot(rate.margin(1) + 1), true
}

// solveSmall fits a tree to all the items, asking again where a split that matters is close.
func (v *voter) solveSmall(items []int32, rate errorRate) int32 {
	w := v.workspace()
	defer v.workspaces.Put(w)
	f := &w.fitter
	f.fit(v, items, w)

	const tooFewToJudge = 400 // answers
	evidence := f.agreement()
	if evidence.checked > tooFewToJudge && evidence.noBetterThanRandom() {
		v.record(evidence)
		return v.joinUnsettled(items)
	}

	const maxRoundsPerItem = 4
	margin := rate.with(evidence).margin(len(items))
	for range maxRoundsPerItem * len(items) {
		if !f.askWhereClose(margin) {
			break
		}
		f.improve()
	}
	v.record(f.agreement())

	// The questions may have run out, and then a third of the margin will do.
	return f.emit(margin / 3)
}

// sideSizes holds the number of items on each side.
type sideSizes [undecided + 1]int

func countSides(sides []side) sideSizes {
	var sizes sideSizes
	for _, s := range sides {
		sizes[s]++
	}
	return sizes
}

func (s sideSizes) total() int { return s[left] + s[right] + s[outside] + s[undecided] }

// makeProgress reports whether the pivot has two sides, and every part is
// smaller than the whole by a sixteenth, which keeps the recursion's depth logarithmic.
func (s sideSizes) makeProgress() bool {
	largest := slices.Max(s[:])
	return s[left] > 0 && s[right] > 0 && largest < s.total()-s.total()/16
}

// fewUndecided reports whether too few items are undecided to be worth another pivot.
func (s sideSizes) fewUndecided() bool {
	const itemsPerUndecided = 256
	return s[undecided] <= s.total()/itemsPerUndecided
}

// sortBySide puts the items in the order left, right, undecided, outside. It is stable.
func sortBySide(items []int32, sides []side, sizes sideSizes) {
	var next sideSizes
	next[right] = sizes[left]
	next[undecided] = next[right] + sizes[right]
	next[outside] = next[undecided] + sizes[undecided]

	for i, item := range slices.Clone(items) {
		items[next[sides[i]]] = item
		next[sides[i]]++
	}
}
