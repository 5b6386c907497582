package oracle_test

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tree"
)

// The test binary is also the oracle program.
func TestMain(m *testing.M) {
	if len(os.Args) != 3 || os.Args[1] != "$be an;oracle" {
		os.Exit(m.Run())
	}
	out := bufio.NewWriter(os.Stdout)
	for in := bufio.NewScanner(os.Stdin); in.Scan(); {
		switch mode := os.Args[2]; {
		case in.Text() == "" && mode == "chatty":
			_, _ = out.WriteString("done\n")
			_ = out.Flush()
		case in.Text() == "" && mode != "stall":
			_ = out.Flush()
		case mode == "exit":
			os.Exit(3)
		case mode == "fourth":
			_, _ = out.WriteString("59\n")
		default:
			_, _ = out.WriteString(slices.Max(strings.Split(in.Text(), "\t")) + "\r\n")
		}
	}
}

func program(t *testing.T, mode string, timeout time.Duration) *oracle.Program {
	p, err := oracle.Start(fmt.Sprintf(`"%s" '$be an;oracle' %s`, os.Args[0], mode), tree.Numbered(60), timeout, io.Discard)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, p.Close()) })
	return p
}

func requireHighestIDs(t *testing.T, o oracle.Oracle, questions []oracle.Triplet) {
	t.Helper()
	answers, err := ask(t.Context(), o, questions)
	require.NoError(t, err)
	for i, q := range questions {
		require.Equal(t, max(fmt.Sprint(q[0]), fmt.Sprint(q[1]), fmt.Sprint(q[2])), fmt.Sprint(answers[i]))
	}
}

func TestAProgramAnswersBatchesLargerThanAPipe(t *testing.T) {
	p := program(t, "highest", time.Minute)
	requireHighestIDs(t, p, triplets(60, 0))
	requireHighestIDs(t, p, triplets(4, 1))
}

func TestAMisbehavingProgramIsNamedWithTheRemedy(t *testing.T) {
	for mode, want := range map[string]string{
		"exit": "at question 1: it exited (exit status 3)", "stall": "must flush its output",
		"fourth": `answered "59", which is none of them`, "chatty": "more lines than there were questions",
	} {
		timeout := time.Minute
		if mode == "stall" {
			timeout = 200 * time.Millisecond
		}
		_, err := ask(t.Context(), program(t, mode, timeout), triplets(5, 0))
		require.ErrorContains(t, err, want)
	}
	_, err := oracle.Start("./no-such-oracle", tree.Numbered(3), time.Second, io.Discard)
	require.ErrorContains(t, err, "check its path")
}
