package vectors

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// Fit reports how well a model does. An accuracy is the share of the tree's
// triplets whose closest pair is the pair that stays together; chance is 1/3.
type Fit struct {
	TrainingVertices int     `json:"training_vertices"`
	HeldOutVertices  int     `json:"held_out_vertices"`
	TrainingAccuracy float64 `json:"training_accuracy"`
	// HeldOutAccuracy and PlainAccuracy are for the learned and the plain metric
	// on triplets of held-out vertices alone. They are 0 if there are none.
	HeldOutAccuracy float64 `json:"held_out_accuracy"`
	PlainAccuracy   float64 `json:"plain_accuracy"`
}

const (
	// maxLearnDim bounds the time of a step, which grows with the dimensions.
	maxLearnDim = 2048
	// maxHeldOut leaves a tenth of the vertices to train on.
	maxHeldOut = 0.9
	// learnStream keeps these random numbers apart from others of the same seed.
	learnStream = 7
)

// Learn fits a metric by empirical risk: it minimises, over triplets of the
// tree, the cross-entropy of a softmax over the three pairs' squared distances.
// It takes a fixed number of gradient steps, and promises no optimum.
//
// A random share heldOut of the vertices, from 0 to 0.9, is kept out of the
// training to measure the result. Only vertices in both the set and the tree are
// used. When ctx ends, it stops with the context's error.
func Learn(ctx context.Context, s *Set, t *tree.Tree, heldOut float64, o Options) (*Model, Fit, error) {
	if t == nil || t.Leaves() == 0 {
		return nil, Fit{}, errors.New("the tree is nil or empty; give the one to learn from")
	}
	plain, err := s.prepared(ctx, o.Metric)
	if err != nil {
		return nil, Fit{}, err
	}
	isShare := heldOut >= 0 && heldOut <= maxHeldOut // false for NaN
	if !isShare {
		return nil, Fit{}, fmt.Errorf("%v is out of range; Learn's heldOut must be from 0 to 0.9", heldOut)
	}
	if s.Dim > maxLearnDim {
		return nil, Fit{}, fmt.Errorf("the vectors have %d dimensions, and a metric can be learned over at most %d; reduce them first",
			s.Dim, maxLearnDim)
	}

	examples, err := sharedVertices(ctx, s, t)
	if err != nil {
		return nil, Fit{}, err
	}
	training, test := holdOut(examples, t, heldOut, num.Rand(o.Seed, learnStream))
	if err := ctx.Err(); err != nil { // the first draw indexes the tree
		return nil, Fit{}, err
	}
	if _, ok := training.draw(uniform); !ok {
		return nil, Fit{}, fmt.Errorf("the vectors and the tree share %d vertices, too few or too flat a tree to learn from; check that they use the same ids",
			len(examples))
	}

	model, err := train(ctx, plain, training)
	if err != nil {
		return nil, Fit{}, err
	}
	model.metric = o.Metric
	fit, err := measure(ctx, model, plain, training, test)
	if err != nil {
		return nil, Fit{}, err
	}
	return model, fit, nil
}

// measure compares a model with the plain metric, on a set that is prepared for that.
func measure(ctx context.Context, model *Model, plain *Set, training, test sampler) (Fit, error) {
	learned, err := plain.mapRows(ctx, model.out, model.multiply)
	if err != nil {
		return Fit{}, err
	}

	trainingTriplets := training.drawForAccuracy(ctx)
	testTriplets := test.drawForAccuracy(ctx)
	fit := Fit{
		TrainingVertices: len(training.examples),
		HeldOutVertices:  len(test.examples),
		TrainingAccuracy: learned.accuracy(ctx, trainingTriplets),
		HeldOutAccuracy:  learned.accuracy(ctx, testTriplets),
		PlainAccuracy:    plain.accuracy(ctx, testTriplets),
	}
	return fit, ctx.Err()
}

// An example is a vertex that has both a row of the set and a leaf of the tree.
type example struct {
	row      int32
	leaf     int32
	position int32 // of the leaf, as the tree is drawn
}

