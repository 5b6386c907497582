package job

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/preprocess/vectors"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/tree"
)

// Oracle is an --oracle and all that goes with it.
type Oracle struct {
	Spec     string
	Build    preprocess.Options
	Noise    oracle.Noise
	Metric   vectors.Metric
	Read     stream.ReadOptions
	MaxBytes int64

	Vertices, Model, Answers string
	MaxQueries               int64
	Timeout                  time.Duration
	HTTP                     oracle.HTTPOptions
}

// Kind returns the oracle's kind, with https as http, and its argument.
func (o Oracle) Kind() (kind, argument string) {
	kind, argument, _ = strings.Cut(o.Spec, ":")
	if kind == "http" || kind == "https" {
		return "http", o.Spec
	}
	return kind, argument
}

// Paid reports whether questions leave the process.
func (o Oracle) Paid() bool {
	kind, _ := o.Kind()
	return kind == "exec" || kind == "http"
}

// Check reports an oracle that is not understood.
func (o Oracle) Check() error {
	switch kind, argument := o.Kind(); {
	case argument == "" || !strings.Contains(" tree labels noisy exec http vectors graph ", " "+kind+" "):
		return fmt.Errorf("--oracle %q is not understood; write tree:FILE, labels:FILE, noisy:FILE, vectors:FILE, graph:FILE, exec:COMMAND or an http URL", o.Spec)
	case o.Paid() && o.Vertices == "":
		return fmt.Errorf("an %s oracle needs --vertices FILE, with one id a line", kind)
	}
	return nil
}

// Planned is a plan and what this run spent on it.
type Planned struct {
	*preprocess.Plan
	Queries int64
	Seconds float64
}

// Plan runs the offline phase.
func (o Oracle) Plan(ctx context.Context, console *Console) (*Planned, error) {
	start, p := time.Now(), &Planned{}
	var err error
	if kind, _ := o.Kind(); o.Paid() || kind == "noisy" {
		p.Plan, p.Queries, err = o.ask(ctx, console)
	} else {
		stop := console.Phase("plan", "", nil)
		var t *tree.Tree
		if t, err = o.Tree(ctx, console); err == nil {
			p.Plan = preprocess.FromTree(t, o.Build.BlockSize, o.MaxBytes)
		}
		stop()
	}
	if err != nil {
		return nil, err
	}
	p.Seconds = time.Since(start).Seconds()
	return p, nil
}

func (o Oracle) text(path string, console *Console) oracle.TextOptions {
	return oracle.TextOptions{Encoding: o.Read.Encoding, Warn: func(message string) { console.Warn(path + ": " + message) }}
}

// vertices reads a list of ids, or returns nil for no path.
func (o Oracle) vertices(path string, console *Console) (*tree.Names, error) {
	if path == "" {
		return nil, nil
	}
	return files.Read(path, func(r io.Reader) (*tree.Names, error) { return oracle.ReadVertices(r, o.text(path, console)) })
}

// ReadTree reads a tree in any format. A linkage takes its ids from Vertices, or from the file beside it.
func (o Oracle) ReadTree(path string, console *Console) (*tree.Tree, error) {
	return files.Read(path, func(r io.Reader) (*tree.Tree, error) {
		return oracle.ReadTree(r, func() (*tree.Names, error) {
			if _, err := os.Stat(namesPath(path)); err == nil && o.Vertices == "" {
				return o.vertices(namesPath(path), console)
			}
			return o.vertices(o.Vertices, console)
		}, o.text(path, console))
	})
}

// ReadVectors reads embeddings. Rows without ids take them from Vertices.
func (o Oracle) ReadVectors(path string, console *Console) (*vectors.Set, error) {
	names, err := o.vertices(o.Vertices, console)
	if err != nil {
		return nil, err
	}
	return files.Read(path, func(r io.Reader) (*vectors.Set, error) { return vectors.Read(r, names, o.text(path, console)) })
}

