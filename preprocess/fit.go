package preprocess

import (
	"math/bits"

	"github.com/hcstream/hcstream/internal/mem"
)

const maxFitted = 48

// fitter finds a binary tree over a few items that agrees with as many answers
// as it can. Items are nodes 0 to m-1, and sets of them are bit masks.
type fitter struct {
	voter *voter
	bench *bench
	items []int32
	m     int
	votes []uint8 // votes[(i*m+j)*m+k] answers say that k splits away from i and j

	root   int
	parent [2 * maxFitted]int
	child  [2 * maxFitted][2]int
	set    [2 * maxFitted]uint64
	posed  [][4]uint8 // the items of each question, and its turn
}

func first(set uint64) int { return bits.TrailingZeros64(set) }

// start asks every triplet of the items once, and fits a tree.
func (f *fitter) start(v *voter, items []int32, b *bench) {
	m := len(items)
	f.voter, f.bench, f.items, f.m = v, b, items, m
	f.votes = mem.Resize(f.votes, m*m*m)
	clear(f.votes)
	count := m * (m - 1) * (m - 2) / 6
	questions, posed := mem.Resize(b.questions, count), mem.Resize(f.posed, count)
	var voice [maxFitted]int32
	for i := range items {
		voice[i] = v.voices(items, i)[0]
	}
	n, turn := 0, 0
	for i := range m {
		for j := i + 1; j < m; j++ {
			for k := j + 1; k < m; k++ {
				questions[n], posed[n] = turned(voice[i], voice[j], voice[k], turn), [4]uint8{uint8(i), uint8(j), uint8(k), uint8(turn)}
				n, turn = n+1, nextTurn(turn)
			}
		}
	}
	b.questions, f.posed = questions, posed
	f.ask()
	f.link()
	f.improve()
}

func (f *fitter) ask() {
	b, m := f.bench, f.m
	b.away = f.voter.ask(b.questions, b.away)
	for n, p := range f.posed {
		k := int(p[unturned(b.away[n], int(p[3]))])
		i := int(p[unturned(b.away[n], nextTurn(int(p[3])))])
		j := int(p[0]) + int(p[1]) + int(p[2]) - i - k
		f.votes[(i*m+j)*m+k]++
		f.votes[(j*m+i)*m+k]++
	}
}

// link is average linkage on how many third items split away from each pair.
func (f *fitter) link() {
	m := f.m
	var similar [maxFitted * maxFitted]float32
	var node [maxFitted]int
	for i := range m {
		node[i], f.set[i] = i, 1<<i
		for j := range i {
			sum := 0
			for _, c := range f.votes[(i*m+j)*m:][:m] {
				sum += int(c)
			}
			similar[i*m+j], similar[j*m+i] = float32(sum), float32(sum)
		}
	}
	for live := m; live > 1; live-- {
		a, b, best := 0, 1, float32(-1)
		for j := 1; j < live; j++ {
			for i, s := range similar[j*m:][:j] {
				if s > best {
					a, b, best = i, j, s
				}
			}
		}
		wa, wb := float32(bits.OnesCount64(f.set[node[a]])), float32(bits.OnesCount64(f.set[node[b]]))
		f.root = 2*m - live
		f.adopt(f.root, node[a], node[b])
		for k := range live {
			s := (float32(wa*similar[a*m+k]) + float32(wb*similar[b*m+k])) / (wa + wb)
			similar[a*m+k], similar[k*m+a] = s, s
		}
		for k := range live {
			similar[b*m+k], similar[k*m+b] = similar[(live-1)*m+k], similar[(live-1)*m+k]
		}
		node[a], node[b] = f.root, node[live-1]
	}
	f.parent[f.root] = -1
}

func (f *fitter) adopt(x, a, b int) {
	f.child[x], f.set[x], f.parent[a], f.parent[b] = [2]int{a, b}, f.set[a]|f.set[b], x, x
}

func (f *fitter) sibling(x int) int {
	c := f.child[f.parent[x]]
	return c[0] + c[1] - x
}

// tally counts the answers to the triplets with one item from each set, by the set that splits away.
func (f *fitter) tally(a, b, c uint64) (awayA, awayB, awayC int) {
	m, votes := f.m, f.votes
	for ; c != 0; c &= c - 1 {
		k := first(c)
		for s := b; s != 0; s &= s - 1 {
			j := first(s)
			jk := (j*m + k) * m
			for t := a; t != 0; t &= t - 1 {
				i := first(t)
				awayA += int(votes[jk+i])
				awayB += int(votes[(k*m+i)*m+j])
				awayC += int(votes[(j*m+i)*m+k])
			}
		}
	}
	return awayA, awayB, awayC
}

