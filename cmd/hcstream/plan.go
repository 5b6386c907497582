package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/job"
	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/preprocess/vectors"
)

func (a *app) planCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "plan --oracle SPEC -o FILE",
		Short: "Build a plan from an oracle: the offline phase",
		Long:  "Plan turns an oracle into a partial tree, for run and ingest to take as --plan.\n\n" + oracleHelp,
		Example: `  hcstream plan --oracle vectors:embeddings.csv --metric cosine -o plan.hcp
  hcstream plan --oracle 'exec:python3 oracle.py' --vertices ids.txt --answers answers.txt -o plan.hcp`,
		Args: cobra.NoArgs,
	}
	var f oracleFlags
	output := c.Flags().StringP("output", "o", "", "plan `file` to write")
	report := c.Flags().String("report", "", "write the figures to this `file`, as JSON")
	f.register(c)
	c.Flags().StringVar(&f.Read.Columns, "columns", "", "the columns of a graph: oracle's file")
	registerEncoding(c, &f.Read.Encoding)
	_, _ = c.MarkFlagRequired("oracle"), c.MarkFlagRequired("output")
	return a.define(c, func([]string) error { return cmp.Or(f.check(a, c), f.Check(), f.Read.Check()) }, func(ctx context.Context, _ []string) error {
		if err := checkOutputs([]string{*output, *report}, f.files()...); err != nil {
			return err
		}
		planned, err := f.Plan(ctx, a.console)
		if err != nil {
			return err
		}
		planned.Summarise(a.console)
		outputs := []files.Output{files.From(*output, planned)}
		if *report != "" {
			r := job.NewPlanReport(planned.Plan)
			r.Queries, r.Seconds, r.Warnings = planned.Queries, &job.Seconds{Plan: planned.Seconds}, a.console.Warnings()
			outputs = append(outputs, files.Output{Path: *report, Write: job.JSON(r)})
		}
		return files.Write(a.stdout, outputs...)
	})
}

func (a *app) learnCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "learn --vectors FILE --oracle SPEC -o MODEL",
		Short: "Fit a metric over vertex features to an earlier tree or stream",
		Long: `Learn fits a linear metric so that the closest pair of each triplet is the one
that stays together in an earlier hierarchy: tree:FILE, labels:FILE, or the
stream in graph:FILE. It prints, as JSON, the accuracy on vertices held out from
the training. With --model, a vectors: oracle then plans for new vertices.`,
		Example: `  hcstream learn --vectors features.csv --oracle graph:last-month.txt -o metric.hcm
  hcstream run edges.txt --oracle vectors:features.csv --model metric.hcm`,
		Args: cobra.NoArgs,
	}
	o, flags := job.Oracle{Metric: vectors.Euclidean}, c.Flags()
	features := flags.String("vectors", "", "`file` of the vertices' features")
	flags.StringVar(&o.Spec, "oracle", "", "what to learn from: tree:FILE, labels:FILE or graph:FILE")
	output := flags.StringP("output", "o", "", "model `file` to write")
	report := flags.String("report", "-", "write the accuracies to this `file`")
	holdOut := flags.Float64("hold-out", 0.2, "share of the vertices to keep out of the training")
	chooseFlag(c, &o.Metric, "metric", "the plain distance to start from", vectors.Euclidean, vectors.Cosine)
	registerVertices(c, &o.Vertices)
	flags.StringVar(&o.Read.Columns, "columns", "", "the columns of a graph: oracle's file")
	registerEncoding(c, &o.Read.Encoding)
	_, _, _ = c.MarkFlagRequired("vectors"), c.MarkFlagRequired("oracle"), c.MarkFlagRequired("output")
	return a.define(c, func([]string) error {
		o.Build.Seed, o.Build.Threads, o.MaxBytes = a.seed, a.threads, int64(a.memory)
		if kind, _ := o.Kind(); kind != "tree" && kind != "labels" && kind != "graph" || !(*holdOut >= 0 && *holdOut <= 0.9) {
			return errors.New("--oracle must be tree:FILE, labels:FILE or graph:FILE, and --hold-out from 0 to 0.9")
		}
		return cmp.Or(o.Check(), o.Read.Check())
	}, func(ctx context.Context, _ []string) error {
		_, teacher := o.Kind()
		if err := checkOutputs([]string{*output, *report}, *features, teacher, o.Vertices); err != nil {
			return err
		}
		set, err := o.ReadVectors(*features, a.console)
		if err != nil {
			return err
		}
		t, err := o.Tree(ctx, a.console)
		if err != nil {
			return err
		}
		stop := a.console.Phase("learn", "", nil)
		model, fit, err := vectors.Learn(ctx, set, t, *holdOut, vectors.Options{Metric: o.Metric, Seed: a.seed})
		if seconds := stop(); err != nil {
			return err
		} else if fit.HeldOutVertices >= 3 {
			a.console.Line("learn", fmt.Sprintf("%.1f%% of triplets right among %s held-out vertices, against %.1f%% for the plain metric; %.2f s",
				100*fit.HeldOutAccuracy, human.Count(fit.HeldOutVertices), 100*fit.PlainAccuracy, seconds))
		}
		return files.Write(a.stdout, files.From(*output, model), files.Output{Path: *report, Write: job.JSON(fit)})
	})
}
