package main

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/footprint"
)

// memoryBeside is a --memory with so many bytes beside what some work takes on an empty graph.
func memoryBeside(work footprint.Work, spare int64) string {
	work.Finishes = true
	bound := footprint.Bound{Bytes: 1, Work: work}
	return fmt.Sprintf(" --memory %d", bound.Peak(footprint.Graph{})+spare)
}

var memoryAdvice = regexp.MustCompile(` --memory \d+MB`)

func TestMemoryPicksTheSampleThatFitsAndSaysSo(t *testing.T) {
	s := newShell(t)
	s.run("gen -n 300 --updates 12000 --graph power-law --deletes 0 -o @edges.txt")
	const run = "run @edges.txt --effort 0"
	tight := memoryBeside(footprint.Work{}, 200_000)

	status, tree, messages := s.try("", run+tight+" --threads 1 --report @tight.json")
	require.Zero(t, status, messages)
	require.Contains(t, messages, "the sample is limited to")
	require.NotContains(t, messages, "warning")
	require.Equal(t, tree, s.run(run+tight+" --threads 7"))

	report := s.parse(s.read("tight.json"))
	require.True(t, report.Memory.LimitedSample)
	require.LessOrEqual(t, report.SampledEdges, report.Memory.SampleBudget)
	require.LessOrEqual(t, report.Memory.ExpectedBytes, report.Memory.BoundBytes)

	require.Equal(t, s.finish(run), s.finish(run+memoryAdvice.FindString(messages)))
	require.False(t, s.parse(s.read("report.json")).Memory.LimitedSample)

	_, _, messages = s.try("", run+tight+" --sample 50 -q")
	require.Contains(t, messages, "warning: --sample 50 does not fit --memory")
}

func TestMemoryWarnsOfASampleThatAFloodHasStarved(t *testing.T) {
	s := newShell(t)
	var stream strings.Builder
	for _, sign := range []string{"+", "-"} {
		for u := range 200 {
			for v := range u {
				if isLasting := (u+v)%7 == 0; sign == "+" || !isLasting {
					fmt.Fprintln(&stream, sign, u, v)
				}
			}
		}
	}
	s.write("edges.txt", stream.String())
	const run = "run @edges.txt --effort 0 -q"

	status, _, messages := s.try("", run+memoryBeside(footprint.Work{}, 120_000))
	require.Zero(t, status, messages)
	require.Contains(t, messages, "warning: an earlier peak of edges has starved the sample")
	require.True(t, s.finish(run+memoryAdvice.FindString(messages)).Exact)
}

func TestMemoryIsNotRememberedByAState(t *testing.T) {
	s := newShell(t)
	s.run("gen -n 300 --updates 12000 --graph power-law --deletes 0 -o @edges.txt")
	s.run("ingest @edges.txt --state @state")
	const finalize = "finalize --state @state --effort 0"

	whole := s.finish(finalize)
	require.False(t, s.finish(finalize+memoryBeside(footprint.Work{}, 200_000)).Exact)
	require.Equal(t, whole, s.finish(finalize), "finalize leaves the state as it was")

	status, _, messages := s.try("", "run @edges.txt --state @state --effort 0"+memoryBeside(footprint.Work{Stored: true}, 200_000))
	require.Zero(t, status, messages)
	require.Contains(t, messages, "the state's sample does not fit --memory")
	require.Equal(t, whole.Tally, s.finish(finalize).Tally)
}

func TestMemoryThatIsTooSmallNamesASizeThatWorks(t *testing.T) {
	s := newShell(t)
	s.run("gen -n 6000 --updates 12000 --deletes 0 --tree @truth.nwk -o @edges.txt")
	s.run("ingest @edges.txt --state @state")
	tight := memoryBeside(footprint.Work{}, 50_000)

	for _, line := range []string{
		"run @edges.txt --effort 0",
		"run @edges.txt --effort 0 --table",
		"run @edges.txt --effort 0 --state @new",
		"run @edges.txt --effort 0 --oracle tree:@truth.nwk --sample 2",
		"finalize --state @state --effort 0",
		"merge @state --state @merged",
	} {
		status, _, messages := s.try("", line+tight)
		require.Equal(t, exitFailed, status, "%s\n%s", line, messages)
		require.Regexp(t, memoryAdvice, messages, line)
		s.run(line + memoryAdvice.FindString(messages))
	}

	s.fails(exitFailed, "more for each further million", s.read("edges.txt"), "run"+tight)

	s.fails(exitFailed, "even on an empty graph", "", "run @edges.txt --table"+tight)

	s.write("ids.txt", "a\nb\nc\n")
	s.fails(exitFailed, "vertices do not fit --memory", "", "run --oracle exec:@missing --vertices @ids.txt --memory 1MB")
	s.fails(exitWrongUsage, "unknown flag: --memory", "", "cut @truth.nwk --clusters 2 --memory 1GB")
}

func TestMemoryOfAContainerIsWarnedOfOnce(t *testing.T) {
	s := newShell(t)
	s.run("gen -n 3000 --updates 30000 --deletes 0 -o @edges.txt")
	require.NoError(t, os.MkdirAll(s.path("7"), 0o700))
	require.NoError(t, os.Symlink("7", s.path("self")))
	s.write("7/cgroup", "0::/\n")
	s.write("7/mountinfo", "30 20 0:26 / "+s.dir+" rw - cgroup2 cgroup2 rw\n")

	runUnder := func(limit string) (tree, messages string) {
		s.write("memory.max", limit)
		var out, errors lockedBuffer
		a := newApp(strings.NewReader(""), &out, &errors)
		a.process.proc = s.dir
		require.Zero(t, a.execute(t.Context(), s.args("run @edges.txt --effort 0")))
		return out.String(), errors.String()
	}

	roomyTree, messages := runUnder("1000000000")
	require.NotContains(t, messages, "container")

	tree, messages := runUnder(strings.TrimPrefix(memoryBeside(footprint.Work{}, 100_000), " --memory "))
	require.Equal(t, roomyTree, tree)
	require.Equal(t, 1, strings.Count(messages, "the container's memory limit"))
	require.Less(t, strings.Index(messages, "container"), strings.Index(messages, "stream "))
	require.Regexp(t, memoryAdvice, messages)
}
