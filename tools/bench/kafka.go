package main

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/tools/broker"
)

func (b *bench) kafka() {
	p := b.generate(b.size(1e6), b.size(1e7), "")
	single := value(broker.Start(1, 1))
	defer single.Close()
	single.AdmitKcat()
	writer := value(single.Writer())
	for lines := range slices.Chunk(strings.Split(strings.TrimSpace(string(value(os.ReadFile(b.path(p.edges))))), "\n"), 100_000) {
		must(writer.Send(0, lines...))
	}
	writer.Close()
	o := b.medians(reading, fmt.Sprintf("kcat -C -e -q -b %s -t %s > /dev/null", single.Brokers(), broker.Topic),
		run+"--finish balanced --plan "+b.plan(p)+" "+single.URL())
	header("One update a message, one partition", "Million updates a second", "Against kcat")
	for i, name := range []string{"`kcat -C` to /dev/null", "hcstream, topic to sketch"} {
		row(name, rate(p.updates, reading(o[i])), times(reading(o[0])/reading(o[i])))
	}

	p = b.mainStream("")
	shared := value(broker.Start(1, 4))
	defer shared.Close()
	b.shell("hcstream produce " + p.edges + " --to " + shared.URL())
	workers := func(assignments ...string) (line string) {
		for i, assignment := range assignments {
			line += fmt.Sprintf("GOMAXPROCS=1 hcstream ingest %s --plan %s --state workers/%d %s & pids+=($!); ", shared.URL(), b.plan(p), i, assignment)
		}
		return "rm -rf workers; " + line + `for pid in "${pids[@]}"; do wait $pid; done`
	}
	o = b.medians(wall, workers("--group g$$"), workers("--group g$$", "--group g$$"), workers("--partitions 0-3"), workers("--partitions 0,1", "--partitions 2,3"))
	header("Single-threaded workers, start to exit", "Million updates a second")
	for i, name := range []string{"One, `--group`", "Two, `--group`", "One, `--partitions`", "Two, `--partitions`"} {
		row(name, rate(p.updates, o[i].seconds))
	}
}

func (b *bench) state() {
	p := b.mainStream("")
	long := "rm -rf state; " + repeated(p.edges, 6) + run + "--finish balanced --plan " + b.plan(p)
	o := b.medians(reading, long, long+" --state state", long+" --state state --checkpoint-every 1s")
	header(human.Count(6*p.updates)+" updates through a pipe", "Time", "Peak memory", "Against no state")
	for i, name := range []string{"No state", "A checkpoint every 10 s, the default", "A checkpoint every second"} {
		row(name, seconds(reading(o[i])), megabytes(o[i]), percent(reading(o[i])/reading(o[0])-1))
	}

	b.shell(fmt.Sprintf("rm -rf shards; mkdir shards; for i in {1..16}; do split -n l/$i/16 %s | hcstream ingest --plan %s --state shards/$i; done", p.edges, b.plan(p)))
	merged := b.medians(wall, "rm -rf merged; hcstream merge shards/* --state merged")[0]
	b.shell("hcstream export merged -o merged.hcs")
	header("Merge at "+human.Count(p.vertices)+" vertices", "Time", "Peak memory", "Exported result")
	row("16 states", seconds(merged.seconds), megabytes(merged), human.Size(value(os.Stat(b.path("merged.hcs"))).Size()))
}
