package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/oracles"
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

// oracleFlags are --oracle and those that go with it.
type oracleFlags struct {
	oracles.Oracle
	errorKind string
}

func (f *oracleFlags) register(c *cobra.Command) {
	f.Build.Builder = preprocess.Vote
	f.errorKind = "random"
	f.Metric = vectors.Euclidean

	flags := c.Flags()
	flags.StringVar(&f.Spec, "oracle", "", "the source of the plan; see Oracles above")
	registerVertices(c, &f.Vertices)
	flags.IntVar(&f.Build.BlockSize, "block-size", preprocess.DefaultBlockSize, "widest node that a builder leaves")
	chooseFlag(c, &f.Build.Builder, "builder", "how questions become a plan",
		preprocess.Vote, preprocess.PaperStrong, preprocess.PaperWeak)
	flags.IntVar(&f.Build.SampleSize, "builder-sample", 0,
		"sample size of the paper's builders (default 256 for paper-strong, 64 for paper-weak)")
	flags.Float64Var(&f.Noise.Accuracy, "accuracy", 0.9, "share of right answers of a noisy: oracle")
	chooseFlag(c, &f.errorKind, "errors", "errors of a noisy: oracle", "random", "adversarial")
	chooseFlag(c, &f.Metric, "metric", "distance of a vectors: oracle", vectors.Euclidean, vectors.Cosine)
	flags.StringVar(&f.Model, "model", "", "metric `file` from \"hcstream learn\", for a vectors: oracle")
	flags.Var((*count)(&f.MaxQueries), "max-queries", "fail rather than ask more questions than this; 0 is no limit")
	flags.StringVar(&f.Answers, "answers", "", "keep answers in this `file`, so that no run asks them again")
	flags.DurationVar(&f.Timeout, "oracle-timeout", 30*time.Second, "how long an exec: or http oracle may be silent")
	flags.IntVar(&f.HTTP.Batch, "oracle-batch", 500, "questions in one request to an http oracle")
	flags.IntVar(&f.HTTP.Concurrency, "oracle-concurrency", 4, "requests at once to an http oracle")
}

func registerVertices(c *cobra.Command, path *string) {
	c.Flags().StringVar(path, "vertices", "",
		"`file` of ids, one a line: for exec: and http oracles, and for arrays that have none")
}

// registerOracleText adds the flags that say how an oracle's files are read, to a command with no other input.
func registerOracleText(c *cobra.Command, o *oracles.Oracle) {
	c.Flags().StringVar(&o.Columns, "columns", "", "the columns of a graph: oracle's file")
	registerEncoding(c, &o.Encoding)
}

// applyGlobalFlags gives an oracle the console, and the flags that all commands have.
func (a *app) applyGlobalFlags(o *oracles.Oracle) {
	o.Console = a.console
	o.Build.Seed = a.seed
	o.Build.Threads = a.threads
	o.Noise.Seed = a.seed
	o.MaxBytes = a.maxBytes()
}

const maxOracleConcurrency = 256

func (f *oracleFlags) check(a *app, c *cobra.Command) error {
	a.applyGlobalFlags(&f.Oracle)
	f.Noise.Adversarial = f.errorKind == "adversarial"
	f.HTTP.Token = os.Getenv("HCSTREAM_ORACLE_TOKEN")

	switch {
	case f.Build.BlockSize < 2 || f.Build.BlockSize > preprocess.MaxBlockSize:
		return fmt.Errorf("--block-size must be from 2 to %d", preprocess.MaxBlockSize)
	case !isBetween(f.Noise.Accuracy, 0, 1):
		return errors.New("--accuracy must be from 0 to 1")
	case f.Timeout <= 0 || f.HTTP.Batch < 1 || f.Build.SampleSize < 0:
		return errors.New("--oracle-timeout, --oracle-batch and --builder-sample must be positive")
	case f.HTTP.Concurrency < 1 || f.HTTP.Concurrency > maxOracleConcurrency:
		return fmt.Errorf("--oracle-concurrency must be from 1 to %d", maxOracleConcurrency)
	}
	if f.Spec != "" {
		if err := f.Check(); err != nil {
			return err
		}
	}

	f.warnOfIgnoredFlags(c)
	return nil
}

// kindsOfFlag lists the oracles that each flag means something to.
var kindsOfFlag = []struct {
	flag  string
	kinds []oracles.Kind
}{
	{flag: "accuracy", kinds: []oracles.Kind{oracles.Noisy}},
	{flag: "errors", kinds: []oracles.Kind{oracles.Noisy}},
	{flag: "metric", kinds: []oracles.Kind{oracles.Vectors}},
	{flag: "model", kinds: []oracles.Kind{oracles.Vectors}},
	{flag: "builder", kinds: oracles.Asked},
	{flag: "builder-sample", kinds: oracles.Asked},
	{flag: "max-queries", kinds: oracles.Asked},
	{flag: "answers", kinds: oracles.Asked},
	{flag: "vertices", kinds: []oracles.Kind{oracles.Exec, oracles.HTTP, oracles.Vectors, oracles.Tree, oracles.Noisy}},
}

func (f *oracleFlags) warnOfIgnoredFlags(c *cobra.Command) {
	for _, entry := range kindsOfFlag {
		if c.Flags().Changed(entry.flag) && !slices.Contains(entry.kinds, f.Kind()) {
			kinds := strings.Join(asStrings(entry.kinds), ", ")
			f.Console.Warn(fmt.Sprintf("--%s is ignored: it applies only to these oracles: %s", entry.flag, kinds))
		}
	}
}
