// Package oracles turns an --oracle, with the flags that go with it, into a tree or a plan.
// It also reads the other files that describe vertices: --previous and --names.
package oracles

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/console"
	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/preprocess/vectors"
)

// Kind is what stands before the colon of an --oracle.
type Kind string

// The kinds. Those of Asked answer questions, and the others give a tree.
const (
	Tree    Kind = "tree"
	Labels  Kind = "labels"
	Vectors Kind = "vectors"
	Graph   Kind = "graph"
	Noisy   Kind = "noisy"
	Exec    Kind = "exec"
	HTTP    Kind = "http"
)

// Asked lists the kinds that answer questions.
var Asked = []Kind{Noisy, Exec, HTTP}

var allKinds = []Kind{Tree, Labels, Vectors, Graph, Noisy, Exec, HTTP}

// Oracle is an --oracle and all that goes with it.
type Oracle struct {
	Spec    string
	Console *console.Console

	Build    preprocess.Options
	MaxBytes int64
	Noise    oracle.Noise
	Metric   vectors.Metric

	// Bound is that of the run that the plan is for, and Sampled says whether that keeps a sample.
	Bound   footprint.Bound
	Sampled bool

	// Columns and Encoding say how the oracle's files are read.
	Columns, Encoding string
	// Vertices, Model and Answers are paths, or empty.
	Vertices, Model, Answers string

	MaxQueries int64
	Timeout    time.Duration
	HTTP       oracle.HTTPOptions
}

// Kind returns the oracle's kind.
func (o Oracle) Kind() Kind {
	kind, _, _ := strings.Cut(o.Spec, ":")
	if kind == "https" {
		return HTTP
	}
	return Kind(kind)
}

// Argument returns the oracle's file, command or URL.
func (o Oracle) Argument() string {
	if o.Kind() == HTTP {
		return o.Spec
	}
	_, argument, _ := strings.Cut(o.Spec, ":")
	return argument
}

// Paid reports whether questions leave the process.
func (o Oracle) Paid() bool { return o.Kind() == Exec || o.Kind() == HTTP }

// Files lists what the oracle may read.
func (o Oracle) Files() []string { return []string{o.Argument(), o.Vertices, o.Model, o.Answers} }

// Check reports an oracle that is not understood.
func (o Oracle) Check() error {
	switch {
	case o.Argument() == "" || !slices.Contains(allKinds, o.Kind()):
		return fmt.Errorf("--oracle %q is not understood; write tree:FILE, labels:FILE, noisy:FILE, vectors:FILE, graph:FILE, exec:COMMAND or an http URL", o.Spec)
	case o.Paid() && o.Vertices == "":
		return fmt.Errorf("an %s oracle needs --vertices FILE, with one id a line", o.Kind())
	}
	return nil
}
