package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hcstream/hcstream/report"
)

type bench struct {
	runs        int
	scale       float64
	dir, python string
}

func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

// size scales a number of vertices or updates.
func (b *bench) size(n float64) int { return max(int(n*b.scale), 64) }

// outcome is one run of a command.
type outcome struct {
	seconds, megabytes float64 // wall time and peak resident memory
	output             string
	report             report.Report // if the command wrote report.json
}

// shell runs a command line in the benchmark's directory. GNU time measures the
// memory, because a child of this process would start with this one's peak.
func (b *bench) shell(line string) (o outcome) {
	_ = os.Remove(b.path("report.json"))
	command := exec.Command("time", "-f", "%M", "-o", "peak", "bash", "-e", "-o", "pipefail", "-c", line)
	var stderr strings.Builder
	command.Dir, command.Stderr = b.dir, &stderr
	command.Env = append(os.Environ(), "PATH="+b.dir+string(os.PathListSeparator)+os.Getenv("PATH"), "PYTHON="+b.python)
	start := time.Now()
	output, err := command.Output()
	if o.seconds, o.output = time.Since(start).Seconds(), string(output); err != nil {
		must(fmt.Errorf("%s: %w\n%s", line, err, stderr.String()))
	}
	o.megabytes = value(strconv.ParseFloat(strings.TrimSpace(string(value(os.ReadFile(b.path("peak"))))), 64)) * 1024 / 1e6
	if report, err := os.ReadFile(b.path("report.json")); err == nil {
		must(json.Unmarshal(report, &o.report))
	}
	return o
}

// medians runs the lines in turn, over and over, so that a slow spell of the
// machine falls on all alike. It returns each line's run of median time.
func (b *bench) medians(seconds func(outcome) float64, lines ...string) []outcome {
	all := make([][]outcome, len(lines))
	for range b.runs {
		for i, line := range lines {
			all[i] = append(all[i], b.shell(line))
		}
	}
	middle := make([]outcome, len(lines))
	for i, runs := range all {
		slices.SortFunc(runs, func(x, y outcome) int { return cmp.Compare(seconds(x), seconds(y)) })
		middle[i] = runs[len(runs)/2]
	}
	return middle
}

func wall(o outcome) float64 { return o.seconds }

// reading is the time from the first byte to a full sketch, or the whole time of a baseline.
func reading(o outcome) float64 { return cmp.Or(o.report.Seconds.Stream, o.seconds) }

// made runs a command line that writes $out, unless an earlier run left that file.
func (b *bench) made(name, line string) string {
	if _, err := os.Stat(b.path(name)); err != nil {
		b.shell("out=" + name + "; " + line)
	}
	return name
}

// planted is a generated stream, and the tree behind it.
type planted struct {
	edges, tree string
	vertices    int
	updates     int
}

func (b *bench) generate(vertices, updates int, flags string) planted {
	name := fmt.Sprintf("%d-%d%s", vertices, updates, strings.NewReplacer("--", "-", " ", "").Replace(flags))
	b.made(name, fmt.Sprintf("hcstream gen --vertices %d --updates %d %s --tree $out.nwk -o $out", vertices, updates, flags))
	return planted{name, name + ".nwk", vertices, updates}
}

func (b *bench) plan(p planted) string {
	return b.made(p.edges+".hcp", "hcstream plan --oracle tree:"+p.tree+" -o $out")
}

// score returns the exact cost of a tree for each unit of weight.
func (b *bench) score(tree, edges string) float64 {
	var score report.Score
	must(json.Unmarshal([]byte(b.shell("hcstream score "+tree+" "+edges).output), &score))
	return score.CostPerWeight
}

// run is the start of a command line that does the whole job and reports on it.
const run = "hcstream run -o tree.nwk --report report.json "

func times(ratio float64) string  { return fmt.Sprintf("%.1f×", ratio) }
func seconds(s float64) string    { return fmt.Sprintf("%.2f s", s) }
func megabytes(o outcome) string  { return fmt.Sprintf("%.0f MB", o.megabytes) }
func percent(part float64) string { return fmt.Sprintf("%+.1f%%", 100*part) }

func rate(updates int, seconds float64) string {
	return fmt.Sprintf("%.1f", float64(updates)/seconds/1e6)
}
