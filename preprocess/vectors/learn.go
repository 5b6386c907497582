package vectors

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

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
	maxLearnDim = 2048
	maxRank     = 128
	batchSize   = 128
	learnSteps  = 3000
)

// Learn fits a metric by empirical risk: it minimises, over triplets of the
// tree, the cross-entropy of a softmax over the three pairs' squared distances.
// A random share heldOut of the vertices, from 0 to 0.9, is kept out of the
// training to measure the result. Only vertices in both the set and the tree are used.
func Learn(ctx context.Context, s *Set, t *tree.Tree, heldOut float64, o Options) (*Model, Fit, error) {
	plain, err := s.prepared(o.Metric)
	if err != nil {
		return nil, Fit{}, err
	}
	if !(heldOut >= 0 && heldOut <= 0.9) || s.Dim > maxLearnDim {
		return nil, Fit{}, fmt.Errorf("Learn's heldOut must be from 0 to 0.9, and the vectors have at most %d dimensions", maxLearnDim)
	}
	var shared []example
	for v := range int32(s.Names.Len()) {
		if leaf := t.Names().Find([]byte(s.Names.Name(v))); leaf >= 0 {
			shared = append(shared, example{v, leaf})
		}
	}
	rng := num.Rand(o.Seed, 7)
	rng.Shuffle(len(shared), func(i, j int) { shared[i], shared[j] = shared[j], shared[i] })
	cut := int(heldOut * float64(len(shared)))
	test, train := newTriplets(t, shared[:cut], rng), newTriplets(t, shared[cut:], rng)
	if _, ok := train.draw(false); !ok {
		return nil, Fit{}, fmt.Errorf("the vectors and the tree share %d vertices, too few or too flat a tree to learn from; check that they use the same ids", len(shared))
	}
	model, err := descend(ctx, plain, train)
	if err != nil {
		return nil, Fit{}, err
	}
	model.metric = o.Metric
	learned, err := model.Apply(s)
	if err != nil {
		return nil, Fit{}, err
	}
	fit := Fit{TrainingVertices: len(shared) - cut, HeldOutVertices: cut, TrainingAccuracy: train.accuracies(learned)[0]}
	both := test.accuracies(learned, plain)
	fit.HeldOutAccuracy, fit.PlainAccuracy = both[0], both[1]
	return model, fit, nil
}

type example struct{ row, leaf int32 }

// triplets draws from some of a tree's leaves, kept in drawing order.
type triplets struct {
	tree     *tree.Tree
	examples []example
	rng      *rand.Rand
}

func newTriplets(t *tree.Tree, examples []example, rng *rand.Rand) triplets {
	start := t.Starts()
	slices.SortFunc(examples, func(a, b example) int { return int(start[a.leaf] - start[b.leaf]) })
	return triplets{t, examples, rng}
}

// draw returns three rows, of which the last splits away. Uniform triplets say
// little about the lower levels, so with local the first two lie a log-uniform distance apart.
func (t triplets) draw(local bool) (rows [3]int32, ok bool) {
	n := len(t.examples)
	for try := 0; try < 1000 && n >= 3; try++ {
		at := [3]int{t.rng.IntN(n), t.rng.IntN(n), t.rng.IntN(n)}
		if local {
			at[1] = (at[0] + int(math.Pow(float64(n), t.rng.Float64()))) % n
		}
		slices.Sort(at[:])
		if at[0] == at[1] || at[1] == at[2] {
			continue
		}
		a, b, c := t.examples[at[0]], t.examples[at[1]], t.examples[at[2]]
		if left, right := t.tree.LCA(a.leaf, b.leaf), t.tree.LCA(b.leaf, c.leaf); left < right {
			return [3]int32{a.row, b.row, c.row}, true
		} else if left > right {
			return [3]int32{b.row, c.row, a.row}, true
		}
	}
	return rows, false
}