// Tree returns the hierarchy of an oracle that needs no questions.
func (o Oracle) Tree(ctx context.Context, console *Console) (*tree.Tree, error) {
	switch kind, path := o.Kind(); kind {
	case "tree":
		return o.ReadTree(path, console)
	case "labels":
		return files.Read(path, func(r io.Reader) (*tree.Tree, error) { return oracle.ReadLabels(r, o.text(path, console)) })
	case "vectors":
		return o.cluster(ctx, path, console)
	case "graph":
		return o.earlier(ctx, path, console)
	}
	return nil, errors.New("this needs an oracle that is a tree: tree:FILE, labels:FILE or graph:FILE")
}

func (o Oracle) cluster(ctx context.Context, path string, console *Console) (*tree.Tree, error) {
	set, err := o.ReadVectors(path, console)
	if err != nil {
		return nil, err
	}
	if o.Model != "" {
		model, err := files.Read(o.Model, vectors.ReadModel)
		if err == nil {
			set, err = model.Apply(set)
		}
		if o.Metric = vectors.Euclidean; err != nil {
			return nil, err
		}
	}
	return vectors.Cluster(ctx, set, vectors.Options{Metric: o.Metric, Seed: o.Build.Seed, Threads: o.Build.Threads})
}

// earlier returns the tree of an earlier stream.
func (o Oracle) earlier(ctx context.Context, path string, console *Console) (*tree.Tree, error) {
	s, err := sketch.New(nil, sketch.Options{Sample: sketch.SampleAuto, Seed: o.Build.Seed, MaxBytes: o.MaxBytes})
	if err != nil {
		return nil, err
	}
	in := Input{Names: []string{path}, Stdin: os.Stdin, Read: o.Read, Consume: stream.Options{Threads: o.Build.Threads}}
	if err := in.into(ctx, s, console); err != nil {
		return nil, err
	}
	// It is only a hint, so weights below zero need not stop the run.
	result, err := finalize.Run(ctx, s, finalize.Options{Clamp: true, Seed: o.Build.Seed, Threads: o.Build.Threads})
	if err != nil {
		return nil, err
	}
	for _, message := range result.Warnings {
		console.Warn(path + ": " + message)
	}
	return result.Tree, nil
}

// ask builds a plan by questions, and counts those that reached the oracle.
func (o Oracle) ask(ctx context.Context, console *Console) (plan *preprocess.Plan, queries int64, err error) {
	source, err := o.open(console)
	if err != nil {
		return nil, 0, err
	}
	if program, ok := source.(io.Closer); ok {
		defer func() { err = errors.Join(err, program.Close()) }()
	}
	meter := oracle.NewMeter(source, o.MaxQueries)
	if source = meter; o.Answers != "" {
		var memo *oracle.Memo
		if memo, err = oracle.OpenMemo(meter, o.Answers); err != nil {
			return nil, 0, err
		}
		defer func() { err = errors.Join(err, memo.Close()) }()
		source = memo
	} else if o.Paid() {
		source = oracle.NewMemo(meter)
	}
	if kind, _ := o.Kind(); kind == "http" { // the goroutines mostly wait
		o.Build.Threads = max(o.Build.Threads, 2*o.HTTP.Concurrency)
	}
	defer console.Phase("plan", "questions", meter.Asked)()
	plan, err = preprocess.Build(ctx, source, o.Build)
	return plan, meter.Asked(), err
}

func (o Oracle) open(console *Console) (oracle.Oracle, error) {
	kind, argument := o.Kind()
	if kind == "noisy" {
		truth, err := o.ReadTree(argument, console)
		if err != nil {
			return nil, err
		}
		return oracle.Noisy(truth, o.Noise)
	}
	names, err := o.vertices(o.Vertices, console)
	if err != nil {
		return nil, err
	}
	if kind == "exec" {
		return oracle.Start(argument, names, o.Timeout, console.Writer())
	}
	o.HTTP.Timeout = o.Timeout
	return oracle.HTTP(argument, names, o.HTTP)
}