func sharedVertices(ctx context.Context, s *Set, t *tree.Tree) ([]example, error) {
	positions := t.Starts()
	var shared []example
	var id []byte
	for row := range int32(s.Names.Len()) {
		if ended(ctx, int(row)) {
			return nil, ctx.Err()
		}

		id = s.Names.AppendName(id[:0], row)
		leaf := t.Names().Find(id)
		if leaf >= 0 {
			shared = append(shared, example{row: row, leaf: leaf, position: positions[leaf]})
		}
	}
	return shared, nil
}

// holdOut keeps a random share of the examples, which it reorders, out of the training.
func holdOut(examples []example, t *tree.Tree, share float64, rng *rand.Rand) (training, test sampler) {
	rng.Shuffle(len(examples), func(i, j int) {
		examples[i], examples[j] = examples[j], examples[i]
	})
	held := int(share * float64(len(examples)))
	test = sampler{tree: t, examples: examples[:held], rng: rng}
	training = sampler{tree: t, examples: examples[held:], rng: rng}

	byPosition := func(a, b example) int { return cmp.Compare(a.position, b.position) }
	slices.SortFunc(test.examples, byPosition)
	slices.SortFunc(training.examples, byPosition)
	return training, test
}

// A triplet is three rows of a set, of which the tree splits the last away.
type triplet [3]int32

// sampler draws triplets from some of a tree's leaves.
type sampler struct {
	tree     *tree.Tree
	examples []example // in the order in which the tree is drawn
	rng      *rand.Rand
}

// A distribution is a way to draw triplets.
type distribution int

const (
	uniform distribution = iota
	// local puts two of the three a log-uniform distance apart, since uniform
	// triplets say little about the lower levels.
	local
)

// draw returns a triplet that the tree resolves. It fails if it finds none in many tries.
func (s sampler) draw(from distribution) (rows triplet, ok bool) {
	n := len(s.examples)
	if n < 3 {
		return triplet{}, false
	}

	const tries = 1000
	for range tries {
		at := [3]int{s.rng.IntN(n), s.rng.IntN(n), s.rng.IntN(n)}
		if from == local {
			distance := int(math.Pow(float64(n), s.rng.Float64()))
			at[1] = (at[0] + distance) % n
		}
		slices.Sort(at[:])
		if at[0] == at[1] || at[1] == at[2] {
			continue
		}

		// The middle one stays with whichever it meets lower down, at the lower-numbered node.
		first, middle, last := s.examples[at[0]], s.examples[at[1]], s.examples[at[2]]
		meetsFirst := s.tree.LCA(first.leaf, middle.leaf)
		meetsLast := s.tree.LCA(middle.leaf, last.leaf)
		switch {
		case meetsFirst < meetsLast:
			return triplet{first.row, middle.row, last.row}, true
		case meetsLast < meetsFirst:
			return triplet{middle.row, last.row, first.row}, true
		}
	}
	return triplet{}, false
}

// accuracyTriplets gives an accuracy a standard error of at most 0.2%.
const accuracyTriplets = 50_000

// drawForAccuracy returns accuracyTriplets uniform triplets, or as many as came
// before a draw failed or ctx ended.
func (s sampler) drawForAccuracy(ctx context.Context) []triplet {
	var triplets []triplet
	for i := range accuracyTriplets {
		rows, ok := s.draw(uniform)
		if !ok || ended(ctx, i) {
			break
		}
		triplets = append(triplets, rows)
	}
	return triplets
}

// accuracy is the share of the triplets of drawForAccuracy whose closest pair is the pair that stays together.
// It means nothing once ctx has ended.
func (s *Set) accuracy(ctx context.Context, triplets []triplet) float64 {
	right := 0
	for i, rows := range triplets {
		if ended(ctx, i) {
			break
		}
		a, b, away := s.row(rows[0]), s.row(rows[1]), s.row(rows[2])
		if squaredDistance(a, b) < min(squaredDistance(a, away), squaredDistance(b, away)) {
			right++
		}
	}
	return float64(right) / accuracyTriplets
}
