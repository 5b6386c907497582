// Command bench measures hcstream beside its baselines, on inputs that it makes,
// and prints the tables of docs/performance.md. Run it from the repository:
//
//	go run ./tools/bench [-runs 3] [-scale 1] [-dir DIR] [-graphs DIR] [SECTION[/PART]...]
//
// The folder of -graphs has a folder for each real graph; realGraph says what is
// in one. Without it, the tables of real graphs are left out.
//
// It needs Linux, GNU time, mawk, kcat, and Python with fastcluster and igraph.
// It is a tool for work on hcstream, and not part of the API.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
)

// bench is one run of the benchmark. The fields are its flags.
type bench struct {
	runs   int
	scale  float64
	dir    string
	python string
	graphs string
}

// part prints some of the tables of a section.
type part struct {
	name string
	run  func(*bench)
}

// section is the tables under one heading.
type section struct {
	name  string
	title string
	parts []part
}

// whole is the parts of a section that has only one.
func whole(run func(*bench)) []part {
	return []part{{run: run}}
}

var sections = []section{
	{name: "default", title: "With no flags", parts: []part{
		{name: "leiden", run: (*bench).againstLeiden},
		{name: "largest", run: (*bench).largestAgainstLeiden},
		{name: "growth", run: (*bench).growth},
		{name: "dense", run: (*bench).dense},
	}},
	{name: "stream", title: "Reading a stream", parts: []part{
		{name: "sample", run: (*bench).streamIntoSample},
		{name: "plan", run: (*bench).streamIntoPlan},
		{name: "others", run: (*bench).otherStreams},
	}},
	{name: "real", title: "Real graphs", parts: []part{
		{name: "costs", run: (*bench).realCosts},
		{name: "cut", run: (*bench).realCuts},
	}},
	{name: "oracle", title: "What an oracle buys", parts: []part{
		{name: "costs", run: (*bench).oracleCosts},
		{name: "metric", run: (*bench).learnedMetrics},
	}},
	{name: "phases", title: "Planning and finishing", parts: whole((*bench).phases)},
	{name: "memory", title: "Memory", parts: whole((*bench).memory)},
	{name: "peers", title: "Against fastcluster and igraph", parts: whole((*bench).peers)},
	{name: "clusters", title: "Clusters", parts: []part{
		{name: "quality", run: (*bench).judgeClusters},
		{name: "chains", run: (*bench).followChanges},
		{name: "times", run: (*bench).timeContinuing},
	}},
	{name: "churn", title: "Churn", parts: whole((*bench).churn)},
	{name: "table", title: "Tables", parts: whole((*bench).table)},
	{name: "window", title: "Windows", parts: whole((*bench).window)},
	{name: "kafka", title: "Kafka", parts: whole((*bench).kafka)},
	{name: "state", title: "Checkpoints and merging", parts: whole((*bench).state)},
}

func main() {
	b := &bench{}
	flag.IntVar(&b.runs, "runs", 3, "runs behind each median")
	flag.Float64Var(&b.scale, "scale", 1, "multiplies all sizes; 0.01 checks the benchmark itself")
	flag.StringVar(&b.dir, "dir", "", "keep the inputs, about 7 GB, in this directory (default a temporary one)")
	flag.StringVar(&b.python, "python", "/usr/bin/python3", "the Python that has fastcluster and igraph")
	flag.StringVar(&b.graphs, "graphs", "", "real graphs: a folder for each, with edges.txt or edges.txt.gz, and any side information")
	flag.Parse()

	if err := b.main(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) main(names []string) (err error) {
	defer catchFailure(&err)

	if b.runs < 1 {
		return errors.New("-runs must be at least 1")
	}
	chosen := value(chooseSections(names))

	if b.dir == "" {
		b.dir = value(os.MkdirTemp("", "hcstream-bench-"))
		defer func() { _ = os.RemoveAll(b.dir) }()
	}
	b.dir = value(filepath.Abs(b.dir))
	must(os.MkdirAll(b.dir, 0o777))
	b.buildCommand()
	b.writeScripts()

	fmt.Printf("%s, %d cores, %s. Medians of %d runs, with their range in brackets.\n",
		processorName(), runtime.NumCPU(), runtime.Version(), b.runs)
	for _, section := range chosen {
		fmt.Printf("\n### %s\n", section.title)
		for _, part := range section.parts {
			part.run(b)
		}
	}
	return nil
}

// chooseSections returns what is named, as SECTION or SECTION/PART, or all if nothing is, in the order of the page.
func chooseSections(names []string) ([]section, error) {
	var known []string
	var chosen []section
	for _, section := range sections {
		known = append(known, section.name)
		wantsAll := len(names) == 0 || slices.Contains(names, section.name)

		var parts []part
		for _, part := range section.parts {
			path := section.name + "/" + part.name
			if part.name != "" {
				known = append(known, path)
			}
			if wantsAll || slices.Contains(names, path) {
				parts = append(parts, part)
			}
		}

		if len(parts) > 0 {
			section.parts = parts
			chosen = append(chosen, section)
		}
	}

	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("there is no section %.80q; choose from %v", name, known)
		}
	}
	return chosen, nil
}

// buildCommand builds hcstream as a release is built, without cgo, into the benchmark's directory.
func (b *bench) buildCommand() {
	build := exec.Command("go", "build", "-o", b.path("hcstream"), "github.com/hcstream/hcstream/cmd/hcstream")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	build.Stderr = os.Stderr
	must(build.Run())
}

// processorName returns the model that Linux reports, or else the architecture.
func processorName() string {
	info := value(os.ReadFile("/proc/cpuinfo"))
	match := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info)
	if match == nil {
		return runtime.GOARCH
	}
	return string(match[1])
}

// failure is the panic of must. Any error ends the benchmark, so the sections
// read as scripts. A panic, unlike an exit, still stops their brokers and
// removes the temporary directory.
type failure struct{ err error }

func must(err error) {
	if err != nil {
		panic(failure{err: err})
	}
}

// value is must for a call that also has a result.
func value[T any](result T, err error) T {
	must(err)
	return result
}

// catchFailure, when deferred, turns the panic of must back into an error.
func catchFailure(err *error) {
	switch cause := recover().(type) {
	case nil:
	case failure:
		*err = cause.err
	default:
		panic(cause)
	}
}
