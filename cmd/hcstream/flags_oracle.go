package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/job"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/preprocess/vectors"
)

const oracleHelp = `Oracles:
  tree:FILE      Newick, hcstream's JSON or a SciPy linkage
  labels:FILE    CSV of an id and its groups, widest first, or an a/b/c path
  vectors:FILE   embeddings as CSV, word2vec or GloVe text, or .npy
  graph:FILE     an earlier stream over much the same vertices
  exec:COMMAND   a program that answers triplets; needs --vertices
  http://...     a server that answers triplets; needs --vertices
  noisy:FILE     a tree behind simulated errors`

type oracleFlags struct {
	job.Oracle
	errors string
}

func (f *oracleFlags) register(c *cobra.Command) {
	flags := c.Flags()
	flags.StringVar(&f.Spec, "oracle", "", "the source of the plan; see Oracles above")
	registerVertices(c, &f.Vertices)
	flags.IntVar(&f.Build.BlockSize, "block-size", preprocess.DefaultBlockSize, "widest node that a builder leaves")
	f.Build.Builder, f.errors, f.Metric = preprocess.Vote, "random", vectors.Euclidean
	chooseFlag(c, &f.Build.Builder, "builder", "how questions become a plan", preprocess.Vote, preprocess.PaperStrong, preprocess.PaperWeak)
	flags.IntVar(&f.Build.SampleSize, "builder-sample", 0, "sample size of the paper's builders (default 256 for paper-strong, 64 for paper-weak)")
	flags.Float64Var(&f.Noise.Accuracy, "accuracy", 0.9, "share of right answers of a noisy: oracle")
	chooseFlag(c, &f.errors, "errors", "errors of a noisy: oracle", "random", "adversarial")
	chooseFlag(c, &f.Metric, "metric", "distance of a vectors: oracle", vectors.Euclidean, vectors.Cosine)
	flags.StringVar(&f.Model, "model", "", "metric `file` from \"hcstream learn\", for a vectors: oracle")
	flags.Var((*count)(&f.MaxQueries), "max-queries", "fail rather than ask more questions than this; 0 is no limit")
	flags.StringVar(&f.Answers, "answers", "", "keep answers in this `file`, so that no run asks them again")
	flags.DurationVar(&f.Timeout, "oracle-timeout", 30*time.Second, "how long an exec: or http oracle may be silent")
	flags.IntVar(&f.HTTP.Batch, "oracle-batch", 500, "questions in one request to an http oracle")
	flags.IntVar(&f.HTTP.Concurrency, "oracle-concurrency", 4, "requests at once to an http oracle")
}

func registerVertices(c *cobra.Command, path *string) {
	c.Flags().StringVar(path, "vertices", "", "`file` of ids, one a line: for exec: and http oracles, and for arrays that have none")
}

// appliesTo lists the oracles that each flag means something to.
var appliesTo = map[string][]string{
	"accuracy": {"noisy"}, "errors": {"noisy"}, "metric": {"vectors"}, "model": {"vectors"},
	"builder": {"noisy", "exec", "http"}, "builder-sample": {"noisy", "exec", "http"},
	"max-queries": {"noisy", "exec", "http"}, "answers": {"noisy", "exec", "http"},
	"vertices": {"exec", "http", "vectors", "tree", "noisy"},
}

func (f *oracleFlags) check(a *app, c *cobra.Command) error {
	f.Build.Seed, f.Build.Threads, f.MaxBytes = a.seed, a.threads, int64(a.memory)
	f.Noise.Seed, f.Noise.Adversarial, f.HTTP.Token = a.seed, f.errors == "adversarial", os.Getenv("HCSTREAM_ORACLE_TOKEN")
	switch {
	case f.Build.BlockSize < 2 || f.Build.BlockSize > preprocess.MaxBlockSize:
		return fmt.Errorf("--block-size must be from 2 to %d", preprocess.MaxBlockSize)
	case !(f.Noise.Accuracy >= 0 && f.Noise.Accuracy <= 1):
		return errors.New("--accuracy must be from 0 to 1")
	case f.Timeout <= 0 || f.HTTP.Batch < 1 || f.HTTP.Concurrency < 1 || f.HTTP.Concurrency > 256 || f.Build.SampleSize < 0:
		return errors.New("--oracle-timeout, --oracle-batch, --oracle-concurrency (up to 256) and --builder-sample must be positive")
	case f.Spec != "" && f.Check() != nil:
		return f.Check()
	}
	kind, _ := f.Kind()
	for name, kinds := range appliesTo {
		if c.Flags().Changed(name) && !slices.Contains(kinds, kind) {
			a.console.Warn(fmt.Sprintf("--%s is ignored: it applies only to these oracles: %s", name, strings.Join(kinds, ", ")))
		}
	}
	return nil
}

// files lists what the oracle reads.
func (f *oracleFlags) files() []string {
	_, argument := f.Kind()
	return []string{argument, f.Vertices, f.Model, f.Answers}
}
