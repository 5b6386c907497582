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
	"github.com/hcstream/hcstream/cmd/hcstream/internal/oracles"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/outputs"
	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/ingest"
	"github.com/hcstream/hcstream/internal/gen"
	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/report"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/tree"
)

// The demo's stream is small enough for a few seconds.
const (
	demoVertices = 5000
	demoUpdates  = 2_000_000
	demoPage     = "tree.html"
)

type demoSteps struct {
	*app
	dir  string
	page string
}

func (a *app) demoCommand() *cobra.Command {
	c := &cobra.Command{
		Use:     "demo",
		Short:   "Show the whole job on a made-up stream, in a few seconds",
		Example: "  hcstream demo",
		Args:    cobra.NoArgs,
	}
	s := &demoSteps{app: a}
	c.Flags().StringVar(&s.dir, "dir", "", "`directory` for the demo's files (default a new temporary one)")
	c.Flags().StringVarP(&s.page, "output", "o", "", "`file` for the result (default tree.html in that directory)")
	return a.define(c, s)
}

func (s *demoSteps) check([]string) error {
	return outputs.Set{Trees: []string{cmp.Or(s.page, demoPage)}}.Check()
}

func (s *demoSteps) truthFile() string   { return filepath.Join(s.dir, "hidden.nwk") }
func (s *demoSteps) updatesFile() string { return filepath.Join(s.dir, "updates.txt") }

// say tells the story, which goes on whether or not anybody reads it.
func (s *demoSteps) say(text string) { _, _ = fmt.Fprintln(s.stdout, text) }

func (s *demoSteps) run(ctx context.Context, _ []string) error {
	if err := s.makeDir(); err != nil {
		return err
	}
	s.page = cmp.Or(s.page, filepath.Join(s.dir, demoPage))

	s.say(human.Count(demoVertices) + " vertices have a hidden hierarchy. The closer two are in it, the more often they are linked.")
	truth, err := s.writeStream(ctx)
	if err != nil {
		return err
	}

	s.say("\n1. Plan. Ask an oracle which of three vertices splits away first. One answer in ten is wrong.")
	job, err := s.plan(ctx)
	if err != nil {
		return err
	}

	s.say("\n2. Stream. Read the inserts and deletes once, and add each to one counter of the plan.")
	if err := job.read(ctx, ingest.ReadOptions{Threads: s.threads}, []ingest.Input{ingest.File(s.updatesFile())}); err != nil {
		return err
	}

	s.say("\n3. Finish. Split each block by its sparsest cut. The counters give the exact cost.")
	result, err := job.finish(ctx)
	if err != nil {
		return err
	}
	if err := s.write(ctx, outputs.Set{Trees: []string{s.page}}.Of(result)...); err != nil {
		return err
	}
	return s.conclude(ctx, truth, result)
}

func (s *demoSteps) makeDir() (err error) {
	if s.dir != "" {
		return os.MkdirAll(s.dir, 0o777)
	}
	s.dir, err = os.MkdirTemp("", "hcstream-demo-")
	return err
}

// writeStream writes a hidden hierarchy and updates that follow it, and returns the hierarchy.
func (s *demoSteps) writeStream(ctx context.Context) (*tree.Tree, error) {
	const textIDs, asJSON = false, false
	truth, err := plantTree("random", demoVertices, textIDs, s.seed)
	if err != nil {
		return nil, err
	}

	updates := gen.Stream{Updates: demoUpdates, Deletes: 0.2, MaxWeight: 5, Seed: s.seed}.Planted(truth)
	writeUpdates := func(w io.Writer) error { return gen.Write(w, truth.Names(), updates, asJSON) }
	return truth, s.write(ctx,
		files.Output{Path: s.truthFile(), Write: truth.WriteNewick},
		files.Output{Path: s.updatesFile(), Write: writeUpdates})
}

// plan returns a job in memory, over the plan that a noisy oracle gives.
func (s *demoSteps) plan(ctx context.Context) (*job, error) {
	noisy := oracles.Oracle{Spec: "noisy:" + s.truthFile(), Noise: oracle.Noise{Accuracy: 0.9}}
	s.applyGlobalFlags(&noisy)
	plan, expense, err := noisy.Plan(ctx)
	if err != nil {
		return nil, err
	}
	summarisePlan(s.console, plan, expense)

	opened, err := ingest.Open(ctx, "", ingest.Options{Plan: plan})
	if err != nil {
		return nil, err
	}
	return &job{Job: opened, app: s.app, finishing: finalize.Options{Threads: s.threads}, planExpense: &expense}, nil
}

// conclude compares the result with the hidden hierarchy, and says where to go next.
func (s *demoSteps) conclude(ctx context.Context, truth *tree.Tree, result *report.Result) error {
	scorer := stream.NewScorer(truth, 0)
	if err := ingest.Copy(ctx, scorer, stream.Refuse, ingest.ReadOptions{Threads: s.threads}, ingest.File(s.updatesFile())); err != nil {
		return err
	}
	hiddenCost, _, err := scorer.Cost(false)
	if err != nil {
		return err
	}
	found, total := truth.SharedClades(result.Tree, preprocess.DefaultBlockSize)
	s.say(fmt.Sprintf("\nThe tree has %d of the hidden hierarchy's %d groups of more than %d, and costs %.1f%% of what that hierarchy does.",
		found, total, preprocess.DefaultBlockSize, 100*result.Report.Cost/hiddenCost))

	absolute, err := filepath.Abs(s.page)
	if err != nil {
		return err
	}
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(absolute), "/")}
	s.say("Open the page:  " + address.String())
	s.say("Then try yours: hcstream run edges.txt -o tree.html")
	return nil
}