// lead is by how many answers inner node x, which is not the root, beats its best rotation.
func (f *fitter) lead(x int) int {
	a, b, c := f.tally(f.set[f.child[x][0]], f.set[f.child[x][1]], f.set[f.sibling(x)])
	return c - max(a, b)
}

// improve rotates nodes and moves single items while that agrees with more answers.
func (f *fitter) improve() {
	for round, changed := 0, true; changed && round < 8; round++ {
		changed = false
		for i := range f.m {
			changed = f.reinsert(i) || changed
		}
		for x := f.m; x < 2*f.m-1; x++ {
			changed = x != f.root && f.rotate(x) || changed
		}
	}
}

func (f *fitter) rotate(x int) bool {
	a, b, c := f.child[x][0], f.child[x][1], f.sibling(x)
	awayA, awayB, awayC := f.tally(f.set[a], f.set[b], f.set[c])
	if awayC >= max(awayA, awayB) {
		return false
	}
	if awayB > awayA {
		a, b = b, a
	}
	f.adopt(x, b, c)
	f.adopt(f.parent[x], x, a)
	return true
}

// replace puts node y where x hangs, and brings the sets above it up to date.
func (f *fitter) replace(parent, x, y int) {
	if f.parent[y] = parent; parent < 0 {
		f.root = y
		return
	}
	c := f.child[parent]
	f.adopt(parent, y, c[0]+c[1]-x)
	for p := f.parent[parent]; p >= 0; p = f.parent[p] {
		f.set[p] = f.set[f.child[p][0]] | f.set[f.child[p][1]]
	}
}

// reinsert takes item i out, and puts it back where it agrees with most answers.
func (f *fitter) reinsert(i int) bool {
	spare, was := f.parent[i], f.sibling(i)
	f.replace(f.parent[spare], spare, was)
	var score [2 * maxFitted]int16
	var queue [2 * maxFitted]uint8
	queue[0] = uint8(f.root)
	best := f.root
	for head, tail := 0, 1; head < tail; head++ {
		x := int(queue[head])
		if score[x] > score[best] {
			best = x
		}
		if x >= f.m {
			a, b := f.child[x][0], f.child[x][1]
			awayA, awayB, awayI := f.tally(f.set[a], f.set[b], 1<<i)
			score[a], score[b] = score[x]+int16(awayB-awayI), score[x]+int16(awayA-awayI)
			queue[tail], queue[tail+1], tail = uint8(a), uint8(b), tail+2
		}
	}
	if score[was] >= score[best] {
		best = was
	}
	above := f.parent[best]
	f.adopt(spare, best, i)
	f.replace(above, best, spare)
	return best != was
}

// disagreement counts the answers that the tree contradicts, and all answers.
func (f *fitter) disagreement() (wrong, asked int) {
	for x := f.m; x < 2*f.m-1; x++ {
		a, b, c := f.tally(f.set[f.child[x][0]], f.set[f.child[x][1]], f.set[f.root]&^f.set[x])
		wrong, asked = wrong+a+b, asked+a+b+c
	}
	return wrong, asked
}

func (f *fitter) count(x int) int { return bits.OnesCount64(f.set[x]) }

func (f *fitter) larger(x int) int {
	a, b := f.child[x][0], f.child[x][1]
	if f.count(b) > f.count(a) {
		return b
	}
	return a
}

// pivot goes down the heavy path to the first node whose children each hold at
// most half of the items. A side that the answers do not clearly keep together
// shrinks to its larger part, unless that part outvotes the other anyway.
func (f *fitter) pivot(margin int) pivot {
	x := f.root
	for 2*f.count(f.larger(x)) > f.m {
		x = f.larger(x)
	}
	var sides [2][]int32
	for s, y := range f.child[x] {
		for other := f.set[f.sibling(y)]; y >= f.m && 4*f.count(f.larger(y)) < 3*f.count(y); y = f.larger(y) {
			if a, b, c := f.tally(f.set[f.child[y][0]], f.set[f.child[y][1]], other); c-max(a, b) >= margin {
				break
			}
		}
		for set := f.set[y]; set != 0; set &= set - 1 {
			sides[s] = append(sides[s], f.items[first(set)])
		}
	}
	return pivot{sides[0], sides[1]}
}
