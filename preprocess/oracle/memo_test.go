package oracle_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tree"
)

// tripletsOf12 is the number of triplets among 12 vertices.
const tripletsOf12 = 220

func TestAMemoAsksNoTripletTwice(t *testing.T) {
	want, err := ask(t.Context(), metered(t, 0), triplets(12, 0))
	require.NoError(t, err)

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
	require.EqualValues(t, tripletsOf12, meter.Asked())
}

func TestAMemoStopsWaitingForAnotherCallWhenCancelled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		goOn := make(chan struct{})
		defer close(goOn)
		memo := oracle.NewMemo(scripted(func(ctx context.Context, questions []oracle.Triplet, away []uint8) error {
			<-goOn
			return always(0)(ctx, questions, away)
		}))
		go func() { _, _ = ask(t.Context(), memo, triplets(3, 0)) }()
		synctest.Wait()

		ctx, cancel := context.WithCancel(t.Context())
		waiting := askInBackground(ctx, memo, triplets(3, 1))
		synctest.Wait()
		cancel()
		require.ErrorIs(t, <-waiting, context.Canceled)
	})
}

func TestAnswersThatCouldNotBeKeptAfterACancelAreReportedByClose(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	cancelling := scripted(func(ctx context.Context, questions []oracle.Triplet, away []uint8) error {
		cancel()
		return always(0)(ctx, questions, away)
	})
	path := answersFile(t, "")
	memo, err := oracle.OpenMemo(cancelling, path)
	require.NoError(t, err)
	readOnly, err := os.Open(path)
	require.NoError(t, err)
	require.NoError(t, memo.SwapFile(readOnly).Close())

	_, err = ask(ctx, memo, triplets(3, 0))
	require.ErrorContains(t, err, "write "+path)
	require.ErrorContains(t, memo.Close(), "write "+path)
}

func TestAnswersOutliveABrokenRun(t *testing.T) {
	want, err := ask(t.Context(), metered(t, 0), triplets(12, 0))
	require.NoError(t, err)

	const paid = 150
	path := filepath.Join(t.TempDir(), "answers.txt")
	memo, err := oracle.OpenMemo(metered(t, paid), path)
	require.NoError(t, err)
	_, err = ask(t.Context(), memo, triplets(12, 0))
	require.ErrorIs(t, err, oracle.ErrLimit)
	require.NoError(t, memo.Close())

	// A crash tears the last line.
	kept, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, kept[:len(kept)-3], 0o600))

	meter := metered(t, 0)
	memo, err = oracle.OpenMemo(meter, path)
	require.NoError(t, err)
	got, err := ask(t.Context(), memo, triplets(12, 2))
	require.NoError(t, err)
	require.NoError(t, memo.Close())
	require.Equal(t, want, got)
	require.EqualValues(t, tripletsOf12-(paid-1), meter.Asked())
}

// releasedAnswers returns a file that the first release wrote. It never changes.
func releasedAnswers(t *testing.T) string {
	file, err := os.ReadFile("testdata/v1/answers.txt")
	require.NoError(t, err)
	return string(file)
}

func answersFile(t *testing.T, content string) (path string) {
	path = filepath.Join(t.TempDir(), "answers.txt")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// silent is an oracle that has names and no answers.
type silent struct{ names *tree.Names }

func (s silent) Names() *tree.Names { return s.names }

func (silent) Ask(context.Context, []oracle.Triplet, []uint8) error { return assert.AnError }

func TestAnswersOfVersion1StillOpen(t *testing.T) {
	names, err := tree.NewNames("a", "b", "c d", "e", "f")
	require.NoError(t, err)
	memo, err := oracle.OpenMemo(silent{names: names}, answersFile(t, releasedAnswers(t)))
	require.NoError(t, err)

	// In each of these the first splits away.
	const a, b, cd, e, f = 0, 1, 2, 3, 4
	held := []oracle.Triplet{
		{cd, a, b}, {e, a, b}, {f, a, b},
		{e, a, cd}, {f, a, cd}, {e, b, cd}, {f, b, cd},
		{a, e, f}, {b, e, f}, {cd, e, f},
	}
	away := slices.Repeat([]uint8{oracle.Unanswered}, len(held))
	require.NoError(t, memo.Ask(t.Context(), held, away))
	require.Equal(t, make([]uint8, len(held)), away)
	require.NoError(t, memo.Close())
}

func TestAFileOfAnswersThatCannotBeReadSaysWhyAndIsLeftAlone(t *testing.T) {
	edited := func(from, to string) string { return strings.Replace(releasedAnswers(t), from, to, 1) }

	for _, test := range []struct {
		content string
		want    string
		kind    error
	}{
		{content: edited(`"`, `"1`), want: "line 2 is damaged", kind: fault.ErrCorrupt},
		{content: edited(`"e"`, strings.Repeat("e", 1<<18)), want: "line 3 is damaged", kind: fault.ErrCorrupt},
		{content: edited("version 1", "version ?"), want: "line 1 is damaged", kind: fault.ErrCorrupt},
		{content: edited("version 1", "version 2"), want: "upgrade", kind: fault.ErrNewerVersion},
		{content: edited("version 1", "version 10"), want: "upgrade", kind: fault.ErrNewerVersion},
		{content: "my notes\n", want: "not a file of hcstream answers"},
	} {
		path := answersFile(t, test.content)
		_, err := oracle.OpenMemo(always(0), path)
		require.ErrorContains(t, err, test.want)
		for _, kind := range []error{fault.ErrCorrupt, fault.ErrNewerVersion} {
			require.Equal(t, errors.Is(test.kind, kind), errors.Is(err, kind), "%v is %v", err, kind)
		}

		after, err := os.ReadFile(path)
		require.NoError(t, err)
		require.Equal(t, test.content, string(after))
	}
}
