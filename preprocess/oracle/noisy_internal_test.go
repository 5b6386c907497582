package oracle

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tools/plain"
)

// answerWithBranches is the plain twin of answer.
func (o *noisy) answerWithBranches(q *Triplet, keys *[3]key) uint8 {
	first := min(keys[0], keys[1], keys[2])
	last := max(keys[0], keys[1], keys[2])
	middle := keys[0] + keys[1] + keys[2] - first - last
	a, b, c := o.position(first), o.position(middle), o.position(last)

	firstSplitsAway := first^middle > middle^last
	if first^last <= o.belowPath {
		firstSplitsAway = o.ancestors.Max(int(a), int(b)) > o.ancestors.Max(int(b), int(c))
	}
	right, otherEnd := last, first
	if firstSplitsAway {
		right, otherEnd = first, last
	}

	hash := o.hash(a, b, c)
	if hash>>(64-chanceBits) >= o.wrongBelow {
		return right.index()
	}
	errsToMiddle := hash&1 == 0
	if o.adversarial {
		errsToMiddle = q[middle.index()] > q[otherEnd.index()]
	}
	if errsToMiddle {
		return middle.index()
	}
	return otherEnd.index()
}

// askWithBranches is Ask without choose.
func (o *noisy) askWithBranches(questions []Triplet, away []uint8) {
	var keys [64][3]key
	for run := range slices.Chunk(questions, len(keys)) {
		for i := range run {
			keys[i] = o.keysOf(&run[i])
		}
		for i := range run {
			away[i] = o.answerWithBranches(&run[i], &keys[i])
		}
		away = away[len(run):]
	}
}

// askOneByOne is Ask without the separate loop of loads.
func (o *noisy) askOneByOne(questions []Triplet, away []uint8) {
	for i := range questions {
		keys := o.keysOf(&questions[i])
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

func TestNoisyAgreesWithItsPlainTwins(t *testing.T) {
	for _, shape := range []string{"random", "caterpillar"} {
		for _, adversarial := range []bool{false, true} {
			o, questions := noisyAndQuestions(t, shape, 300, 5000, Noise{Accuracy: 0.6, Adversarial: adversarial})
			got := make([]uint8, len(questions))
			require.NoError(t, o.Ask(t.Context(), questions, got))

			for _, twin := range []func([]Triplet, []uint8){o.askWithBranches, o.askOneByOne} {
				want := make([]uint8, len(questions))
				twin(questions, want)
				require.Equal(t, want, got)
			}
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

		measure("tuned", func(questions []Triplet, away []uint8) {
			require.NoError(b, o.Ask(b.Context(), questions, away))
		})
		measure("with-branches", o.askWithBranches)
		measure("one-by-one", o.askOneByOne)
	}
}
