package preprocess

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// weak is the paper's algorithm for a weakly consistent partial tree. It splits
// a whole subtree T off the vertices, builds T and the rest in parallel, and
// merges T back in. A weak super-vertex becomes a wide node over its vertices
// and the one subtree below them.
func (s *session) weak(vertices []int32, rng *rand.Rand) error {
	s.SampleSize = cmp.Or(s.SampleSize, 64)
	if err := s.refuseLarge(len(vertices), 2.5e10); err != nil {
		return err
	}
	s.emitWeak(s.weakTree(vertices, vertices, rng))
	return nil
}

// weakNode is a tree under construction. The merge edits trees in the middle,
// which a parent array does not allow. Its depth is bounded through refuseLarge.
type weakNode struct {
	vertices []int32
	below    []*weakNode
}

func (s *session) emitWeak(w *weakNode) int32 {
	children := slices.Clone(w.vertices)
	for _, c := range w.below {
		children = append(children, s.emitWeak(c))
	}
	if len(children) > s.BlockSize {
		return s.guess(children)
	}
	return s.tree.Join(children...)
}

func (w *weakNode) appendVertices(dst []int32) []int32 {
	dst = append(dst, w.vertices...)
	for _, c := range w.below {
		dst = c.appendVertices(dst)
	}
	return dst
}

func (s *session) weakTree(vertices, horizon []int32, rng *rand.Rand) *weakNode {
	if len(vertices) <= s.BlockSize || s.failed() {
		return &weakNode{vertices: vertices}
	}
	sibling, pivot, horizon := s.vertexSplit(vertices, horizon, rng)
	part, rest := divide(vertices, sibling)
	if len(part) == 0 { // the paper's "fail"
		return &weakNode{vertices: vertices}
	}
	s.audit(pivot, sibling)
	var trees [2]*weakNode
	sets, horizons, rngs := [2][]int32{part, rest}, [2][]int32{part, horizon}, [2]*rand.Rand{fork(rng), fork(rng)}
	s.pool.Each(2, func(i int) { trees[i] = s.weakTree(sets[i], horizons[i], rngs[i]) })
	// The orphans are the vertices that do not split away from (pivot, t) for most t in T.
	orphans := s.filter(rest, func(t *tester, v int32) bool {
		return v == pivot || 2*t.count(pivot, v, sibling, len(sibling)/2, len(sibling))[1] <= len(sibling)
	})
	return s.mergeWeak(trees[1], trees[0], orphans, sibling)
}

// vertexSplit returns a subtree of the horizon, a pivot from its sibling, and the horizon that it used.
func (s *session) vertexSplit(vertices, horizon []int32, rng *rand.Rand) (subtree []int32, pivot int32, _ []int32) {
	sample := slices.Clone(vertices)
	useful := func() bool {
		part, _ := divide(vertices, subtree)
		return len(part) > 0
	}
	for attempt := 0; attempt < 3 && !s.failed(); {
		shuffle(sample, s.SampleSize, rng)
		subtree = nil
		for _, u := range sample[:min(s.SampleSize, len(sample))] {
			if found := s.counterparts(u, horizon, horizon, 0, len(subtree)); found != nil {
				subtree, pivot = found, u
			}
		}
		if len(horizon) == len(vertices) {
			if 4*len(subtree) >= len(vertices) {
				return subtree, pivot, horizon
			}
			s.doubtful.Add(1)
			attempt++
			continue
		}
		if useful() {
			return subtree, pivot, horizon
		}
		if earlier := s.orphanTest(sample, horizon, rng); len(earlier) > 0 {
			pivot = earlier[0]
			if subtree = s.counterparts(pivot, horizon, horizon, 0, 0); useful() {
				return subtree, pivot, horizon
			}
		}
		horizon = vertices // the last split was at the root
	}
	return nil, 0, horizon
}

// orphanTest returns the largest set of predecessors of any vertex of a fresh
// sample: the vertices that split away before the orphans do.
func (s *session) orphanTest(vertices, horizon []int32, rng *rand.Rand) (largest []int32) {
	threshold := 2 * len(horizon) / 3
	if len(horizon) <= 3*len(vertices) {
		threshold = 3 * len(vertices) / 2
	}
	k := min(max(s.SampleSize/5, 1), len(vertices)) // 100 log n against 500 log n
	shuffle(vertices, k, rng)
	for _, u := range vertices[:k] {
		earlier := s.filter(vertices, func(t *tester, v int32) bool {
			return v != u && t.count(u, v, horizon, threshold, len(horizon)-threshold)[1] >= threshold
		})
		if len(earlier) > len(largest) {
			largest = earlier
		}
	}
	return largest
}

// mergeWeak hangs subtree beside the orphans in rest. witnesses are vertices of the subtree's clade.
func (s *session) mergeWeak(rest, subtree *weakNode, orphans, witnesses []int32) *weakNode {
	x := rest
	for deeper := true; deeper; { // down to the orphans' lowest common ancestor
		deeper = false
		for _, c := range x.below {
			if in, _ := divide(c.appendVertices(nil), orphans); len(in) == len(orphans) {
				x, deeper = c, true
				break
			}
		}
	}
	own, others := divide(x.vertices, orphans)
	switch {
	case len(x.appendVertices(nil)) == len(orphans):
		*x = weakNode{below: []*weakNode{{x.vertices, x.below}, subtree}}
	case len(x.below) == 0 && len(x.vertices) < s.BlockSize:
		x.below = []*weakNode{subtree}
	case len(x.below) == 0:
		*x = weakNode{others, []*weakNode{{below: []*weakNode{{vertices: own}, subtree}}}}
	case len(x.below) == 1:
		s.fork(x, subtree, witnesses)
	default: // the paper's "fail": the orphans are no subtree, so the stream must decide
		s.doubtful.Add(1)
		x.below = append(x.below, subtree)
	}
	return rest
}

// fork adds a second subtree under a weak super-vertex, which may have only
// one. Each of its vertices is voted beside either subtree, or above both.
func (s *session) fork(x, subtree *weakNode, witnesses []int32) {
	old := x.below[0].appendVertices(nil)
	var parts [3][]int32
	t := &tester{session: s}
	for _, v := range x.vertices {
		var votes [3]int
		for _, a := range old[:min(len(old), 8)] {
			for i, c := range t.count(v, a, witnesses[:min(len(witnesses), 32)], 32, 32) {
				votes[i] += c
			}
		}
		winner := slices.Index(votes[:], slices.Max(votes[:]))
		parts[winner] = append(parts[winner], v)
	}
	both := &weakNode{below: []*weakNode{{parts[left], x.below}, {parts[right], []*weakNode{subtree}}}}
	*x = weakNode{parts[outside], []*weakNode{both}}
}
