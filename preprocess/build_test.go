package preprocess_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/gen"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

var builders = []preprocess.Builder{preprocess.Vote, preprocess.PaperStrong, preprocess.PaperWeak}

func build(t *testing.T, truth *tree.Tree, noise oracle.Noise, o preprocess.Options) *preprocess.Plan {
	t.Helper()
	noisy, err := oracle.Noisy(truth, noise)
	require.NoError(t, err)
	meter := oracle.NewMeter(noisy, 0)
	plan, err := preprocess.Build(t.Context(), meter, o)
	require.NoError(t, err)
	require.Equal(t, truth.Leaves(), plan.Tree.Leaves())
	require.Equal(t, meter.Asked(), plan.Info.Questions)
	return plan
}

func encoded(t testing.TB, plan *preprocess.Plan) []byte {
	t.Helper()
	var out bytes.Buffer
	_, err := plan.WriteTo(&out)
	require.NoError(t, err)
	return out.Bytes()
}

func TestVoteFindsTheCladesThroughNoise(t *testing.T) {
	sizes := []int{10_000, 100_000}
	if testing.Short() {
		sizes = []int{2000}
	}
	for _, n := range sizes {
		for i, shape := range gen.Shapes {
			for _, adversarial := range []bool{false, true} {
				if n > 10_000 && adversarial != (i%2 == 1) {
					continue // one kind of error for each shape keeps the suite quick
				}
				t.Run(fmt.Sprint(n, "/", shape, "/adversarial=", adversarial), func(t *testing.T) {
					truth := plain.PlantedTree(shape, n, 1)
					plan := build(t, truth, oracle.Noise{Accuracy: 0.9, Adversarial: adversarial, Seed: 2}, preprocess.Options{Seed: 3})
					found, total := truth.SharedClades(plan.Tree, 16)
					assert.GreaterOrEqual(t, float64(found)/float64(total), 0.99)
					assert.LessOrEqual(t, plan.Info.Questions, int64(320*n))
					assert.InDelta(t, 0.1, plan.Info.Disagreement, 0.02)
					assert.LessOrEqual(t, plan.Tree.Widest(), 16)
					assert.Empty(t, plan.Info.Warnings)
				})
			}
		}
	}
}

func TestVoteAsksMoreOfANoisierOracle(t *testing.T) {
	truth, before := plain.PlantedTree("random", 3000, 1), int64(0)
	for _, accuracy := range []float64{1, 0.9, 0.8} {
		plan := build(t, truth, oracle.Noise{Accuracy: accuracy}, preprocess.Options{})
		found, total := truth.SharedClades(plan.Tree, 16)
		require.GreaterOrEqual(t, float64(found)/float64(total), 0.97)
		require.Greater(t, plan.Info.Questions, before)
		before = plan.Info.Questions
	}
}

func TestThePlanDependsOnTheSeedAndNotOnTheThreads(t *testing.T) {
	for i, builder := range builders {
		plan := func(seed uint64, threads int) []byte {
			return encoded(t, build(t, plain.PlantedTree("random", []int{5000, 90, 90}[i], 1), oracle.Noise{Accuracy: 0.85}, preprocess.Options{Builder: builder, Seed: seed, Threads: threads}))
		}
		require.Equal(t, plan(1, 1), plan(1, 7), builder)
		require.NotEqual(t, plan(1, 2), plan(2, 2), builder)
	}
}

// scripted answers with a function.
type scripted struct {
	names  *tree.Names
	answer func(q oracle.Triplet) (uint8, error)
}

func (s scripted) Names() *tree.Names { return s.names }

func (s scripted) Ask(_ context.Context, questions []oracle.Triplet, away []uint8) (err error) {
	for i, q := range questions {
		if away[i], err = s.answer(q); err != nil {
			return err
		}
	}
	return nil
}

