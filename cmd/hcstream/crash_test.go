//go:build unix

package main

import (
	"math/rand/v2"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
)

// awaitsUpdates waits until a process has counted so many updates.
func (s shell) awaitsUpdates(p *process, updates int) {
	metric := regexp.MustCompile(`updates_total{.*} (.*)`)
	s.awaits(func() bool {
		counted := 0.0
		for _, match := range metric.FindAllStringSubmatch(s.get(p, "/metrics", ""), -1) {
			count, err := strconv.ParseFloat(match[1], 64)
			require.NoError(s, err)
			counted += count
		}
		return counted >= float64(updates)
	})
}

// awaitsCheckpoints waits until the state's marker has changed so many times.
func (s shell) awaitsCheckpoints(count int) {
	marker := func() string {
		content, _ := os.ReadFile(s.path("state/STATE")) // empty before the first
		return string(content)
	}
	for range count {
		old := marker()
		s.awaits(func() bool { return marker() != old })
	}
}

// awaitsSomeStage waits until a process has got to a random stage of its start. Checkpoints
// follow each other without a break, so a kill after that falls anywhere within one.
func (s shell) awaitsSomeStage(p *process, rng *rand.Rand) {
	printed := func(text string) func() bool {
		return func() bool { return strings.Contains(p.stderr.String(), text) }
	}
	switch rng.IntN(4) {
	case 0: // it is about to open the state
		s.awaits(printed("plan "))
	case 1: // it is about to read, and to write for the first time
		s.awaits(printed("listen "))
	default:
		s.awaitsCheckpoints(1 + rng.IntN(2))
	}
}

func TestFiftyKillsLoseAndDoubleNothing(t *testing.T) {
	t.Parallel()
	t.Run("file", func(t *testing.T) {
		s := newShell(t)
		text := strings.Join(s.planted(2000, kills*updatesPerKill), "")
		grow := func(round int) {
			s.write("log", text[:(round+1)*len(text)/kills]) // usually in the middle of a line
		}
		// A thinned sample depends on the order of the updates, which only a file fixes.
		s.killAgainAndAgain("@log", " --plan @plan.hcp --sample 8", grow)
	})
	t.Run("topic", func(t *testing.T) {
		s := newShell(t)
		cluster := newTopic(t, 1, 2)
		lines := s.planted(2000, kills*updatesPerKill)
		grow := func(round int) { cluster.send(lines[round*updatesPerKill:][:updatesPerKill]) }
		s.killAgainAndAgain(cluster.URL(), " --plan @plan.hcp", grow)
	})
}

const (
	kills          = 50
	updatesPerKill = 2000
)

// killAgainAndAgain lets the input grow before each process, so that every one has work to lose.
func (s shell) killAgainAndAgain(input, flags string, grow func(round int)) {
	rng := num.Rand(1, 0)
	ingest := "ingest --state @state --checkpoint-every 2ms " + input + flags
	resumedAfter := regexp.MustCompile(`resumes after ([\d,]+)`)
	resumePoints := map[string]bool{}

	for round := range kills {
		grow(round)
		p := s.start(ingest + " --follow --listen 0")
		if mustProgress := round%3 == 0; mustProgress {
			s.awaitsUpdates(p, round*updatesPerKill+updatesPerKill/2)
			s.awaitsCheckpoints(3) // the first two changes may belong to one that began earlier
		} else {
			s.awaitsSomeStage(p, rng)
		}
		p.kill()

		require.NotContains(s, p.stderr.String(), "hcstream:")
		if match := resumedAfter.FindStringSubmatch(p.stderr.String()); match != nil {
			resumePoints[match[1]] = true
		}
	}

	s.run(ingest)
	require.GreaterOrEqual(s, len(resumePoints), kills/3, "too few of the killed processes did any work")
	require.Equal(s, s.finish("run @edges.txt --effort 0.05"+flags), s.finish("finalize --effort 0.05 --state @state"))
}
