// Command bench measures hcstream beside its baselines, on inputs that it makes,
// and prints the tables of docs/performance.md. Run it from the repository:
//
//	go run ./tools/bench [-runs 3] [-scale 1] [-dir DIR] [SECTION...]
//
// It needs Linux, GNU time, mawk, kcat, and Python with fastcluster and igraph.
package main

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
)

var sections = []struct {
	name, title string
	run         func(*bench)
}{
	{"stream", "Reading a stream", (*bench).stream},
	{"phases", "Planning and finishing", (*bench).phases},
	{"memory", "Memory", (*bench).memory},
	{"repair", "Without an oracle", (*bench).repair},
	{"peers", "Against fastcluster and igraph", (*bench).peers},
	{"churn", "Churn", (*bench).churn},
	{"kafka", "Kafka", (*bench).kafka},
	{"state", "Checkpoints and merging", (*bench).state},
}

func main() {
	b := &bench{}
	flag.IntVar(&b.runs, "runs", 3, "runs behind each median")
	flag.Float64Var(&b.scale, "scale", 1, "multiplies all sizes; 0.01 checks the benchmark itself")
	flag.StringVar(&b.dir, "dir", "", "keep the inputs, about 6 GB, in this directory (default a temporary one)")
	flag.StringVar(&b.python, "python", "/usr/bin/python3", "the Python that has fastcluster and igraph")
	flag.Parse()
	if err := b.main(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) main(chosen []string) (err error) {
	defer func() { // a section stops at its first failure, through must
		if cause := recover(); cause != nil {
			f, ok := cause.(failure)
			if !ok {
				panic(cause)
			}
			err = f.error
		}
	}()
	var names []string
	for _, s := range sections {
		names = append(names, s.name)
	}
	for _, name := range chosen {
		if !slices.Contains(names, name) {
			return fmt.Errorf("there is no section %q; choose from %v", name, names)
		}
	}
	if b.dir == "" {
		b.dir = value(os.MkdirTemp("", "hcstream-bench-"))
		defer func() { _ = os.RemoveAll(b.dir) }()
	}
	b.dir = value(filepath.Abs(b.dir))
	must(os.MkdirAll(b.dir, 0o777))
	build := exec.Command("go", "build", "-o", b.path("hcstream"), "github.com/hcstream/hcstream/cmd/hcstream")
	build.Stderr, build.Env = os.Stderr, append(os.Environ(), "CGO_ENABLED=0")
	must(build.Run())

	cpu := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(value(os.ReadFile("/proc/cpuinfo")))
	if cpu == nil {
		cpu = [][]byte{nil, []byte(runtime.GOARCH)}
	}
	fmt.Printf("%s, %d cores, %s. Medians of %d runs.\n", cpu[1], runtime.NumCPU(), runtime.Version(), b.runs)
	for _, s := range sections {
		if len(chosen) == 0 || slices.Contains(chosen, s.name) {
			fmt.Printf("\n### %s\n", s.title)
			s.run(b)
		}
	}
	return nil
}

type failure struct{ error }

func must(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func value[T any](v T, err error) T {
	must(err)
	return v
}

func header(columns ...string) {
	fmt.Println()
	row(columns...)
	fmt.Println("|" + strings.Repeat(" --- |", len(columns)))
}

func row(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }
