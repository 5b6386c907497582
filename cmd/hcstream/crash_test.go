//go:build unix

package main

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
)

var seeds = flag.Int("seeds", 4, "seeds of the consumer group's chaos test")

// awaitsCommit waits until a process has counted so many updates, and has then made a checkpoint.
func (s shell) awaitsCommit(p *process, updates int) {
	s.awaits(func() bool {
		counted := 0.0
		for _, m := range regexp.MustCompile(`updates_total{.*} (.*)`).FindAllStringSubmatch(s.get(p, "/metrics", ""), -1) {
			n, _ := strconv.ParseFloat(m[1], 64)
			counted += n
		}
		return counted >= float64(updates)
	})
	marker := func() string {
		content, _ := os.ReadFile(s.path("state/STATE"))
		return string(content)
	}
	for range 3 { // the first two changes may belong to a checkpoint that began earlier
		old := marker()
		s.awaits(func() bool { return marker() != old })
	}
}

// The input grows between kills, so that every process has work to lose.
func TestFiftyKillsLoseAndDoubleNothing(t *testing.T) {
	t.Parallel()
	for _, source := range []string{"file", "topic"} {
		t.Run(source, func(t *testing.T) {
			s, c, rng := newShell(t), newTopic(t, 1, 2), num.Rand(1, 0)
			lines := s.planted(2000, 100_000)
			// A thinned sample depends on the order of the updates, which only a file fixes.
			flags, input := " --plan @plan.hcp --sample 8 ", "@log"
			if source == "topic" {
				flags, input = " --plan @plan.hcp ", c.URL()
			}
			ingest, text := "ingest --state @state --checkpoint-every 2ms"+flags+input, strings.Join(lines, "")
			progressed, before, pace := 0, "", time.Duration(0)
			for i := range 50 {
				if source == "topic" {
					c.send(lines[i*2000 : (i+1)*2000])
				} else {
					s.write("log", text[:(i+1)*len(text)/50]) // usually in the middle of a line
				}
				started, p := time.Now(), s.start(ingest+" --follow --listen 0")
				// One process in three gets to commit new updates, and so measures this machine's pace for the next two.
				if i%3 == 0 {
					s.awaitsCommit(p, 2000*i+1000)
					pace = time.Since(started)
				}
				time.Sleep(time.Duration(rng.Float64() * float64(pace) * []float64{0.2, 0.7, 1}[i%3]))
				p.kill()
				require.NotContains(t, p.stderr.String(), "hcstream:")
				if _, resumed, ok := strings.Cut(p.stderr.String(), "resumes after"); ok && resumed != before {
					progressed, before = progressed+1, resumed
				}
			}
			s.run(ingest)
			require.GreaterOrEqual(t, progressed, 16, "too few of the killed processes did any work")
			require.Equal(t, s.finish("run @edges.txt --effort 0.05"+flags), s.finish("finalize --effort 0.05 --state @state"))
		})
	}
}

func TestAGroupSurvivesKillsZombiesNewcomersAndLostDisks(t *testing.T) {
	t.Parallel()
	// The seeds mostly wait for sessions to expire, so more run at once than there are processors.
	for batch := range slices.Chunk(num.Iota(*seeds), 4) {
		var wg sync.WaitGroup
		for _, seed := range batch {
			wg.Go(func() {
				t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { chaos(shell{t, t.TempDir()}, uint64(seed)) })
			})
		}
		wg.Wait()
	}
}

func chaos(s shell, seed uint64) {
	const session = time.Second
	c, rng := newTopic(s.T, 3, 6), num.Rand(seed, 0)
	lines := s.planted(300, 24_000)
	flags := []string{" --plan @plan.hcp", " --plan @plan.hcp", " --plan @plan.hcp", ""}[seed%4] // the last has a whole sample and no plan
	ingest := func(worker int) string {
		return fmt.Sprintf("ingest %s --group g --session-timeout %v --checkpoint-every 150ms --state @worker%d%s", c.URL(), session, worker, flags)
	}
	var workers []*process
	add := func() { workers = append(workers, s.start(ingest(len(workers))+" --follow")) }
	feed := func(over time.Duration) {
		for range 4 {
			c.send(lines[:1000])
			lines = lines[1000:]
			time.Sleep(over / 4)
		}
	}
	add()
	add()
	add()
	_, err := c.WaitGroupStable(s.Context(), "g", 3)
	require.NoError(s, err)
	feed(session / 2)
	for _, fault := range rng.Perm(4) {
		victim := rng.IntN(len(workers))
		switch fault {
		case 0, 1:
			if workers[victim].kill(); fault == 1 {
				require.NoError(s, os.RemoveAll(s.path(fmt.Sprint("worker", victim))))
			}
			workers[victim] = s.start(ingest(victim) + " --follow")
			feed(session * 3 / 2)
		case 2:
			require.NoError(s, workers[victim].Process.Signal(syscall.SIGSTOP))
			feed(2 * session)
			require.NoError(s, workers[victim].Process.Signal(syscall.SIGCONT))
		case 3:
			add()
			feed(session)
		}
	}
	feed(session / 4)
	for _, p := range workers {
		p.kill()
		require.NotContains(s, p.stderr.String(), "hcstream:")
	}
	// kfake never expires a member that died while it was joining, so the last workers must start a rebalance of their own.
	time.Sleep(session / 2)
	s.awaits(func() bool { return c.GroupInfo("g").State != "PreparingRebalance" })
	merge := "merge --state @all"
	for i := range workers {
		workers[i], merge = s.start(ingest(i)), fmt.Sprint(merge, " @worker", i)
	}
	defer time.AfterFunc(time.Minute, func() {
		s.Errorf("the workers have not finished: %+v", c.GroupInfo("g"))
		for _, p := range workers {
			_ = p.Process.Signal(syscall.SIGQUIT)
		}
	}).Stop()
	for _, p := range workers {
		require.NoError(s, p.Wait(), p.stderr.String())
	}
	status, _, stderr := s.try("", merge)
	require.Zero(s, status, stderr)
	s.Logf("ranges replayed: %d never counted, %d counted again", strings.Count(stderr, "never counted"), strings.Count(stderr, " times)"))
	require.Equal(s, s.finish("run @edges.txt --effort 0.05"+flags), s.finish("finalize --effort 0.05 --state @all"))
}