// accuracies tests each set on the same uniform triplets.
func (t triplets) accuracies(sets ...*Set) []float64 {
	const count = 50_000
	shares := make([]float64, len(sets))
	for range count {
		q, ok := t.draw(false)
		if !ok {
			break
		}
		for i, s := range sets {
			a, b, c := s.row(q[0]), s.row(q[1]), s.row(q[2])
			shares[i] += float64(num.Bit(squaredDistance(a, b) < min(squaredDistance(a, c), squaredDistance(b, c))))
		}
	}
	for i := range shares {
		shares[i] /= count
	}
	return shares
}

// descend runs Adam on mini-batches over standardised features, starting from
// the identity, or from a random projection where that would be too large.
func descend(ctx context.Context, s *Set, train triplets) (*Model, error) {
	in, out, scale := s.Dim, min(s.Dim, maxRank), featureScales(s, train.examples)
	start := 1 / math.Sqrt(float64(in))
	weights, gradient := mat.NewDense(out, in, nil), mat.NewDense(out, in, nil)
	w, g := weights.RawMatrix().Data, gradient.RawMatrix().Data
	for i := range w {
		if w[i] = start * float64(num.Bit(i/in == i%in)); out < in {
			w[i] = start * train.rng.NormFloat64() / math.Sqrt(float64(out))
		}
	}
	differences, mapped := mat.NewDense(3*batchSize, in, nil), mat.NewDense(3*batchSize, out, nil)
	mean, variance := make([]float64, len(w)), make([]float64, len(w))
	for step := range learnSteps {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		for b := range batchSize {
			q, _ := train.draw(b%2 == 0)
			for p := range q { // pair 0 stays together
				x, y, row := s.row(q[p]), s.row(q[(p+1)%3]), differences.RawRowView(3*b+p)
				for d := range row {
					row[d] = float64(x[d]-y[d]) * scale[d]
				}
			}
		}
		mapped.Mul(differences, weights.T())
		for b := range batchSize {
			weighByLoss([3][]float64{mapped.RawRowView(3 * b), mapped.RawRowView(3*b + 1), mapped.RawRowView(3*b + 2)})
		}
		gradient.Mul(mapped.T(), differences)
		rate := 0.02 * start * (1 - float64(step)/learnSteps)
		decay := 4 / float64(len(train.examples)) // fewer vertices need a stronger prior
		for i := range w {
			slope := 2*g[i]/batchSize + decay*w[i]
			mean[i], variance[i] = 0.9*mean[i]+0.1*slope, 0.99*variance[i]+0.01*slope*slope
			w[i] -= rate * mean[i] / (math.Sqrt(variance[i]) + 1e-9)
		}
	}
	m := &Model{in: in, out: out, weights: make([]float32, len(w))}
	for i := range w {
		m.weights[i] = float32(w[i] * scale[i%in])
	}
	return m, nil
}

// weighByLoss scales each mapped difference by the loss's slope in its squared length.
func weighByLoss(pairs [3][]float64) {
	var squared, chance [3]float64
	for p, row := range pairs {
		for _, x := range row {
			squared[p] += x * x
		}
	}
	least, total := min(squared[0], squared[1], squared[2]), 0.0
	for p := range pairs {
		chance[p] = math.Exp(least - squared[p])
		total += chance[p]
	}
	for p, row := range pairs {
		for d := range row {
			row[d] *= float64(num.Bit(p == 0)) - chance[p]/total
		}
	}
}

// featureScales returns one over each feature's standard deviation, or 0 for a constant.
func featureScales(s *Set, examples []example) []float64 {
	scale, n := make([]float64, s.Dim), float64(len(examples))
	for d := range scale {
		var sum, squares float64
		for _, e := range examples {
			x := float64(s.row(e.row)[d] - s.row(examples[0].row)[d])
			sum, squares = sum+x, squares+x*x
		}
		if variance := squares/n - sum*sum/n/n; variance > 0 {
			scale[d] = 1 / math.Sqrt(variance)
		}
	}
	return scale
}
