package preprocess

import (
	"math/bits"

	"github.com/hcstream/hcstream/internal/mem"
)

// maxFitted is the most items that a tree is fitted to. An itemSet has room for them.
const maxFitted = 48

// noParent is the parent of a fitted tree's root.
const noParent = -1

// itemSet is a set of a fitter's items, with a bit for each.
type itemSet uint64

func only(item int) itemSet { return 1 << item }

// first returns the lowest item of a set that is not empty.
func (s itemSet) first() int { return bits.TrailingZeros64(uint64(s)) }

// rest returns the set without its lowest item.
func (s itemSet) rest() itemSet { return s & (s - 1) }

func (s itemSet) size() int { return bits.OnesCount64(uint64(s)) }

// fitter finds a binary tree over a few items that agrees with as many answers
// as it can. It asks every triplet, starts from average linkage, and improves that
// by local search, in O(m³) for m items. The result is at best a local optimum.
//
// The items are nodes 0 to m-1, and the inner nodes are m to 2m-2 in no order.
type fitter struct {
	voter *voter
	space *workspace
	items []int32
	m     int
	posed []posedQuestion // one for each of space.questions
	votes []uint8         // by voteIndex

	root     int
	parent   [2 * maxFitted]int
	children [2 * maxFitted][2]int
	under    [2 * maxFitted]itemSet
}

// posedQuestion says which items a question is about.
type posedQuestion struct {
	items [3]uint8
	shift shift
}

func newPosedQuestion(i, j, k int, by shift) posedQuestion {
	return posedQuestion{items: [3]uint8{uint8(i), uint8(j), uint8(k)}, shift: by}
}

// voteIndex is the place of the count of the answers that item away splits away from items i and j.
func voteIndex(m, i, j, away int) int { return (i*m+j)*m + away }

// fit asks every triplet of the items once, and fits a tree.
func (f *fitter) fit(v *voter, items []int32, space *workspace) {
	f.voter = v
	f.space = space
	f.items = items
	f.m = len(items)
	f.votes = mem.Resize(f.votes, f.m*f.m*f.m)
	clear(f.votes)

	f.poseAll()
	f.ask()
	f.link()
	f.improve()
}

// poseAll writes a question for each triplet of the items.
func (f *fitter) poseAll() {
	m := f.m
	var vertex [maxFitted]int32
	for i := range m {
		vertex[i] = f.voter.representatives(f.items, i)[0]
	}

	triplets := m * (m - 1) * (m - 2) / 6
	questions := mem.Resize(f.space.questions, triplets)
	posed := mem.Resize(f.posed, triplets)
	var by shift
	n := 0
	for i := range m {
		for j := i + 1; j < m; j++ {
			for k := j + 1; k < m; k++ {
				by.write(&questions[n], vertex[i], vertex[j], vertex[k])
				posed[n] = newPosedQuestion(i, j, k, by)
				by = by.next()
				n++
			}
		}
	}

	f.space.questions = questions
	f.posed = posed
}

// ask puts the posed questions to the oracle, and counts the answers.
func (f *fitter) ask() {
	f.space.away = f.voter.ask(f.space.questions, f.space.away)

	m := f.m
	votes := f.votes
	for n, answer := range f.space.away {
		q := &f.posed[n]
		away := int(q.items[q.shift.undo(answer)])
		i := int(q.items[q.shift.undo(answer+1)])
		j := int(q.items[q.shift.undo(answer+2)])
		votes[voteIndex(m, i, j, away)]++
		votes[voteIndex(m, j, i, away)]++
	}
}

// countAway counts the answers to the triplets with one item from each set, by the set that splits away.
func (f *fitter) countAway(a, b, c itemSet) (awayA, awayB, awayC int) {
	m := f.m
	votes := f.votes
	for inC := c; inC != 0; inC = inC.rest() {
		k := inC.first()
		for inB := b; inB != 0; inB = inB.rest() {
			j := inB.first()
			for inA := a; inA != 0; inA = inA.rest() {
				i := inA.first()
				awayA += int(votes[voteIndex(m, j, k, i)])
				awayB += int(votes[voteIndex(m, k, i, j)])
				awayC += int(votes[voteIndex(m, j, i, k)])
			}
		}
	}
	return awayA, awayB, awayC
}

// countAround is countAway for the two children of inner node x, and some other items.
func (f *fitter) countAround(x int, others itemSet) (awayFirst, awaySecond, awayOthers int) {
	return f.countAway(f.under[f.children[x][0]], f.under[f.children[x][1]], others)
}

// leadOver is by how many answers the others split away from inner node x more often than either child does.
func (f *fitter) leadOver(x int, others itemSet) int {
	awayFirst, awaySecond, awayOthers := f.countAround(x, others)
	return awayOthers - max(awayFirst, awaySecond)
}

// lead is by how many answers inner node x, which is not the root, beats its best rotation.
func (f *fitter) lead(x int) int { return f.leadOver(x, f.under[f.sibling(x)]) }

// agreement compares all the answers with the tree.
func (f *fitter) agreement() agreement {
	var total agreement
	for x := f.m; x < f.nodes(); x++ {
		beyond := f.under[f.root] &^ f.under[x]
		awayFirst, awaySecond, awayBeyond := f.countAround(x, beyond)
		total.disagreeing += awayFirst + awaySecond
		total.checked += awayFirst + awaySecond + awayBeyond
	}
	return total
}

func (f *fitter) nodes() int { return 2*f.m - 1 }

func (f *fitter) isItem(x int) bool { return x < f.m }

// size is the number of items under x.
func (f *fitter) size(x int) int { return f.under[x].size() }

// otherChild returns the child of parent that is not x.
func (f *fitter) otherChild(parent, x int) int {
	return f.children[parent][0] + f.children[parent][1] - x
}

func (f *fitter) sibling(x int) int { return f.otherChild(f.parent[x], x) }

func (f *fitter) largerChild(x int) int {
	first, second := f.children[x][0], f.children[x][1]
	if f.size(second) > f.size(first) {
		return second
	}
	return first
}

// setChildren makes x the parent of a and b.
func (f *fitter) setChildren(x, a, b int) {
	f.children[x] = [2]int{a, b}
	f.under[x] = f.under[a] | f.under[b]
	f.parent[a] = x
	f.parent[b] = x
}

// pivot goes down the heavy path to the first node whose children each hold at most half of the items.
func (f *fitter) pivot(margin int) pivot {
	x := f.root
	for 2*f.size(f.largerChild(x)) > f.m {
		x = f.largerChild(x)
	}
	return pivot{
		left:  f.anchors(f.children[x][0], margin),
		right: f.anchors(f.children[x][1], margin),
	}
}

// anchors returns the items under x, one side of a pivot. A side that the answers
// do not clearly keep together shrinks to its larger part, unless that part has
// three quarters of it and so outvotes the other anyway.
func (f *fitter) anchors(x, margin int) []int32 {
	otherSide := f.under[f.sibling(x)]
	for !f.isItem(x) {
		larger := f.largerChild(x)
		outvotes := 4*f.size(larger) >= 3*f.size(x)
		if outvotes || f.leadOver(x, otherSide) >= margin {
			break
		}
		x = larger
	}

	anchors := make([]int32, 0, f.size(x))
	for set := f.under[x]; set != 0; set = set.rest() {
		anchors = append(anchors, f.items[set.first()])
	}
	return anchors
}
