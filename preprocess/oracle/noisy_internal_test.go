package oracle

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tools/plain"
)

// askOneByOne is Ask without the separate loop of loads.
func (o *noisy) askOneByOne(questions []Triplet, away []uint8) {
	for i := range questions {
		var keys [3]key
		o.loadKeys(&keys, &questions[i])
		away[i] = o.answer(&questions[i], &keys)
	}
}

// noisyAndQuestions returns an oracle over n vertices, and random questions for it.
func noisyAndQuestions(t testing.TB, shape string, n, count int, noise Noise) (*noisy, []Triplet) {
	o, err := Noisy(plain.PlantedTree(shape, n, 1), noise)
	require.NoError(t, err)

	rng := num.Rand(1, 0)
	var questions []Triplet
	for len(questions) < count {
		q := Triplet{rng.Int32N(int32(n)), rng.Int32N(int32(n)), rng.Int32N(int32(n))}
		if q.isAmong(n) {
			questions = append(questions, q)
		}
	}
	return o.(*noisy), questions
}

func TestNoisyAgreesWithItsPlainTwin(t *testing.T) {
	for _, shape := range []string{"random", "caterpillar"} {
		for _, adversarial := range []bool{false, true} {
			o, questions := noisyAndQuestions(t, shape, 300, 5000, Noise{Accuracy: 0.6, Adversarial: adversarial})
			got := make([]uint8, len(questions))
			require.NoError(t, o.Ask(t.Context(), questions, got))

			want := make([]uint8, len(questions))
			o.askOneByOne(questions, want)
			require.Equal(t, want, got)
		}
	}
}

func BenchmarkNoisy(b *testing.B) {
	for _, n := range []int{1000, 1_000_000} {
		o, questions := noisyAndQuestions(b, "random", n, 1<<16, Noise{Accuracy: 0.9})
		away := make([]uint8, len(questions))
		measure := func(name string, ask func([]Triplet, []uint8)) {
			b.Run(fmt.Sprint(n, "/", name), func(b *testing.B) {
				for b.Loop() {
					ask(questions, away)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(questions)), "ns/question")
			})
		}

		measure("in-runs", func(questions []Triplet, away []uint8) {
			require.NoError(b, o.Ask(b.Context(), questions, away))
		})
		measure("one-by-one", o.askOneByOne)
	}
}
