package main

import (
	"bufio"
	"fmt"

	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/internal/num"
)

// The commands that read into a temporary directory and into a state, both under dataDir.
const (
	withoutState = runCommand + "--finish balanced --effort 0 "
	withState    = withoutState + "--state " + dataDir + "/state "
)

func (b *bench) table() {
	rows := b.size(1e7)
	in := b.generate(b.size(1e5), b.size(1e5), "")
	plan := "--plan " + b.plan(in) + " "
	snapshot := b.tableRows("snapshot.csv", in.vertices, rows, func(i int) int { return i })
	rng := num.Rand(0, 1)
	updates := b.tableRows("updates.csv", in.vertices, rows, func(int) int { return rng.IntN(rows) })

	asTable := plan + "--table --columns key=id "
	contenders := []contender{
		{name: "A snapshot, in a temporary directory", line: withoutState + asTable + snapshot, updates: rows},
		{name: "A snapshot, in a state", line: withState + asTable + snapshot, updates: rows},
		{name: "The same, and then as many updates of random rows", line: withState + asTable + snapshot + " " + updates, updates: 2 * rows},
	}

	header(human.Count(rows)+" rows with random keys", "Records a second", "Peak memory beside the sketch", "Peak disk")
	for i, run := range b.medians(readingTime, contenders...) {
		rate := run.rate(contenders[i].updates, toAThousand)
		beside := run.megabytes - float64(run.report.SketchBytes)/1e6
		row(contenders[i].name, rate, fmt.Sprintf("%.0f MB", beside), human.Size(run.disk))
	}
}

// tableRows writes so many records of random edges. rowOf numbers the row of each, and its key is a hash of that.
func (b *bench) tableRows(name string, vertices, count int, rowOf func(record int) int) string {
	const maxWeight = 9
	rng := num.Rand(uint64(len(name)), 0)

	return b.write(name, func(w *bufio.Writer) {
		_, _ = w.WriteString("id,src,dst,weight\n")
		for record := range count {
			key := num.Mix(uint64(rowOf(record)))
			_, _ = fmt.Fprintf(w, "%016x,%d,%d,%d\n", key, rng.IntN(vertices), rng.IntN(vertices), 1+rng.IntN(maxWeight))
		}
	})
}

func (b *bench) window() {
	perHour := b.size(2e6)
	const short, long = 2, 20 // hours

	in := b.generate(b.size(1e5), b.size(1e5), "")
	plan := "--plan " + b.plan(in) + " "
	steady := b.events("steady.txt", perHour, long, func(int) int { return 0 }, in.vertices)

	// The ids in use at one time are a tenth as many as an hour's updates, and all change within the hour.
	firstID := func(update int) int { return update / 10 }
	shortDrift := b.events("drift-short.txt", perHour, short, firstID, perHour/10)
	longDrift := b.events("drift-long.txt", perHour, long, firstID, perHour/10)

	const plain, timed = "--columns u,v,- ", "--columns u,v,t --window "
	b.windowTable("With a plan, "+human.Count(long*perHour)+" updates", []contender{
		{name: "No window", line: withoutState + plan + plain + steady, updates: long * perHour},
		{name: "A window of a twentieth", line: withoutState + plan + timed + "1h " + steady, updates: long * perHour},
		{name: "The same, in a state", line: withState + plan + timed + "1h " + steady, updates: long * perHour},
		{name: "A window that holds them all", line: withoutState + plan + timed + "1d " + steady, updates: long * perHour},
	})
	b.windowTable("The same stream, with no oracle", []contender{
		{name: "No window", line: withoutState + plain + steady, updates: long * perHour},
		{name: "A window of a twentieth", line: withoutState + timed + "1h " + steady, updates: long * perHour},
		{name: "A window that holds them all", line: withoutState + timed + "1d " + steady, updates: long * perHour},
	})

	// Only ingest leaves out the search, whose memory would hide the stream's.
	const ingest = "hcstream ingest --state " + dataDir + "/state "
	b.windowTable("No oracle, ids that keep changing, in a state", []contender{
		{name: "No window, 2 hours", line: ingest + plain + shortDrift, updates: short * perHour},
		{name: "No window, 20 hours", line: ingest + plain + longDrift, updates: long * perHour},
		{name: "A window of an hour, 2 hours", line: ingest + timed + "1h " + shortDrift, updates: short * perHour},
		{name: "A window of an hour, 20 hours", line: ingest + timed + "1h " + longDrift, updates: long * perHour},
	})
}

func (b *bench) windowTable(title string, contenders []contender) {
	header(title, "Million updates a second", "Peak memory", "Peak disk")
	for i, run := range b.medians(readingTime, contenders...) {
		row(contenders[i].name, run.rate(contenders[i].updates, inMillions), peakMemory(run.outcome), human.Size(run.disk))
	}
}

// events writes some hours of "u v time". The ends of each are near each other, among so many ids from the first of its time.
func (b *bench) events(name string, perHour, hours int, firstID func(update int) int, ids int) string {
	const start, secondsPerHour, nearness = 1_700_000_000, 3600, 20
	rng := num.Rand(0, 0)

	return b.write(name, func(w *bufio.Writer) {
		for update := range hours * perHour {
			u := rng.IntN(ids)
			v := (u + 1 + rng.IntN(nearness)) % ids
			first := firstID(update)
			_, _ = fmt.Fprintln(w, first+u, first+v, start+update*secondsPerHour/perHour)
		}
	})
}
