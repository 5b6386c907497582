package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hcstream/hcstream/internal/ticker"
	"github.com/hcstream/hcstream/report"
)

// The files that command lines leave in the benchmark's directory.
const (
	treeFile   = "tree.nwk"
	reportFile = "report.json"
	peakFile   = "peak"
	// dataDir is watched for its size. It starts empty for each command line, as its TMPDIR.
	dataDir = "data"
)

// runCommand is the start of a command line that does the whole job and reports on it.
const runCommand = "hcstream run -o " + treeFile + " --report " + reportFile + " "

// runTo is runCommand for a tree that has to outlast the next command line.
func runTo(tree string) string {
	return "hcstream run -o " + tree + " --report " + reportFile + " "
}

func (b *bench) path(name string) string {
	return filepath.Join(b.dir, name)
}

func (b *bench) read(name string) []byte {
	return value(os.ReadFile(b.path(name)))
}

func (b *bench) exists(name string) bool {
	_, err := os.Stat(b.path(name))
	return err == nil
}

// outcome is one run of a command line.
type outcome struct {
	seconds   float64 // from start to exit
	megabytes float64 // the peak of resident memory
	disk      int64   // the peak of the bytes in dataDir
	output    string
	report    report.Report // if the line wrote reportFile
}

// shell runs a command line in the benchmark's directory. GNU time measures the
// memory, because a child of this process would start with this one's peak.
func (b *bench) shell(line string) outcome {
	must(os.RemoveAll(b.path(reportFile)))
	must(os.RemoveAll(b.path(dataDir)))
	must(os.Mkdir(b.path(dataDir), 0o777))

	var stderr strings.Builder
	searchPath := b.dir + string(os.PathListSeparator) + os.Getenv("PATH")
	command := exec.Command("time", "-f", "%M", "-o", peakFile, "bash", "-e", "-o", "pipefail", "-c", line)
	command.Dir = b.dir
	command.Env = append(os.Environ(), "PATH="+searchPath, "PYTHON="+b.python, "TMPDIR="+b.path(dataDir))
	command.Stderr = &stderr

	var disk int64
	measureDisk := func() { disk = max(disk, sizeOf(b.path(dataDir))) }
	stopMeasuring := ticker.Every(50*time.Millisecond, measureDisk)

	start := time.Now()
	output, err := command.Output()
	elapsed := time.Since(start)

	stopMeasuring()
	measureDisk()
	if err != nil {
		must(fmt.Errorf("%s: %w\n%s", line, err, stderr.String()))
	}

	kibibytes := parseNumber(string(b.read(peakFile)))
	result := outcome{seconds: elapsed.Seconds(), megabytes: kibibytes * 1024 / 1e6, disk: disk, output: string(output)}
	if b.exists(reportFile) {
		must(json.Unmarshal(b.read(reportFile), &result.report))
	}
	return result
}

// sizeOf adds up the files under a directory, which may come and go meanwhile.
func sizeOf(dir string) (total int64) {
	_ = filepath.Walk(dir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() {
			total += info.Size()
		}
		return nil
	})
	return total
}

// clock picks, from a run, the seconds that a table is about.
type clock func(outcome) float64

func wallTime(o outcome) float64 {
	return o.seconds
}

// readingTime is the time from the first byte to a full sketch, or the whole time of a line that makes no report.
func readingTime(o outcome) float64 {
	if o.report.Seconds.Stream == 0 {
		return o.seconds
	}
	return o.report.Seconds.Stream
}

func finishingTime(o outcome) float64 {
	return o.report.Seconds.Finalize
}

// printedTime is the time that a baseline measures itself.
func printedTime(o outcome) float64 {
	return parseNumber(o.output)
}

// contender is a command line, and its name in a table.
type contender struct {
	name string
	line string
	// updates is how many it reads, where a table gives its rate.
	updates int
}

// timing is a command line's run of median time, with the times of all its runs.
type timing struct {
	outcome
	median  float64 // seconds, by the table's clock
	fastest float64
	slowest float64
}

// alternate runs the contenders in turn, over and over, so that a slow spell of the
// machine falls on all alike. It returns each one's runs.
func (b *bench) alternate(contenders ...contender) [][]outcome {
	runsOf := make([][]outcome, len(contenders))
	for range b.runs {
		for i, contender := range contenders {
			runsOf[i] = append(runsOf[i], b.shell(contender.line))
		}
	}
	return runsOf
}

// summarise returns the timing of some runs by a clock.
func summarise(timeOf clock, runs []outcome) timing {
	byTime := func(x, y outcome) int { return cmp.Compare(timeOf(x), timeOf(y)) }
	sorted := slices.SortedFunc(slices.Values(runs), byTime)
	middle := sorted[len(sorted)/2]

	return timing{
		outcome: middle,
		median:  timeOf(middle),
		fastest: timeOf(sorted[0]),
		slowest: timeOf(sorted[len(sorted)-1]),
	}
}

// medians alternates the contenders, and times them all by one clock.
func (b *bench) medians(timeOf clock, contenders ...contender) []timing {
	var timings []timing
	for _, runs := range b.alternate(contenders...) {
		timings = append(timings, summarise(timeOf, runs))
	}
	return timings
}

// median times one command line.
func (b *bench) median(timeOf clock, line string) timing {
	return b.medians(timeOf, contender{line: line})[0]
}

// score returns a tree's exact objectives on a whole stream.
func (b *bench) score(tree, edges string) report.Score {
	printed := b.shell("hcstream score " + tree + " " + edges).output

	var score report.Score
	must(json.Unmarshal([]byte(printed), &score))
	return score
}

// cost returns the exact cost of a tree for each unit of weight.
func (b *bench) cost(tree, edges string) float64 {
	return b.score(tree, edges).CostPerWeight
}

// costOfRun runs hcstream with some flags, and scores its tree on the whole stream.
func (b *bench) costOfRun(flags, edges string) float64 {
	b.shell(runCommand + flags + " " + edges)
	return b.cost(treeFile, edges)
}

// parseNumber reads what a script printed.
func parseNumber(printed string) float64 {
	return value(strconv.ParseFloat(strings.TrimSpace(printed), 64))
}
