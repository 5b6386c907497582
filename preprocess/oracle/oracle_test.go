package oracle_test

import (
	"context"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

// triplets lists every triplet of n vertices, each shifted by so many places.
func triplets(n int32, shift int) []oracle.Triplet {
	var all []oracle.Triplet
	for a := range n {
		for b := range a {
			for c := range b {
				ring := []int32{a, b, c, a, b}
				all = append(all, oracle.Triplet(ring[shift:]))
			}
		}
	}
	return all
}

// ask returns the vertices that split away.
func ask(ctx context.Context, o oracle.Oracle, questions []oracle.Triplet) (vertices []int32, err error) {
	away := make([]uint8, len(questions))
	if err := o.Ask(ctx, questions, away); err != nil {
		return nil, err
	}
	for i, q := range questions {
		vertices = append(vertices, q[away[i]])
	}
	return vertices, nil
}

// askInBackground returns a channel that gets the outcome of ask.
func askInBackground(ctx context.Context, o oracle.Oracle, questions []oracle.Triplet) <-chan error {
	outcome := make(chan error, 1)
	go func() {
		_, err := ask(ctx, o, questions)
		outcome <- err
	}()
	return outcome
}

// metered returns an oracle of 12 vertices.
func metered(t *testing.T, limit int64) *oracle.Meter {
	o, err := oracle.Noisy(plain.PlantedTree("random", 12, 1), oracle.Noise{Accuracy: 0.8})
	require.NoError(t, err)
	return oracle.NewMeter(o, limit)
}

// shareRight returns the share of the answers that agree with the truth.
func shareRight(truth *tree.Tree, names *tree.Names, questions []oracle.Triplet, answers []int32) float64 {
	leaf := make([]int32, names.Len())
	for v := range leaf {
		leaf[v] = truth.Names().Find([]byte(names.Name(int32(v))))
	}

	right := 0
	for i, q := range questions {
		pair := slices.DeleteFunc(q[:], func(v int32) bool { return v == answers[i] })
		together := plain.LCA(truth, leaf[pair[0]], leaf[pair[1]])
		if plain.LCA(truth, together, leaf[answers[i]]) != together {
			right++
		}
	}
	return float64(right) / float64(len(questions))
}

func TestNoisyIsRightAsOftenAsAskedAndNeverChangesItsMind(t *testing.T) {
	for _, test := range []struct {
		shape string
		noise oracle.Noise
	}{
		{shape: "random", noise: oracle.Noise{Accuracy: 1}},
		{shape: "caterpillar", noise: oracle.Noise{Accuracy: 1}},
		{shape: "random", noise: oracle.Noise{Accuracy: 0.9}},
		{shape: "caterpillar", noise: oracle.Noise{Accuracy: 0.7, Adversarial: true}},
		{shape: "random", noise: oracle.Noise{Accuracy: 0}},
	} {
		truth := plain.PlantedTree(test.shape, 80, 1)
		o, err := oracle.Noisy(truth, test.noise)
		require.NoError(t, err)

		questions := triplets(80, 0)
		answers, err := ask(t.Context(), o, questions)
		require.NoError(t, err)
		shifted, err := ask(t.Context(), o, triplets(80, 1))
		require.NoError(t, err)
		require.Equal(t, answers, shifted)

		want := test.noise.Accuracy
		require.InDelta(t, want, shareRight(truth, o.Names(), questions, answers), (1-want)/20)
	}
}

// endsAtSecondLook is a context that is alive only the first time that it is asked.
type endsAtSecondLook struct {
	context.Context
	looks int
}

func (c *endsAtSecondLook) Err() error {
	c.looks++
	if c.looks > 1 {
		return context.Canceled
	}
	return nil
}

func TestNoisyStopsWithinALongBatch(t *testing.T) {
	questions := triplets(12, 0)
	away := slices.Repeat([]uint8{oracle.Unanswered}, len(questions))

	err := metered(t, 0).Ask(&endsAtSecondLook{Context: t.Context()}, questions, away)
	require.ErrorIs(t, err, context.Canceled)
	require.NotEqualValues(t, oracle.Unanswered, away[0])
	require.EqualValues(t, oracle.Unanswered, away[len(away)-1])
}
