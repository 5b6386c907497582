package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/job"
	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/internal/gen"
	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/preprocess/oracle"
)

func (a *app) demoCommand() *cobra.Command {
	c := &cobra.Command{
		Use:     "demo",
		Short:   "Show the whole job on a made-up stream, in a few seconds",
		Example: "  hcstream demo",
		Args:    cobra.NoArgs,
	}
	dir := c.Flags().String("dir", "", "`directory` for the demo's files (default a new temporary one)")
	page := c.Flags().StringP("output", "o", "", "`file` for the result (default tree.html in that directory)")
	return a.define(c, func([]string) error { return job.Outputs{Trees: []string{cmp.Or(*page, "tree.html")}}.Check() }, func(ctx context.Context, _ []string) (err error) {
		if *dir == "" {
			*dir, err = os.MkdirTemp("", "hcstream-demo-")
		} else {
			err = os.MkdirAll(*dir, 0o777)
		}
		if err != nil {
			return err
		}
		return a.demo(ctx, *dir, cmp.Or(*page, filepath.Join(*dir, "tree.html")))
	})
}

func (a *app) demo(ctx context.Context, dir, page string) error {
	const vertices, updates = 5000, 2_000_000
	say := func(text string) { _, _ = fmt.Fprintln(a.stdout, text) }
	truthFile, edges := filepath.Join(dir, "hidden.nwk"), filepath.Join(dir, "updates.txt")
	truth, err := plantTree("random", vertices, false, a.seed)
	if err != nil {
		return err
	}
	say(fmt.Sprintf("%s vertices have a hidden hierarchy. The closer two are in it, the more often they are linked.", human.Count(vertices)))
	if err := files.Write(a.stdout, files.Output{Path: truthFile, Write: truth.WriteNewick}, files.Output{Path: edges, Write: func(w io.Writer) error {
		return gen.Write(w, truth.Names(), gen.Stream{Updates: updates, Deletes: 0.2, MaxWeight: 5, Seed: a.seed}.Planted(truth), false)
	}}); err != nil {
		return err
	}

	say("\n1. Plan. Ask an oracle which of three vertices splits away first. One answer in ten is wrong.")
	j, err := job.Open(ctx, job.Settings{Oracle: job.Oracle{Spec: "noisy:" + truthFile, Noise: oracle.Noise{Accuracy: 0.9, Seed: a.seed},
		Build: preprocess.Options{Seed: a.seed, Threads: a.threads}}}, a.console)
	if err != nil {
		return err
	}

	say("\n2. Stream. Read the inserts and deletes once, and add each to one counter of the plan.")
	in := job.Input{Names: []string{edges}}
	live, err := j.Start(in, finalize.Options{})
	if err == nil {
		err = live.Run(ctx, job.Schedule{})
	}
	if err != nil {
		return err
	}

	say("\n3. Finish. Split each block by its sparsest cut. The counters give the exact cost.")
	finished, err := j.Finish(ctx, finalize.Options{Threads: a.threads})
	if err != nil {
		return err
	}
	hidden, err := job.ScoreTree(ctx, truth, in, 0, false, job.NewConsole(io.Discard))
	if err := cmp.Or(err, job.Outputs{Trees: []string{page}}.Write(a.stdout, finished)); err != nil {
		return err
	}
	found, total := truth.SharedClades(finished.Tree, preprocess.DefaultBlockSize)
	absolute, err := filepath.Abs(page)
	say(fmt.Sprintf("\nThe tree has %d of the hidden hierarchy's %d groups of more than %d, and costs %.1f%% of what that hierarchy does.",
		found, total, preprocess.DefaultBlockSize, 100*finished.Report.Cost/hidden.Cost))
	say("Open the page:  " + (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(absolute), "/")}).String())
	say("Then try yours: hcstream run edges.txt -o tree.html")
	return err
}
