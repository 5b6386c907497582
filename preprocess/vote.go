package preprocess

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
)

// voter builds a strong partial tree by pivot and vote.
//
// An item is a vertex, or a finished subtree that answers through its
// representatives. A small sample of the items is fitted with a tree, which
// yields a pivot: a node with two sides, each of at most half of the sample.
// Every item is then voted left, right or outside. The two sides are solved and
// joined, and their join is one more item among those outside. Each part has
// about half of the items, for a caterpillar too.
type voter struct {
	*session
	n        int32
	subtrees []*subtree // by node, less n
	benches  sync.Pool
}

type subtree struct {
	size            int
	representatives []int32
}

const (
	maxRepresentatives = 96
	attempts           = 3 // to find a pivot
	// Beyond this disagreement, a sample's answers are no better than the best
	// tree that can be fitted to random ones.
	hopeless = 0.56
)

// noise is a running estimate of the share of wrong answers.
type noise struct{ wrong, asked float64 }

func (e noise) rate() float64 { return (e.wrong + 0.5) / (e.asked + 50) }

// with adds new evidence, and lets the old fade.
func (e noise) with(wrong, asked int) noise {
	keep := min(1, 4000/max(e.asked, 1))
	return noise{e.wrong*keep + float64(wrong), e.asked*keep + float64(asked)}
}

// margin is the lead that settles a vote among so many items. A wrong side gets
// m ahead with a chance of about (e/(1-e))^m even if all errors favour it. One
// misplaced item can spoil as many clades as there are items, so the chance
// allowed falls with their number.
func (e noise) margin(items int) int {
	rate := min(e.rate(), 0.45)
	odds := float64(items) * float64(min(max(8*items, 2000), 20000))
	return min(max(int(math.Ceil(math.Log(odds)/math.Log((1-rate)/rate))), 3), 24)
}

func (e noise) sampleSize(items int) int {
	switch rate := e.rate(); {
	case items > 1000:
		return 40
	case rate > 0.33:
		return 32
	case rate > 0.16:
		return 24
	}
	return 16
}

func (s *session) vote(vertices []int32, rng *rand.Rand) error {
	v := &voter{session: s, n: int32(len(vertices)), subtrees: make([]*subtree, len(vertices))}
	v.solve(vertices, noise{}, rng)
	return nil
}

func (v *voter) size(item int32) int {
	if item < v.n {
		return 1
	}
	return v.subtrees[item-v.n].size
}

// voices returns the vertices through which items[i] answers.
func (v *voter) voices(items []int32, i int) []int32 {
	if items[i] < v.n {
		return items[i : i+1]
	}
	return v.subtrees[items[i]-v.n].representatives
}

// summary describes the subtree that will hold the items.
func (v *voter) summary(items []int32) *subtree {
	s := &subtree{}
	for _, item := range items {
		s.size += v.size(item)
	}
	s.representatives = v.appendVoices(make([]int32, 0, min(s.size, maxRepresentatives)), items, maxRepresentatives)
	return s
}

// appendVoices adds vertices from each of the items in turn, until dst has limit.
func (v *voter) appendVoices(dst, items []int32, limit int) []int32 {
	for turn, more := 0, true; more; turn++ {
		more = false
		for i := range items {
			if len(dst) >= limit {
				return dst
			}
			if voices := v.voices(items, i); turn < len(voices) {
				dst, more = append(dst, voices[turn]), true
			}
		}
	}
	return dst
}

// solve returns the root of a tree over the items, which it reorders.
func (v *voter) solve(items []int32, e noise, rng *rand.Rand) int32 {
	for {
		size := 0
		for i := 0; i < len(items) && size <= v.BlockSize; i++ {
			size += v.size(items[i])
		}
		if size <= v.BlockSize || len(items) <= 2 || v.failed() {
			return v.tree.Join(items...)
		}
		if len(items) <= e.sampleSize(len(items))+4 {
			return v.solveSmall(items, e)
		}
		var counts [4]int
		var ok bool
		if counts, e, ok = v.split(items, e, rng); !ok {
			return v.guess(items)
		}
		inside := len(items) - counts[outside]
		joined := v.summary(items[:inside])
		node := v.solveSides(items, counts, e, rng)
		v.subtrees[node-v.n] = joined
		items = items[inside-1:]
		items[0] = node
	}
}

func (v *voter) solveSides(items []int32, counts [4]int, e noise, rng *rand.Rand) int32 {
	var parts [3][]int32
	var rngs [3]*rand.Rand
	var roots [3]int32
	k := 0
	for _, side := range [...]side{left, right, undecided} {
		if counts[side] > 0 {
			parts[k], rngs[k], items = items[:counts[side]], fork(rng), items[counts[side]:]
			k++
		}
	}
	solve := func(i int) { roots[i] = v.solve(parts[i], e, rngs[i]) }
	if min(len(parts[0]), len(parts[1])) > v.BlockSize && len(parts[0]) > 64 {
		v.pool.Each(k, solve)
	} else {
		for i := range k {
			solve(i)
		}
	}
	if k == 3 {
		return v.guess(roots[:])
	}
	return v.tree.Join(roots[:2]...)
}

// split sorts the items by their side of a new pivot, and counts each side. It
// fails if no pivot can be found that makes progress.
func (v *voter) split(items []int32, e noise, rng *rand.Rand) (counts [4]int, _ noise, ok bool) {
	sides := make([]side, len(items))
	for attempt := 0; attempt < attempts && !v.failed(); attempt++ {
		sample := items[:min(e.sampleSize(len(items))+4*attempt, len(items), maxFitted)]
		shuffle(items, pilotItems(2*e.margin(len(items))), rng)
		for i, front := 0, 0; i < len(items) && front < 4; i++ { // subtrees bring many votes
			if items[i] >= v.n {
				items[i], items[front] = items[front], items[i]
				front++
			}
		}
		b := v.bench()
		b.fit.start(v, sample, b)
		wrong, asked := b.fit.disagreement()
		v.count(asked, wrong)
		e = e.with(wrong, asked)
		p := b.fit.pivot(e.margin(1) + 1)
		v.benches.Put(b)
		if float64(wrong) > hopeless*float64(asked) {
			break
		}
		v.place(items, sides, p, e, attempt > 0)
		counts = [4]int{}
		for _, s := range sides {
			counts[s]++
		}
		progress := counts[left] > 0 && counts[right] > 0 && slices.Max(counts[:]) < len(items)-len(items)/16
		if progress && (counts[undecided] <= len(items)/256 || attempt == attempts-1) {
			sortBySide(items, sides, counts)
			return counts, e, true
		}
	}
	return counts, e, false
}

func sortBySide(items []int32, sides []side, counts [4]int) {
	var next [4]int
	next[right], next[undecided], next[outside] = counts[left], counts[left]+counts[right], len(items)-counts[outside]
	for i, item := range slices.Clone(items) {
		items[next[sides[i]]] = item
		next[sides[i]]++
	}
}

// solveSmall fits a tree to all the items, asking again where a split that matters is close.
func (v *voter) solveSmall(items []int32, e noise) int32 {
	b := v.bench()
	defer v.benches.Put(b)
	f := &b.fit
	f.start(v, items, b)
	wrong, asked := f.disagreement()
	if asked > 400 && float64(wrong) > hopeless*float64(asked) {
		v.count(asked, wrong)
		return v.guess(items)
	}
	margin := e.with(wrong, asked).margin(len(items))
	for round := 0; round < 4*len(items) && f.askWhereClose(margin); round++ {
		f.improve()
	}
	wrong, asked = f.disagreement()
	v.count(asked, wrong)
	return f.emit(margin / 3)
}
