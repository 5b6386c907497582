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

// shareOfClades returns the share of the truth's clades over minSize that the plan has.
func shareOfClades(truth *tree.Tree, plan *preprocess.Plan, minSize int) float64 {
	found, total := truth.SharedClades(plan.Tree, minSize)
	return float64(found) / float64(total)
}

// sizeFor returns a number of vertices for the builder. The paper's builders ask far more.
func sizeFor(builder preprocess.Builder, vote, paper int) int {
	if builder == preprocess.Vote {
		return vote
	}
	return paper
}

func TestVoteFindsTheCladesThroughNoise(t *testing.T) {
	t.Parallel()
	check := func(n int, shape string, adversarial bool) {
		t.Run(fmt.Sprint(n, "/", shape, "/adversarial=", adversarial), func(t *testing.T) {
			t.Parallel()
			truth := plain.PlantedTree(shape, n, 1)
			noise := oracle.Noise{Accuracy: 0.9, Adversarial: adversarial, Seed: 2}
			plan := build(t, truth, noise, preprocess.Options{Seed: 3})

			assert.GreaterOrEqual(t, shareOfClades(truth, plan, 16), 0.99)
			assert.LessOrEqual(t, plan.Info.Questions, int64(320*n))
			assert.InDelta(t, 0.1, plan.Info.Disagreement, 0.02)
			assert.LessOrEqual(t, plan.Tree.Widest(), 16)
			assert.Empty(t, plan.Info.Warnings)
		})
	}

	n := 10_000
	if testing.Short() {
		n = 2000
	}
	for _, shape := range gen.Shapes {
		check(n, shape, false)
		check(n, shape, true)
	}

	// The questions a vertex grow with the size. A caterpillar takes the most, and has the most clades to miss.
	if !testing.Short() {
		check(100_000, "caterpillar", true)
	}
}

func TestVoteAsksMoreOfANoisierOracle(t *testing.T) {
	t.Parallel()
	truth := plain.PlantedTree("random", 3000, 1)
	var questionsBefore int64
	for _, accuracy := range []float64{1, 0.9, 0.8} {
		plan := build(t, truth, oracle.Noise{Accuracy: accuracy}, preprocess.Options{})
		require.GreaterOrEqual(t, shareOfClades(truth, plan, 16), 0.97)
		require.Greater(t, plan.Info.Questions, questionsBefore)
		questionsBefore = plan.Info.Questions
	}
}

func TestThePlanDependsOnTheSeedAndNotOnTheThreads(t *testing.T) {
	t.Parallel()
	for _, builder := range builders {
		truth := plain.PlantedTree("random", sizeFor(builder, 5000, 90), 1)
		planFile := func(seed uint64, threads int) []byte {
			options := preprocess.Options{Builder: builder, Seed: seed, Threads: threads}
			return encoded(t, build(t, truth, oracle.Noise{Accuracy: 0.85}, options))
		}

		first := planFile(1, 1)
		require.Equal(t, first, planFile(1, 7), builder)
		require.NotEqual(t, first, planFile(2, 1), builder)
	}
}

// scripted answers with a function.
type scripted struct {
	names  *tree.Names
	answer func(q oracle.Triplet) (uint8, error)
}

func (s scripted) Names() *tree.Names { return s.names }

func (s scripted) Ask(_ context.Context, questions []oracle.Triplet, away []uint8) error {
	for i, q := range questions {
		answer, err := s.answer(q)
		if err != nil {
			return err
		}
		away[i] = answer
	}
	return nil
}

func TestUselessAnswersEndInAValidPlanAndAWarning(t *testing.T) {
	t.Parallel()
	for name, answer := range map[string]func(oracle.Triplet) (uint8, error){
		"first": func(oracle.Triplet) (uint8, error) { return 0, nil },
		"last":  func(oracle.Triplet) (uint8, error) { return 2, nil },
		"random": func(q oracle.Triplet) (uint8, error) {
			hash := num.Mix(uint64(q[0])<<40 | uint64(q[1])<<20 | uint64(q[2]))
			return uint8(hash % 3), nil
		},
	} {
		for _, builder := range builders {
			n := sizeFor(builder, 10_000, 100)
			useless := checked{Oracle: scripted{names: tree.Numbered(n), answer: answer}}
			plan, err := preprocess.Build(t.Context(), useless, preprocess.Options{Builder: builder})
			require.NoError(t, err)

			assert.Equal(t, n, plan.Tree.Leaves())
			assert.LessOrEqual(t, plan.Tree.Widest(), 16)
			assert.NotEmpty(t, plan.Info.Warnings, "%s, %s", name, builder)
		}
	}
}

func TestEverySmallSizeWorksAtAnyAccuracy(t *testing.T) {
	for n := range 30 {
		truth := plain.PlantedTree("random", n, 1)
		noise := oracle.Noise{Accuracy: float64(n%4) / 3}
		blockSize := 2 + n%5
		for _, builder := range builders {
			plan := build(t, truth, noise, preprocess.Options{Builder: builder, BlockSize: blockSize})
			require.LessOrEqual(t, plan.Tree.Widest(), max(blockSize, 3), "%s, n=%d", builder, n)
		}
	}
}

// The simulated oracle refuses a question whose vertices are not distinct, and so fails the build.
func TestVoteAsksOnlyTripletsWhateverItIsTold(t *testing.T) {
	t.Parallel()
	seeds := 150
	if testing.Short() {
		seeds = 40
	}

	for seed := range seeds {
		truth := plain.PlantedTree(gen.Shapes[seed%4], 20+seed, uint64(seed))
		noise := oracle.Noise{Accuracy: float64(seed%7) / 8, Adversarial: seed%3 == 0}
		build(t, truth, noise, preprocess.Options{BlockSize: 2 + seed%9, Seed: uint64(seed)})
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
	failing := scripted{names: tree.Numbered(500), answer: func(oracle.Triplet) (uint8, error) { return 0, broken }}
	confused := scripted{names: tree.Numbered(500), answer: func(oracle.Triplet) (uint8, error) { return 3, nil }}

	for _, builder := range builders {
		_, err := preprocess.Build(t.Context(), failing, preprocess.Options{Builder: builder})
		require.ErrorIs(t, err, broken)
		_, err = preprocess.Build(t.Context(), confused, preprocess.Options{Builder: builder})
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
		plan, err := preprocess.ReadPlan(bytes.NewReader(data))
		if err != nil {
			return
		}

		again, err := preprocess.ReadPlan(bytes.NewReader(encoded(t, plan)))
		require.NoError(t, err)
		require.Equal(t, plain.Clades(plan.Tree), plain.Clades(again.Tree))
	})
}
