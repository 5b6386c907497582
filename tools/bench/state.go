package main

import (
	"fmt"
	"os"

	"github.com/hcstream/hcstream/internal/human"
)

func (b *bench) state() {
	in := b.mainStream("")
	b.checkpoints(in)
	b.merge(in)
}

func (b *bench) checkpoints(in input) {
	const repeats = 6 // so that the run outlasts the default time between checkpoints
	line := "rm -rf state; " + repeated(in.edges, repeats) + b.sketchCommand(in)

	schedules := []contender{
		{name: "No state", line: line},
		{name: "A checkpoint every 10 s, the default", line: line + "--state state"},
		{name: "A checkpoint every second", line: line + "--state state --checkpoint-every 1s"},
	}
	outcomes := b.medians(readingTime, schedules...)
	baseline := outcomes[0].median

	header(human.Count(repeats*in.updates)+" updates through a pipe", "Time", "Peak memory", "Against no state")
	for i, run := range outcomes {
		row(schedules[i].name, run.duration(), peakMemory(run.outcome), change(run.median, baseline))
	}
}

func (b *bench) merge(in input) {
	const shards = 16
	b.shell("rm -rf shards; mkdir shards")
	for shard := 1; shard <= shards; shard++ {
		part := fmt.Sprintf("split -n l/%d/%d %s", shard, shards, in.edges)
		b.shell(fmt.Sprintf("%s | hcstream ingest --plan %s --state shards/%d", part, b.plan(in), shard))
	}

	run := b.median(wallTime, "rm -rf merged; hcstream merge shards/* --state merged")

	b.shell("hcstream export merged -o merged.hcs")
	exported := value(os.Stat(b.path("merged.hcs")))

	header("Merge at "+human.Count(in.vertices)+" vertices", "Time", "Peak memory", "Exported result")
	row(fmt.Sprintf("%d states", shards), run.duration(), peakMemory(run.outcome), human.Size(exported.Size()))
}
