package preprocess

import "github.com/hcstream/hcstream/preprocess/oracle"

// A tree that is fitted to all the items of a part goes into the plan. Before
// that, its close splits are settled with more questions.

// vertices is the number of vertices under node x of the fitted tree.
func (f *fitter) vertices(x int) int {
	n := 0
	for set := f.under[x]; set != 0; set = set.rest() {
		n += f.voter.size(f.items[set.first()])
	}
	return n
}

// matters reports whether inner node x will show in the plan, and not vanish inside a block.
func (f *fitter) matters(x int) bool {
	return x != f.root && f.vertices(f.parent[x]) > f.voter.BlockSize
}

// askWhereClose asks more, through other representatives, about each node that
// matters and leads by less than the margin. It reports whether it could.
func (f *fitter) askWhereClose(margin int) bool {
	f.space.questions = f.space.questions[:0]
	f.posed = f.posed[:0]
	for x := f.m; x < f.nodes(); x++ {
		if f.matters(x) {
			f.poseAround(x, margin-f.lead(x))
		}
	}

	if len(f.posed) == 0 {
		return false
	}
	f.ask()
	return true
}

// poseAround adds up to want new questions, each about an item under each child of x and one under x's sibling.
func (f *fitter) poseAround(x, want int) {
	underFirst := f.under[f.children[x][0]]
	underSecond := f.under[f.children[x][1]]
	underSibling := f.under[f.sibling(x)]

	for a := underFirst; a != 0 && want > 0; a = a.rest() {
		for b := underSecond; b != 0 && want > 0; b = b.rest() {
			for c := underSibling; c != 0 && want > 0; c = c.rest() {
				three := only(a.first()) | only(b.first()) | only(c.first())
				want -= f.poseAgain(three, want)
			}
		}
	}
}

// maxQuestionsPerTriplet bounds the questions about three items, so that a byte can count their answers.
const maxQuestionsPerTriplet = 2 * maxRepresentatives

// poseAgain adds up to want questions about three items that have not been asked before, and returns their number.
func (f *fitter) poseAgain(three itemSet, want int) int {
	i := three.first()
	j := three.rest().first()
	k := three.rest().rest().first()
	ofI := f.voter.representatives(f.items, i)
	ofJ := f.voter.representatives(f.items, j)
	ofK := f.voter.representatives(f.items, k)

	awayI, awayJ, awayK := f.countAway(only(i), only(j), only(k))
	answered := awayI + awayJ + awayK
	possible := min(len(ofI)*len(ofJ)*len(ofK), maxQuestionsPerTriplet)

	posed := 0
	for t := answered; t < possible && posed < want; t++ {
		// This is the walk of diagonal, in three dimensions.
		a, b := diagonal(t, len(ofI), len(ofJ))
		c := (t/len(ofI)/len(ofJ) + b) % len(ofK)

		by := shift(t % 3)
		var question oracle.Triplet
		by.write(&question, ofI[a], ofJ[b], ofK[c])
		f.space.questions = append(f.space.questions, question)
		f.posed = append(f.posed, newPosedQuestion(i, j, k, by))
		posed++
	}
	return posed
}

// emit adds the fitted tree to the plan, and returns its root. A node that leads
// by less than enough hands its children to its parent, which becomes wide.
func (f *fitter) emit(enough int) int32 {
	return f.voter.tree.Join(f.emitChildren(f.root, enough)...)
}

// emitChildren adds what lies under inner node x to the plan, and returns x's children there.
func (f *fitter) emitChildren(x, enough int) []int32 {
	var emitted []int32
	for i, child := range f.children[x] {
		if f.isItem(child) {
			emitted = append(emitted, f.items[child])
			continue
		}

		grandchildren := f.emitChildren(child, enough)
		doubtful := f.matters(child) && f.lead(child) < enough
		childrenToCome := 1 - i
		hasRoom := len(emitted)+len(grandchildren)+childrenToCome <= f.voter.BlockSize
		if doubtful && hasRoom {
			f.voter.doubtful.Add(1)
			emitted = append(emitted, grandchildren...)
		} else {
			emitted = append(emitted, f.voter.tree.Join(grandchildren...))
		}
	}
	return emitted
}
