package preprocess

import (
	"math/rand/v2"
	"slices"
)

const (
	// strongSampleSize stands in for the paper's 20 log n / epsilon² witnesses.
	strongSampleSize = 256
	// strongSlack is the paper's epsilon, "a sufficiently small constant".
	strongSlack = 0.001
	// strongMaxQuestions allows 6,250 vertices at the default sample size.
	strongMaxQuestions = 1e10
)

// buildStrong is the paper's algorithm for a strongly consistent partial tree.
// Every vertex collects its counterparts against a fresh sample of witnesses; the
// largest such set is the larger side of the root. A split of n vertices asks up
// to n² times the sample size. The guarantee needs blocks and samples of order
// log n, with large constants.
func (s *session) buildStrong(vertices []int32, rng *rand.Rand) error {
	if err := s.refuseLarge(len(vertices), strongMaxQuestions); err != nil {
		return err
	}
	s.strongTree(vertices, rng)
	return nil
}

// strongTree returns the root of a tree over the vertices. It recurses at most
// as deep as there are vertices, which refuseLarge bounds.
func (s *session) strongTree(vertices []int32, rng *rand.Rand) int32 {
	if len(vertices) <= s.BlockSize || s.failed() {
		return s.tree.Join(vertices...)
	}

	largerSide, baseline := s.rootSplit(vertices, rng)
	if !couldBeLargerSide(largerSide, vertices) {
		return s.joinUnsettled(vertices)
	}
	s.checkSplit(baseline, largerSide)

	larger, smaller := partition(vertices, largerSide)
	sides := [2][]int32{larger, smaller}
	rngs := [2]*rand.Rand{fork(rng), fork(rng)}
	var roots [2]int32
	s.pool.Each(2, func(i int) {
		roots[i] = s.strongTree(sides[i], rngs[i])
	})
	return s.tree.Join(roots[:]...)
}

// rootSplit returns the largest set of counterparts that any vertex has, and that vertex.
func (s *session) rootSplit(vertices []int32, rng *rand.Rand) (largest []int32, baseline int32) {
	shuffled := slices.Clone(vertices)
	for _, u := range vertices {
		shuffle(shuffled, s.SampleSize, rng)
		witnesses := atMost(s.SampleSize, shuffled)

		found := s.counterparts(u, vertices, witnesses, strongSlack, len(largest))
		if found != nil {
			largest = found
			baseline = u
		}
	}
	return largest, baseline
}