func TestUselessAnswersEndInAValidPlanAndAWarning(t *testing.T) {
	for name, answer := range map[string]func(oracle.Triplet) (uint8, error){
		"first": func(oracle.Triplet) (uint8, error) { return 0, nil },
		"last":  func(oracle.Triplet) (uint8, error) { return 2, nil },
		"random": func(q oracle.Triplet) (uint8, error) {
			return uint8(num.Mix(uint64(q[0])<<40|uint64(q[1])<<20|uint64(q[2])) % 3), nil
		},
	} {
		for i, builder := range builders {
			n := []int{10_000, 100, 100}[i]
			plan, err := preprocess.Build(t.Context(), checked{scripted{tree.Numbered(n), answer}}, preprocess.Options{Builder: builder})
			require.NoError(t, err)
			assert.Equal(t, n, plan.Tree.Leaves())
			assert.LessOrEqual(t, plan.Tree.Widest(), 16)
			assert.NotEmpty(t, plan.Info.Warnings, "%s, %s", name, builder)
		}
	}
}

func TestEverySmallSizeWorksAtAnyAccuracy(t *testing.T) {
	for n := range 30 {
		for _, builder := range builders {
			blockSize := 2 + n%5
			plan := build(t, plain.PlantedTree("random", n, 1), oracle.Noise{Accuracy: float64(n%4) / 3}, preprocess.Options{Builder: builder, BlockSize: blockSize})
			require.LessOrEqual(t, plan.Tree.Widest(), max(blockSize, 3), "%s, n=%d", builder, n)
		}
	}
}

func TestVoteAsksOnlyTripletsWhateverItIsTold(t *testing.T) {
	for seed := uint64(0); seed < 300 && (seed < 40 || !testing.Short()); seed++ {
		noisy, err := oracle.Noisy(plain.PlantedTree(gen.Shapes[seed%4], 20+int(seed), seed), oracle.Noise{Accuracy: float64(seed%7) / 8, Adversarial: seed%3 == 0})
		require.NoError(t, err)
		_, err = preprocess.Build(t.Context(), checked{noisy}, preprocess.Options{BlockSize: 2 + int(seed%9), Seed: seed})
		require.NoError(t, err)
	}
}

// checked refuses a question whose vertices are not distinct.
type checked struct{ oracle.Oracle }

func (c checked) Ask(ctx context.Context, questions []oracle.Triplet, away []uint8) error {
	for _, q := range questions {
		if q[0] == q[1] || q[1] == q[2] || q[0] == q[2] {
			return fmt.Errorf("%v is not a triplet", q)
		}
	}
	return c.Oracle.Ask(ctx, questions, away)
}

func TestAFailingOracleEndsTheBuild(t *testing.T) {
	broken := errors.New("out of order")
	for _, builder := range builders {
		_, err := preprocess.Build(t.Context(), scripted{tree.Numbered(500), func(oracle.Triplet) (uint8, error) { return 0, broken }}, preprocess.Options{Builder: builder})
		require.ErrorIs(t, err, broken)
		_, err = preprocess.Build(t.Context(), scripted{tree.Numbered(500), func(oracle.Triplet) (uint8, error) { return 3, nil }}, preprocess.Options{Builder: builder})
		require.ErrorContains(t, err, "other than 0, 1 or 2")
	}
}

func TestAWideGroupStaysWholeWhileItFits(t *testing.T) {
	wide := plain.PlantedTree("balanced", 1000, 1).Blocks(500)
	require.Equal(t, 500, preprocess.FromTree(wide, 16, 1<<30).Tree.Widest())
	plan := preprocess.FromTree(wide, 16, 200_000)
	require.LessOrEqual(t, sketch.CounterBytes(plan.Tree), int64(200_000))
	require.Contains(t, plan.Info.Warnings[0], "FromTree's maxBytes")
	found, _ := wide.SharedClades(plan.Tree, 1)
	require.Equal(t, 2, found)
}

func FuzzAPlanThatIsReadIsWrittenAlike(f *testing.F) {
	f.Add(encoded(f, preprocess.FromTree(plain.RandomTree(9, 3, num.Rand(0, 0)), 4, 1<<20)))
	f.Fuzz(func(t *testing.T, data []byte) {
		if plan, err := preprocess.ReadPlan(bytes.NewReader(data)); err == nil {
			again, err := preprocess.ReadPlan(bytes.NewReader(encoded(t, plan)))
			require.NoError(t, err)
			require.Equal(t, plain.Clades(plan.Tree), plain.Clades(again.Tree))
		}
	})
}
