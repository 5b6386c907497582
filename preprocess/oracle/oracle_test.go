package oracle_test

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tools/plain"
)

// triplets lists every triplet of n vertices, each rotated by turn.
func triplets(n int32, turn int) (all []oracle.Triplet) {
	for a := range n {
		for b := range a {
			for c := range b {
				all = append(all, oracle.Triplet([]int32{a, b, c, a, b}[turn:]))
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

func TestNoisyIsRightAsOftenAsAskedAndNeverChangesItsMind(t *testing.T) {
	for i, noise := range []oracle.Noise{{Accuracy: 1}, {Accuracy: 1}, {Accuracy: 0.9}, {Accuracy: 0.7, Adversarial: true}, {}} {
		truth := plain.PlantedTree([]string{"random", "caterpillar"}[i%2], 80, 1)
		o, err := oracle.Noisy(truth, noise)
		require.NoError(t, err)
		answers, _ := ask(t.Context(), o, triplets(80, 0))
		turned, _ := ask(t.Context(), o, triplets(80, 1))
		require.Equal(t, answers, turned)
		leaf, right := func(v int32) int32 { return truth.Names().Find([]byte(o.Names().Name(v))) }, 0
		for i, q := range triplets(80, 0) {
			pair := slices.DeleteFunc(q[:], func(v int32) bool { return v == answers[i] })
			together := plain.LCA(truth, leaf(pair[0]), leaf(pair[1]))
			right += num.Bit(plain.LCA(truth, together, leaf(answers[i])) != together)
		}
		require.InDelta(t, noise.Accuracy, float64(right)/float64(len(answers)), (1-noise.Accuracy)/20)
	}
}

func metered(t *testing.T, limit int64) *oracle.Meter {
	o, err := oracle.Noisy(plain.PlantedTree("random", 12, 1), oracle.Noise{Accuracy: 0.8})
	require.NoError(t, err)
	return oracle.NewMeter(o, limit)
}

func TestAMemoAsksNoTripletTwice(t *testing.T) {
	want, _ := ask(t.Context(), metered(t, 0), triplets(12, 0))
	meter := metered(t, 0)
	memo := oracle.NewMemo(meter)
	var wg sync.WaitGroup
	for i := range 9 {
		wg.Go(func() {
			got, err := ask(t.Context(), memo, slices.Concat(triplets(12, i%3), triplets(12, 0)))
			assert.NoError(t, err)
			assert.Equal(t, slices.Concat(want, want), got)
		})
	}
	wg.Wait()
	require.EqualValues(t, 220, meter.Asked())
}

func TestAnswersOutliveABrokenRun(t *testing.T) {
	path := filepath.Join(t.TempDir(), "answers.txt")
	want, _ := ask(t.Context(), metered(t, 0), triplets(12, 0))
	memo, err := oracle.OpenMemo(metered(t, 150), path)
	require.NoError(t, err)
	_, err = ask(t.Context(), memo, triplets(12, 0))
	require.ErrorIs(t, err, oracle.ErrLimit)
	require.NoError(t, memo.Close())

	kept, _ := os.ReadFile(path)
	require.NoError(t, os.WriteFile(path, kept[:len(kept)-3], 0o600), "a crash tears the last line")
	meter := metered(t, 0)
	memo, err = oracle.OpenMemo(meter, path)
	require.NoError(t, err)
	got, err := ask(t.Context(), memo, triplets(12, 2))
	require.NoError(t, err)
	require.NoError(t, memo.Close())
	require.Equal(t, want, got)
	require.EqualValues(t, 220-149, meter.Asked())

	for content, want := range map[string]string{
		strings.Replace(string(kept), `"`, `"1`, 1):    "line 2 is damaged",
		strings.Replace(string(kept), "1\n", "2\n", 1): "upgrade",
		"my notes\n": "not a file of hcstream answers",
	} {
		require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
		_, err = oracle.OpenMemo(meter, path)
		require.ErrorContains(t, err, want)
		after, _ := os.ReadFile(path)
		require.Equal(t, content, string(after))
	}
}
