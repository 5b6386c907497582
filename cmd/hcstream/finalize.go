package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/ingest"
)

type finalizeSteps struct {
	*app
	command *cobra.Command
	state   string
	finish  finishFlags
	kafka   kafkaFlags
}

func (a *app) finalizeCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "finalize --state DIR",
		Short: "Write the tree of a state, which stays usable",
		Example: `  hcstream finalize --state state -o tree.nwk --report report.json
  hcstream finalize --state state --assign kafka://localhost:9092/clusters -o tree.html`,
		Args: cobra.NoArgs,
	}
	s := &finalizeSteps{app: a, command: c}
	c.Flags().StringVar(&s.state, "state", "", "`directory` of the state, or an exported state")
	s.finish.register(c)
	s.kafka.register(c)
	a.registerMemory(c)
	registerEncoding(c, new(string)) // for --previous and --names, which look it up
	requireFlags(c, "state")
	return a.define(c, s)
}

func (s *finalizeSteps) check([]string) error {
	s.finish.defaultToStdout()
	return cmp.Or(s.finish.check(s.app), s.kafka.check())
}

func (s *finalizeSteps) run(ctx context.Context, _ []string) error {
	if err := files.Check(s.finish.outputs.Paths(), []string{s.state}); err != nil {
		return err
	}
	if err := s.finish.load(ctx, s.app); err != nil {
		return err
	}
	job, err := s.load(ctx, s.state, ingest.Options{Results: ingest.OneResult, Bound: new(s.bound(s.finish.work()))})
	if err != nil {
		return err
	}
	status := job.Status()
	s.console.Line("state", s.state+": "+status.Total.String())

	job.finishing = s.finish.options
	job.finishing.Clamp = s.finish.negative.clamps(status.Window != nil)
	if !s.command.Flags().Changed("seed") {
		job.finishing.Seed = job.Snapshot().Sketch.Options().Seed
	}

	closeTopic, err := job.openTopic(ctx, s.finish.clusters.topic(), &s.kafka)
	if err != nil {
		return err
	}
	defer closeTopic()

	if err := job.finishAndWrite(ctx, s.finish.outputs); err != nil {
		return err
	}
	s.noteUnsavedIDs()
	return nil
}

// noteUnsavedIDs speaks up where a later run could give this one's new ids to other clusters.
func (s *finalizeSteps) noteUnsavedIDs() {
	previous := s.finish.options.Previous
	continuesFile := previous != nil && previous.Clusters != nil
	if s.finish.outputs.Assign != "" && !continuesFile {
		s.console.Line("note", "finalize saves no cluster ids in the state; to keep these, give them to the next run as --previous")
	}
}
