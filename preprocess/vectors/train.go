package vectors

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
)

// The size of the training, which is the same for any number of vertices.
const (
	maxRank    = 128 // dimensions after the map
	batchSize  = 128 // triplets in a step
	trainSteps = 3000
)

// The settings of Adam (Kingma and Ba), here without its correction of bias.
const (
	firstRate     = 0.02 // relative to the first weights; it falls evenly to 0
	meanDecay     = 0.9
	varianceDecay = 0.99
	adamEpsilon   = 1e-9
)

// priorStrength over the number of examples is the weight decay: fewer vertices need a stronger prior.
const priorStrength = 4

// trainer holds the state of a gradient descent.
type trainer struct {
	set      *Set
	triplets sampler
	scales   []float64 // standardise the features
	unit     float64   // the size of the first weights, which gives distances of about 1

	weights  *mat.Dense
	gradient *mat.Dense
	// These have a row for each of the three pairs of each triplet of a batch.
	differences *mat.Dense
	mapped      *mat.Dense
	// These are Adam's running moments of each weight's slope.
	mean     []float64
	variance []float64
}

// train runs Adam on mini-batches over standardised features.
func train(ctx context.Context, s *Set, triplets sampler) (*Model, error) {
	scales, err := featureScales(ctx, s, triplets.examples)
	if err != nil {
		return nil, err
	}

	t := newTrainer(s, triplets, scales)
	for step := range trainSteps {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		t.drawBatch()
		t.findGradient()
		t.descend(step)
	}
	return t.model(), nil
}

// newTrainer starts from the identity, or from a random projection where that would be too large.
func newTrainer(s *Set, triplets sampler, scales []float64) *trainer {
	in := s.Dim
	out := min(in, maxRank)
	t := &trainer{
		set:         s,
		triplets:    triplets,
		scales:      scales,
		unit:        1 / math.Sqrt(float64(in)),
		weights:     mat.NewDense(out, in, nil),
		gradient:    mat.NewDense(out, in, nil),
		differences: mat.NewDense(3*batchSize, in, nil),
		mapped:      mat.NewDense(3*batchSize, out, nil),
		mean:        make([]float64, out*in),
		variance:    make([]float64, out*in),
	}

	if out == in {
		for d := range in {
			t.weights.Set(d, d, t.unit)
		}
		return t
	}
	weights := t.weights.RawMatrix().Data
	for i := range weights {
		weights[i] = t.unit * triplets.rng.NormFloat64() / math.Sqrt(float64(out))
	}
	return t
}

// featureScales returns one over each feature's standard deviation, or 0 for a constant.
func featureScales(ctx context.Context, s *Set, examples []example) ([]float64, error) {
	// Measuring from one of the vectors keeps a large mean from swamping the variance.
	origin := s.row(examples[0].row)
	sums := make([]float64, s.Dim)
	squares := make([]float64, s.Dim)
	for i, e := range examples {
		if ended(ctx, i) {
			return nil, ctx.Err()
		}
		for d, value := range s.row(e.row) {
			x := float64(value - origin[d])
			sums[d] += x
			squares[d] += x * x
		}
	}

	n := float64(len(examples))
	scales := make([]float64, s.Dim)
	for d := range scales {
		variance := squares[d]/n - sums[d]*sums[d]/n/n
		if variance > 0 {
			scales[d] = 1 / math.Sqrt(variance)
		}
	}
	return scales, nil
}

// drawBatch fills the differences from new triplets, half of them local. A
// triplet's first row is for the pair that stays together.
func (t *trainer) drawBatch() {
	for b := range batchSize {
		from := uniform
		if b%2 == 0 {
			from = local
		}
		rows, _ := t.triplets.draw(from) // a failure gives one row three times, which has no gradient

		for pair := range 3 {
			x := t.set.row(rows[pair])
			y := t.set.row(rows[(pair+1)%3])
			difference := t.differences.RawRowView(3*b + pair)
			for d, scale := range t.scales {
				difference[d] = float64(x[d]-y[d]) * scale
			}
		}
	}
}

// findGradient sets the gradient to half of that of the batch's total loss.
func (t *trainer) findGradient() {
	t.mapped.Mul(t.differences, t.weights.T())
	for b := range batchSize {
		var pairs [3][]float64
		for pair := range pairs {
			pairs[pair] = t.mapped.RawRowView(3*b + pair)
		}
		weighByLoss(pairs)
	}
	t.gradient.Mul(t.mapped.T(), t.differences)
}

// weighByLoss scales each of a triplet's mapped differences by the loss's slope
// in its squared length. The loss is -log softmax(-squared lengths)[0].
func weighByLoss(pairs [3][]float64) {
	var squared [3]float64
	for p, difference := range pairs {
		for _, x := range difference {
			squared[p] += x * x
		}
	}

	least := min(squared[0], squared[1], squared[2]) // taken off so that not all the odds underflow
	var odds [3]float64
	var total float64
	for p := range pairs {
		odds[p] = math.Exp(least - squared[p])
		total += odds[p]
	}

	wanted := [3]float64{1, 0, 0}
	for p, difference := range pairs {
		slope := wanted[p] - odds[p]/total
		for d := range difference {
			difference[d] *= slope
		}
	}
}

// descend takes one step of Adam.
func (t *trainer) descend(step int) {
	rate := firstRate * t.unit * (1 - float64(step)/trainSteps)
	weightDecay := priorStrength / float64(len(t.triplets.examples))
	weights := t.weights.RawMatrix().Data
	gradient := t.gradient.RawMatrix().Data

	for i := range weights {
		slope := 2*gradient[i]/batchSize + weightDecay*weights[i]
		t.mean[i] = meanDecay*t.mean[i] + (1-meanDecay)*slope
		t.variance[i] = varianceDecay*t.variance[i] + (1-varianceDecay)*slope*slope
		weights[i] -= rate * t.mean[i] / (math.Sqrt(t.variance[i]) + adamEpsilon)
	}
}

// model returns the map from the features as they are given, not standardised.
func (t *trainer) model() *Model {
	out, in := t.weights.Dims()
	m := &Model{in: in, out: out, weights: make([]float32, out*in)}
	for i, weight := range t.weights.RawMatrix().Data {
		m.weights[i] = float32(weight * t.scales[i%in])
	}
	return m
}
