package main

import (
	"fmt"

	"github.com/hcstream/hcstream/internal/human"
)

// The baselines: the least that a script could do with a stream, and what it would do to keep the graph.
const (
	awkSum   = `mawk '{ s += $3 } END { print s }' `
	awkTable = `mawk '$1 == "-" { w[$2 " " $3] -= $4; next } { w[$1 " " $2] += $3 }' `
)

// streamIntoSample reads with no flags.
func (b *bench) streamIntoSample() {
	readersHeader("With no flags, " + human.Count(b.size(1e6)) + " vertices")
	for _, updates := range []float64{1e7, 3e7} {
		in := b.powerLawGraph(1e6, updates)
		reader := contender{name: "hcstream, file", line: untilRead(runCommand + in.edges), updates: in.updates}
		b.compareReaders(human.Count(in.updates)+" updates", in, reader)
	}
}

// untilRead returns a command line that ends a run as soon as it says that it has read its stream.
func untilRead(run string) string {
	return "exec 3< <(exec " + run + " 2>&1); grep -m 1 '^stream ' <&3; kill -KILL $! || true"
}

// streamIntoPlan has every way to read the main stream.
func (b *bench) streamIntoPlan() {
	in := b.mainStream("")

	// It is made again each time, since its layout belongs to the build that is measured.
	const recording = "recording.hcr"
	b.shell("hcstream record " + in.edges + " -o " + recording)

	// mawk's table is slow and grows with the edges, so it gets only the start of the stream.
	headUpdates := in.updates / 20
	head := b.made(in.edges+".head", fmt.Sprintf("head -n %d %s > $out", headUpdates, in.edges))

	readersHeader("With a plan")
	timings := b.compareReaders("Integer ids", in,
		b.fileReader("hcstream, file", in, ""),
		contender{name: "hcstream, recording", line: b.sketchCommand(in) + recording, updates: in.updates},
		contender{name: "hcstream, pipe", line: "cat " + in.edges + " | " + b.sketchCommand(in), updates: in.updates},
		b.fileReader("hcstream, file, one thread", in, "--threads 1"),
		contender{name: "mawk, edges in a table", line: awkTable + head, updates: headUpdates},
		contender{name: "`wc -l`", line: "wc -l " + in.edges, updates: in.updates})
	text, replay := timings[0], timings[1]

	header("The same runs", "Size", "Time", "Speed against the text")
	row("Text", human.Size(sizeOf(b.path(in.edges))), text.duration(), times(1))
	row("Its recording", human.Size(sizeOf(b.path(recording))), replay.duration(), times(text.median/replay.median))
}

func (b *bench) otherStreams() {
	skewed := b.mainStream("--graph power-law")
	text := b.mainStream("--ids text")
	objects := b.shortStream("--max-weight 9 --format json")
	dense := b.denseGraph(1e8)

	readersHeader("Other inputs, with a plan")
	b.compareReaders("Integer ids, edges that ignore the plan", skewed, b.fileReader("hcstream, file", skewed, ""))
	b.compareReaders("Ids of 12 bytes", text, b.fileReader("hcstream, file", text, ""))
	b.compareReaders("JSON lines", objects, b.fileReader("hcstream, file", objects, ""))
	b.compareReaders("Dense, "+human.Count(dense.vertices)+" vertices", dense,
		b.fileReader("hcstream, file", dense, ""),
		b.fileReader("hcstream, `--sample 32`", dense, "--sample 32"))
}

// fileReader is hcstream, reading an input's file into its plan with some flags.
func (b *bench) fileReader(name string, in input, flags string) contender {
	return contender{name: name, line: b.sketchCommand(in) + flags + " " + in.edges, updates: in.updates}
}

func readersHeader(title string) {
	header(title, "Reader", "Million updates a second", "Against mawk's column sum")
}

// compareReaders prints a row for mawk's sum of a column, and one for each reader. It returns the readers' timings.
func (b *bench) compareReaders(title string, in input, readers ...contender) []timing {
	baseline := contender{name: "mawk, one column's sum", line: awkSum + in.edges, updates: in.updates}
	readers = append([]contender{baseline}, readers...)

	timings := b.medians(readingTime, readers...)
	baselineSpeed := float64(baseline.updates) / timings[0].median

	for i, reader := range readers {
		speed := float64(reader.updates) / timings[i].median
		row(title, reader.name, timings[i].rate(reader.updates, inMillions), times(speed/baselineSpeed))
		title = "" // only the first row has it
	}
	return timings[1:]
}

func (b *bench) memory() {
	header("Vertices", "Updates", "Peak memory", "Plan", "Stream", "Finish")
	for _, repeats := range []int{1, 10, 100} {
		b.memoryRow(b.shortStream(""), repeats)
	}
	b.memoryRow(b.generate(b.size(1e7), b.size(1e8), ""), 1)
}

// memoryRow runs the whole job just once: peak memory hardly varies between runs.
func (b *bench) memoryRow(in input, repeats int) {
	run := b.shell(repeated(in.edges, repeats) + runCommand + "--oracle noisy:" + in.tree)

	phases := run.report.Seconds
	row(human.Count(in.vertices), human.Count(run.report.Updates), peakMemory(run),
		seconds(phases.Plan), seconds(phases.Stream), seconds(phases.Finalize))
}
