package preprocess

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// strongSlack is the paper's epsilon, "a sufficiently small constant".
const strongSlack = 0.001

// strong is the paper's algorithm for a strongly consistent partial tree. Every
// vertex u collects its counterparts against a fresh sample of witnesses; the
// largest such set is the larger side of the root. Its guarantee needs blocks
// and samples of order log n, with large constants.
func (s *session) strong(vertices []int32, rng *rand.Rand) error {
	s.SampleSize = cmp.Or(s.SampleSize, 256)
	if err := s.refuseLarge(len(vertices), 1e10); err != nil {
		return err
	}
	s.strongTree(vertices, rng)
	return nil
}

// strongTree recurses at most as deep as there are vertices, which refuseLarge bounds.
func (s *session) strongTree(vertices []int32, rng *rand.Rand) int32 {
	if len(vertices) <= s.BlockSize || len(vertices) <= 2 || s.failed() {
		return s.tree.Join(vertices...)
	}
	var best []int32
	var pivot int32
	witnesses := slices.Clone(vertices)
	for _, u := range vertices {
		shuffle(witnesses, s.SampleSize, rng)
		if found := s.counterparts(u, vertices, witnesses[:min(s.SampleSize, len(witnesses))], strongSlack, len(best)); found != nil {
			best, pivot = found, u
		}
	}
	if 4*len(best) < len(vertices) { // the larger side has at least half
		return s.guess(vertices)
	}
	s.audit(pivot, best)
	var parts [2][]int32
	var roots [2]int32
	parts[0], parts[1] = divide(vertices, best)
	rngs := [2]*rand.Rand{fork(rng), fork(rng)}
	s.pool.Each(2, func(i int) { roots[i] = s.strongTree(parts[i], rngs[i]) })
	return s.tree.Join(roots[:]...)
}
