package oracle_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tree"
)

// beAnOracle is the argument that makes the test binary an oracle program. A shell would not leave it whole.
const beAnOracle = "$be an;oracle"

func TestMain(m *testing.M) {
	if len(os.Args) == 3 && os.Args[1] == beAnOracle {
		runProgram(os.Args[2])
		return
	}
	os.Exit(m.Run())
}

// runProgram answers each question with its highest id, or misbehaves as the mode says.
func runProgram(mode string) {
	in := bufio.NewScanner(os.Stdin)
	out := bufio.NewWriter(os.Stdout)
	answer := func() { _, _ = out.WriteString(slices.Max(strings.Split(in.Text(), "\t")) + "\r\n") }

	for in.Scan() {
		endOfBatch := in.Text() == ""
		switch {
		case mode == "exit":
			os.Exit(3)
		case mode == "stall":
		case mode == "hang":
			fmt.Fprint(os.Stderr, "hanging")
			hang()
		case mode == "one":
			answer()
			_ = out.Flush()
			hang()
		case mode == "deaf":
			_, _ = out.WriteString(strings.Repeat("2\n", deafAnswers))
			_ = out.Flush()
			hang()
		case endOfBatch && mode == "chatty":
			_, _ = out.WriteString("done\n")
			_ = out.Flush()
		case endOfBatch:
			_ = out.Flush()
		case mode == "fourth":
			_, _ = out.WriteString("59\n")
		default:
			answer()
		}
	}

	if mode == "linger" {
		hang()
	}
	fmt.Fprint(os.Stderr, "goodbye")
}

// deafAnswers is how many answers the mode "deaf" gives without reading. Their questions overfill a pipe.
const deafAnswers = 200_000

// hang waits to be killed.
func hang() { time.Sleep(time.Hour) }

func command(mode string) string { return fmt.Sprintf(`"%s" '%s' %s`, os.Args[0], beAnOracle, mode) }

func program(t *testing.T, mode string, timeout time.Duration) *oracle.Program {
	return programWithStderr(t, mode, timeout, io.Discard)
}

func programWithStderr(t *testing.T, mode string, timeout time.Duration, stderr io.Writer) *oracle.Program {
	p, err := oracle.Start(command(mode), tree.Numbered(60), timeout, stderr)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, p.Close()) })
	return p
}

func requireHighestIDs(t *testing.T, o oracle.Oracle, questions []oracle.Triplet) {
	t.Helper()
	answers, err := ask(t.Context(), o, questions)
	require.NoError(t, err)
	for i, q := range questions {
		highest := max(fmt.Sprint(q[0]), fmt.Sprint(q[1]), fmt.Sprint(q[2]))
		require.Equal(t, highest, fmt.Sprint(answers[i]))
	}
}

func TestAProgramAnswersBatchesLargerThanAPipe(t *testing.T) {
	p := program(t, "highest", time.Minute)
	requireHighestIDs(t, p, triplets(60, 0))
	requireHighestIDs(t, p, triplets(4, 1))
}

func TestAMisbehavingProgramIsNamedWithTheRemedy(t *testing.T) {
	for _, test := range []struct {
		mode    string
		timeout time.Duration
		want    string
	}{
		{mode: "exit", timeout: time.Minute, want: "at question 1: it exited (exit status 3)"},
		{mode: "stall", timeout: 20 * time.Millisecond, want: "must flush its output"},
		{mode: "fourth", timeout: time.Minute, want: `answered "59", which is none of them`},
		{mode: "chatty", timeout: time.Minute, want: "more lines than there were questions"},
	} {
		_, err := ask(t.Context(), program(t, test.mode, test.timeout), triplets(5, 0))
		require.ErrorContains(t, err, test.want)
	}

	_, err := oracle.Start("./no-such-oracle", tree.Numbered(3), time.Second, io.Discard)
	require.ErrorContains(t, err, "check its path")
}

// cancelAfter returns a context that ends once a program has given so many answers.
func cancelAfter(t *testing.T, p *oracle.Program, answers int64) context.Context {
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		defer cancel()
		for p.Answered() < answers && ctx.Err() == nil {
			runtime.Gosched()
		}
	}()
	return ctx
}

func TestACancelEndsTheWaitForAProgramAndKeepsItsAnswers(t *testing.T) {
	p := program(t, "one", time.Hour)
	away := []uint8{oracle.Unanswered, oracle.Unanswered}

	err := p.Ask(cancelAfter(t, p, 1), []oracle.Triplet{{1, 3, 2}, {4, 5, 6}}, away)
	require.ErrorIs(t, err, context.Canceled)
	require.Equal(t, []uint8{1, oracle.Unanswered}, away)
}

func TestACancelEndsTheWaitForAProgramToRead(t *testing.T) {
	p := program(t, "deaf", time.Hour)
	questions := slices.Repeat([]oracle.Triplet{{0, 1, 2}}, deafAnswers)

	_, err := ask(cancelAfter(t, p, deafAnswers), p, questions)
	require.ErrorIs(t, err, context.Canceled)
}

func TestACancelEndsTheWaitForAnotherBatch(t *testing.T) {
	said, stderr := io.Pipe()
	p := programWithStderr(t, "hang", time.Hour, stderr)
	firstCtx, cancelFirst := context.WithCancel(t.Context())
	first := askInBackground(firstCtx, p, triplets(3, 0))
	_, err := io.ReadFull(said, make([]byte, len("hanging")))
	require.NoError(t, err)

	secondCtx, cancelSecond := context.WithCancel(t.Context())
	second := askInBackground(secondCtx, p, triplets(3, 0))
	cancelSecond()
	require.ErrorIs(t, <-second, context.Canceled)

	cancelFirst()
	require.ErrorIs(t, <-first, context.Canceled)
}

func TestCloseLetsAProgramLeaveByItself(t *testing.T) {
	var stderr strings.Builder
	p := programWithStderr(t, "highest", time.Minute, &stderr)
	p.SetCloseGrace(time.Hour)
	requireHighestIDs(t, p, triplets(4, 0))

	require.NoError(t, p.Close())
	require.Equal(t, "goodbye", stderr.String())
}

func TestACancelBetweenBatchesCutsTheGraceOfClose(t *testing.T) {
	p := program(t, "linger", time.Minute)
	p.SetCloseGrace(time.Hour)
	ctx, cancel := context.WithCancel(t.Context())
	_, err := ask(ctx, p, triplets(4, 0))
	require.NoError(t, err)

	cancel()
	require.NoError(t, p.Close())
}
