package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hcstream/hcstream/tools/broker"
)

func (b *bench) kafka() {
	b.againstKcat()
	b.schemas()
	b.workers()
	b.idle()
}

func (b *bench) againstKcat() {
	const brokers, partitions = 1, 1
	cluster := value(broker.Start(brokers, partitions))
	defer cluster.Close()
	cluster.AdmitKcat()

	in := b.shortStream("")
	b.sendLines(cluster, in.edges)

	kcat := fmt.Sprintf("kcat -C -e -q -b %s -t %s > /dev/null", cluster.Brokers(), broker.Topic)
	readers := []contender{
		{name: "`kcat -C` to /dev/null", line: kcat},
		{name: "hcstream, topic to sketch", line: b.sketchCommand(in) + cluster.URL()},
	}
	outcomes := b.medians(readingTime, readers...)
	baseline := outcomes[0].median

	header("One update a message, one partition", "Million updates a second", "Against kcat")
	for i, reader := range readers {
		row(reader.name, outcomes[i].rate(in.updates, inMillions), times(baseline/outcomes[i].median))
	}
}

// sendLines sends each line of a file to the first partition, as a message of its own.
func (b *bench) sendLines(cluster *broker.Cluster, file string) {
	const linesAtOnce = 100_000 // the writer holds them all until it has sent them

	writer := value(cluster.Writer())
	defer writer.Close()

	text := strings.TrimSpace(string(b.read(file)))
	for lines := range slices.Chunk(strings.Split(text, "\n"), linesAtOnce) {
		must(writer.Send(0, lines...))
	}
}

// workers compares one worker with two, in a consumer group and on fixed partitions.
func (b *bench) workers() {
	const brokers, partitions = 1, 4
	cluster := value(broker.Start(brokers, partitions))
	defer cluster.Close()

	in := b.mainStream("")
	b.shell("hcstream produce " + in.edges + " --to " + cluster.URL())

	const group = "--group g$$" // the shell's process id makes it a new group at each run
	ingest := "hcstream ingest " + cluster.URL() + " --plan " + b.plan(in)
	teams := []contender{
		{name: "One, `--group`", line: sideBySide(ingest, group)},
		{name: "Two, `--group`", line: sideBySide(ingest, group, group)},
		{name: "One, `--partitions`", line: sideBySide(ingest, "--partitions 0-3")},
		{name: "Two, `--partitions`", line: sideBySide(ingest, "--partitions 0,1", "--partitions 2,3")},
	}
	outcomes := b.medians(wallTime, teams...)

	header("Single-threaded workers, start to exit", "Million updates a second")
	for i, team := range teams {
		row(team.name, outcomes[i].rate(in.updates, inMillions))
	}
}

// sideBySide returns a command line that starts a worker with a new state for each assignment, and waits for them all.
func sideBySide(ingest string, assignments ...string) string {
	line := "rm -rf workers; "
	for i, assignment := range assignments {
		line += fmt.Sprintf("GOMAXPROCS=1 %s --state workers/%d %s & pids+=($!); ", ingest, i, assignment)
	}
	return line + `for pid in "${pids[@]}"; do wait $pid; done`
}
