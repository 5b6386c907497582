//go:build unix

package main

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tools/broker"
)

var seeds = flag.Int("seeds", 4, "seeds of the consumer group's chaos test")

func TestAGroupSurvivesKillsZombiesNewcomersAndLostDisks(t *testing.T) {
	t.Parallel()
	// The seeds mostly wait for sessions to expire, so more run at once than there are processors.
	for batch := range slices.Chunk(num.Iota(*seeds), 4) {
		var wg sync.WaitGroup
		for _, seed := range batch {
			wg.Go(func() {
				t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { chaos(t, uint64(seed)) })
			})
		}
		wg.Wait()
	}
}

// workerGroup is worker processes that follow one topic.
type workerGroup struct {
	shell
	cluster *topic
	flags   string
	unsent  []string
	workers []*process
}

func chaos(t *testing.T, seed uint64) {
	g := &workerGroup{shell: shell{T: t, dir: t.TempDir()}, cluster: newTopic(t, 3, 6), flags: " --plan @plan.hcp"}
	if seed%4 == 3 {
		g.flags = "" // a whole sample and no plan
	}
	g.unsent = g.planted(300, 24_000)
	for range 3 {
		g.addWorker()
	}
	_, err := g.cluster.WaitGroupStable(t.Context(), "g", 3)
	require.NoError(t, err)

	rng := num.Rand(seed, 0)
	faults := []func(victim int){g.restart, g.loseDisk, g.freeze, g.join}
	for _, fault := range rng.Perm(len(faults)) {
		g.sendAndAwaitCommit()
		g.send() // which the victim may have counted, and has hardly committed
		faults[fault](rng.IntN(len(g.workers)))
	}
	g.sendAndAwaitCommit()
	g.cluster.send(g.unsent)
	g.killAll()

	g.finishTheTopic()
	g.mergeAndCompare()
}

func (g *workerGroup) ingest(worker int) string {
	return fmt.Sprintf("ingest %s --group g --session-timeout 1s --checkpoint-every 150ms --state @worker%d%s", g.cluster.URL(), worker, g.flags)
}

func (g *workerGroup) addWorker() {
	g.workers = append(g.workers, g.start(g.ingest(len(g.workers))+" --follow"))
}

// send spreads a thousand more updates over all partitions.
func (g *workerGroup) send() {
	g.cluster.send(g.unsent[:1000])
	g.unsent = g.unsent[1000:]
}

func (g *workerGroup) committed() (sum int64) {
	for _, commit := range g.cluster.GroupInfo("g").Commits[broker.Topic] {
		sum += commit.Offset
	}
	return sum
}

func (g *workerGroup) sendAndAwaitCommit() {
	before := g.committed()
	g.send()
	g.awaits(func() bool { return g.committed() > before })
}

// throughRebalance makes a change, sends more, and waits until the group has settled anew.
func (g *workerGroup) throughRebalance(change func()) {
	before := g.cluster.GroupInfo("g").Epoch
	change()
	g.send()
	g.awaits(func() bool {
		info := g.cluster.GroupInfo("g")
		return info.State == "Stable" && info.Epoch > before
	})
}

func (g *workerGroup) restart(victim int) {
	g.throughRebalance(func() {
		g.workers[victim].kill()
		g.workers[victim] = g.start(g.ingest(victim) + " --follow")
	})
}

func (g *workerGroup) loseDisk(victim int) {
	g.throughRebalance(func() {
		g.workers[victim].kill()
		require.NoError(g, os.RemoveAll(g.path(fmt.Sprint("worker", victim))))
		g.workers[victim] = g.start(g.ingest(victim) + " --follow")
	})
}

// freeze makes a zombie: it wakes with partitions that have been given to others.
func (g *workerGroup) freeze(victim int) {
	g.throughRebalance(func() { require.NoError(g, g.workers[victim].Process.Signal(syscall.SIGSTOP)) })
	g.sendAndAwaitCommit()
	g.throughRebalance(func() { require.NoError(g, g.workers[victim].Process.Signal(syscall.SIGCONT)) })
}

func (g *workerGroup) join(int) { g.throughRebalance(g.addWorker) }

// killAll steers round kfake, which never expires a member that died while it was joining.
// The workers die in a stable group, and the next ones start a rebalance of their own.
func (g *workerGroup) killAll() {
	g.awaits(func() bool { return g.cluster.GroupInfo("g").State == "Stable" })
	for _, p := range g.workers {
		p.kill()
		require.NotContains(g, p.stderr.String(), "hcstream:")
	}
	g.awaits(func() bool { return g.cluster.GroupInfo("g").State != "PreparingRebalance" })
}

// finishTheTopic starts every worker again, without --follow, and waits for them all.
func (g *workerGroup) finishTheTopic() {
	for i := range g.workers {
		g.workers[i] = g.start(g.ingest(i))
	}
	watchdog := time.AfterFunc(time.Minute, func() {
		g.Errorf("the workers have not finished: %+v", g.cluster.GroupInfo("g"))
		for _, p := range g.workers {
			_ = p.Process.Signal(syscall.SIGQUIT) // for their stacks
		}
	})
	defer watchdog.Stop()
	for _, p := range g.workers {
		require.NoError(g, p.Wait(), p.stderr.String())
	}
}

func (g *workerGroup) mergeAndCompare() {
	merge := "merge --state @all"
	for i := range g.workers {
		merge += fmt.Sprint(" @worker", i)
	}
	status, _, stderr := g.try("", merge)
	require.Zero(g, status, stderr)
	g.Logf("ranges replayed: %d never counted, %d counted again", strings.Count(stderr, "never counted"), strings.Count(stderr, " times)"))
	require.Equal(g, g.finish("run @edges.txt --effort 0.05"+g.flags), g.finish("finalize --effort 0.05 --state @all"))
}
