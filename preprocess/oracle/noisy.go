package oracle

import (
	"context"
	"errors"
	"fmt"
	"math/bits"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/rmq"
	"github.com/hcstream/hcstream/tree"
)

// Noise describes the errors of a simulated oracle.
type Noise struct {
	// Accuracy is the chance, from 0 to 1, that a triplet's answer is right.
	Accuracy float64
	// Adversarial errors agree with each other: each names whichever wrong vertex
	// splits away first in one decoy tree. Other errors pick at random.
	Adversarial bool
	// Seed decides the vertices' numbers, and which answers are wrong.
	Seed uint64
}

// A key holds what an answer needs to know about a vertex, so that it takes one load.
// From the highest bit down it has
//
//	path      the start of the way from the root: 0 for a first child, 1 for a second
//	position  the vertex's place among the leaves as they are drawn
//	index     two bits for its place in the question
//
// Keys sort as the leaves are drawn, and the higher the first bit in which two
// paths differ, the higher the two leaves' common ancestor.
type key uint64

const indexBits = 2

func (k key) index() uint8 { return uint8(k & (1<<indexBits - 1)) }

const (
	// chanceBits is how many bits of a triplet's hash decide whether its answer is wrong.
	chanceBits = 53
	// orderStream keeps the vertices' order apart from other random numbers of the same seed.
	orderStream = 4
)

type noisy struct {
	names       *tree.Names
	keys        []key     // by vertex, with an index of 0
	belowPath   key       // a mask of the position and the index
	ancestors   rmq.Table // the common ancestor of each two leaves that are drawn side by side
	wrongBelow  uint64    // the chance of an error, times 2^chanceBits
	adversarial bool
	seed        uint64
}

// Noisy returns the paper's oracle: each triplet is answered from truth, or
// wrongly, independently and the same way every time. Wide nodes of truth are
// first made binary. Vertices are numbered at random, so that their order
// gives nothing away. An answer takes constant time.
func Noisy(truth *tree.Tree, noise Noise) (Oracle, error) {
	if truth == nil {
		return nil, errors.New("the tree is nil; give the one that the oracle answers from")
	}
	isChance := noise.Accuracy >= 0 && noise.Accuracy <= 1 // false for NaN
	if !isChance {
		return nil, fmt.Errorf("Noise.Accuracy is %v, and must be from 0 to 1", noise.Accuracy)
	}

	truth = truth.Binary()
	n := truth.Leaves()
	leafOf := num.Iota(n)
	num.Rand(noise.Seed, orderStream).Shuffle(n, func(i, j int) {
		leafOf[i], leafOf[j] = leafOf[j], leafOf[i]
	})

	positionBits := bits.Len(uint(n))
	belowPath := key(1)<<(positionBits+indexBits) - 1
	positions := truth.Starts()
	paths := pathsFromRoot(truth)
	keys := mem.Table[key](n)
	for v, leaf := range leafOf {
		keys[v] = paths[leaf]&^belowPath | key(positions[leaf])<<indexBits
	}

	return &noisy{
		names:       truth.Names().Select(leafOf),
		keys:        keys,
		belowPath:   belowPath,
		ancestors:   neighboursAncestors(truth, positions),
		wrongBelow:  uint64((1 - noise.Accuracy) * (1 << chanceBits)),
		adversarial: noise.Adversarial,
		seed:        num.Mix(noise.Seed),
	}, nil
}

// pathsFromRoot returns the first 64 steps to each node of a binary tree, from the highest bit down.
func pathsFromRoot(t *tree.Tree) []key {
	const maxSteps = 64
	const firstStep = key(1) << (maxSteps - 1)
	paths := make([]key, t.Nodes())
	steps := make([]uint8, t.Nodes())

	for x := t.Root(); int(x) >= t.Leaves(); x-- {
		first, second := t.Children(x)[0], t.Children(x)[1]
		paths[first] = paths[x]
		paths[second] = paths[x] | firstStep>>steps[x]
		steps[first] = min(steps[x]+1, maxSteps)
		steps[second] = steps[first]
	}
	return paths
}

// neighboursAncestors returns the common ancestor of the leaves at each position and the next, in a binary tree.
func neighboursAncestors(t *tree.Tree, positions []int32) rmq.Table {
	ancestors := make([]int32, t.Leaves())
	for x := t.Root(); int(x) >= t.Leaves(); x-- {
		second := t.Children(x)[1]
		ancestors[positions[second]-1] = x
	}
	return rmq.New(ancestors)
}

func (o *noisy) Names() *tree.Names { return o.names }

func (o *noisy) Ask(ctx context.Context, questions []Triplet, away []uint8) error {
	if err := checkRoom(questions, away); err != nil {
		return err
	}

	// The keys of many questions are loaded in a loop of their own, so that their
	// cache misses overlap. BenchmarkNoisy measures the gain.
	var keys [64][3]key
	for len(questions) > 0 && ctx.Err() == nil {
		run := questions[:min(len(questions), len(keys))]
		for i := range run {
			if !run[i].isAmong(len(o.keys)) {
				return badQuestion(run[i], len(o.keys))
			}
			o.loadKeys(&keys[i], &run[i])
		}
		for i := range run {
			away[i] = o.answer(&run[i], &keys[i])
		}

		questions = questions[len(run):]
		away = away[len(run):]
	}
	return ctx.Err()
}

// loadKeys sets keys to those of a question's vertices, each with its index.
func (o *noisy) loadKeys(keys *[3]key, q *Triplet) {
	keys[0] = o.keys[q[0]]
	keys[1] = o.keys[q[1]] | 1
	keys[2] = o.keys[q[2]] | 2
}

func (o *noisy) position(k key) uint64 { return uint64(k&o.belowPath) >> indexBits }

// hash returns random bits that depend only on the seed and on three positions in rising order.
func (o *noisy) hash(a, b, c uint64) uint64 {
	const spread = 0x9e3779b97f4a7c15 // 2^64 over the golden ratio
	return num.Mix((o.seed + a*spread) ^ b<<32 ^ c)
}

// answer returns the index of the vertex that the oracle says splits away.
func (o *noisy) answer(q *Triplet, keys *[3]key) uint8 {
	first := min(keys[0], keys[1], keys[2])
	last := max(keys[0], keys[1], keys[2])
	middle := keys[0] + keys[1] + keys[2] - first - last
	a, b, c := o.position(first), o.position(middle), o.position(last)

	// The vertex that is drawn in the middle stays with one of the others.
	firstSplitsAway := first^middle > middle^last
	samePaths := first^last <= o.belowPath
	if samePaths { // the three part further down than the keys reach
		firstSplitsAway = o.ancestors.Max(int(a), int(b)) > o.ancestors.Max(int(b), int(c))
	}
	right, otherEnd := last, first
	if firstSplitsAway {
		right, otherEnd = first, last
	}

	hash := o.hash(a, b, c)
	errs := hash>>(64-chanceBits) < o.wrongBelow
	if !errs {
		return right.index()
	}

	errsToMiddle := hash&1 == 0
	if o.adversarial { // the decoy is the caterpillar of the vertex numbers
		errsToMiddle = q[middle.index()] > q[otherEnd.index()]
	}
	if errsToMiddle {
		return middle.index()
	}
	return otherEnd.index()
}
