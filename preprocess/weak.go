package preprocess

import (
	"math/rand/v2"
	"slices"
)

const (
	// weakSampleSize stands in for the paper's 500 log n baseline vertices.
	weakSampleSize = 64
	// weakMaxQuestions allows 19,764 vertices at the default sample size.
	weakMaxQuestions = 2.5e10
	// weakAttempts is how often a split is tried where the paper fails at once.
	weakAttempts = 3
)

// buildWeak is the paper's algorithm for a weakly consistent partial tree. It
// splits a whole subtree T off the vertices, builds T and the rest in parallel,
// and merges T back in. A weak super-vertex becomes a wide node over its vertices
// and the one subtree below them. A split of n vertices asks up to n² times the
// sample size, and the guarantee needs blocks and samples of order log n.
//
// Two of the paper's terms recur. The orphans are the vertices of T's sibling,
// which T leaves behind. The horizon is a whole subtree that holds the vertices.
// Tests take their witnesses from it, so that taking T out does not change them.
func (s *session) buildWeak(vertices []int32, rng *rand.Rand) error {
	if err := s.refuseLarge(len(vertices), weakMaxQuestions); err != nil {
		return err
	}
	root := s.weakTree(vertices, vertices, rng)
	s.emitWeak(root)
	return nil
}

// weakTree returns a tree over the vertices.
func (s *session) weakTree(vertices, horizon []int32, rng *rand.Rand) *weakNode {
	if len(vertices) <= s.BlockSize || s.failed() {
		return &weakNode{vertices: vertices}
	}

	split := s.vertexSplit(vertices, horizon, rng)
	taken, rest := partition(vertices, split.subtree)
	if len(taken) == 0 { // the paper's "fail"
		return &weakNode{vertices: vertices}
	}
	s.checkSplit(split.baseline, split.subtree)

	takenRNG := fork(rng)
	restRNG := fork(rng)
	var takenTree, restTree *weakNode
	s.pool.Each(2, func(i int) {
		if i == 0 {
			takenTree = s.weakTree(taken, taken, takenRNG)
		} else {
			restTree = s.weakTree(rest, split.horizon, restRNG)
		}
	})

	s.mergeWeak(restTree, takenTree, s.orphans(rest, split), split.subtree)
	return restTree
}

// weakSplit is the outcome of the paper's vertex split.
type weakSplit struct {
	subtree  []int32 // T, as a subtree of the horizon; empty if the split failed
	baseline int32   // the vertex whose counterparts T is, from T's sibling
	horizon  []int32
}

// takesFrom reports whether the split takes any of the vertices.
func (w weakSplit) takesFrom(vertices []int32) bool {
	taken, _ := partition(vertices, w.subtree)
	return len(taken) > 0
}

// vertexSplit finds a subtree to split off the vertices.
func (s *session) vertexSplit(vertices, horizon []int32, rng *rand.Rand) weakSplit {
	shuffled := slices.Clone(vertices)

	if len(horizon) > len(vertices) {
		split := s.sampleSplit(shuffled, horizon, rng)
		if split.takesFrom(vertices) {
			return split
		}

		// The sample may have held only orphans. A vertex that splits off before them does better.
		predecessors := s.orphanPredecessors(shuffled, horizon, rng)
		if len(predecessors) > 0 {
			split.baseline = predecessors[0]
			split.subtree = s.counterparts(split.baseline, horizon, horizon, 0, 0)
			if split.takesFrom(vertices) {
				return split
			}
		}
	}

	// The last split was at the root, so the vertices are a whole subtree and their own horizon.
	for attempt := 0; attempt < weakAttempts && !s.failed(); attempt++ {
		split := s.sampleSplit(shuffled, vertices, rng)
		if couldBeLargerSide(split.subtree, vertices) {
			return split
		}
		s.doubtful.Add(1)
	}
	return weakSplit{}
}

// sampleSplit returns the largest set of counterparts in the horizon that any
// of a fresh sample of the vertices has. It reorders the vertices.
func (s *session) sampleSplit(vertices, horizon []int32, rng *rand.Rand) weakSplit {
	shuffle(vertices, s.SampleSize, rng)

	best := weakSplit{horizon: horizon}
	for _, u := range atMost(s.SampleSize, vertices) {
		found := s.counterparts(u, horizon, horizon, 0, len(best.subtree))
		if found != nil {
			best.subtree = found
			best.baseline = u
		}
	}
	return best
}

// orphanPredecessors is the paper's test-orphan-predecessor. It returns the
// largest set of predecessors of any vertex of a fresh sample: the vertices that
// split away before the orphans do. It reorders the vertices.
func (s *session) orphanPredecessors(vertices, horizon []int32, rng *rand.Rand) []int32 {
	// A predecessor splits away for this many witnesses: the paper's threshold-pred.
	threshold := 2 * len(horizon) / 3
	if len(horizon) <= 3*len(vertices) {
		threshold = 3 * len(vertices) / 2
	}
	limits := awayLimits{tested: threshold, witness: len(horizon) - threshold}

	sampleSize := max(s.SampleSize/5, 1) // the paper's 100 log n against 500 log n
	shuffle(vertices, sampleSize, rng)

	var largest []int32
	for _, u := range atMost(sampleSize, vertices) {
		predecessors := s.filter(vertices, func(t *tester, v int32) bool {
			return v != u && t.countUpTo(limits, u, v, horizon).tested >= threshold
		})
		if len(predecessors) > len(largest) {
			largest = predecessors
		}
	}
	return largest
}

// orphans returns those of the rest that do not split away from the baseline and t, for most t in T.
func (s *session) orphans(rest []int32, split weakSplit) []int32 {
	half := len(split.subtree) / 2
	limits := awayLimits{tested: half, witness: len(split.subtree)}
	return s.filter(rest, func(t *tester, v int32) bool {
		return v == split.baseline || t.countUpTo(limits, split.baseline, v, split.subtree).tested <= half
	})
}
