package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/job"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/kafka"
)

func (a *app) finalizeCommand() *cobra.Command {
	c := &cobra.Command{
		Use:     "finalize --state DIR",
		Short:   "Write the tree of a state, which stays usable",
		Example: "  hcstream finalize --state state -o tree.nwk --report report.json",
		Args:    cobra.NoArgs,
	}
	var f finishFlags
	state := c.Flags().String("state", "", "`directory` of the state, or an exported state")
	f.register(c)
	_ = c.MarkFlagRequired("state")
	return a.define(c, func([]string) error {
		f.orStdout()
		return f.check(a)
	}, func(ctx context.Context, _ []string) error {
		if err := checkOutputs(f.outputs.Paths(), *state); err != nil {
			return err
		}
		j, err := job.Load(*state, int64(a.memory), a.console)
		if err != nil {
			return err
		}
		if !c.Flags().Changed("seed") {
			f.Seed = j.Sketch.Options().Seed
		}
		a.console.Line("state", fmt.Sprintf("%s: %s", *state, job.NewTally(j.Sketch.Counts())))
		return a.finish(ctx, j, &f)
	})
}

func (a *app) mergeCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "merge STATE... --state DIR",
		Short: "Add workers' states into a new one, with every update counted once",
		Long: `Merge adds state directories or exported states, and leaves them unchanged. It
finds the Kafka offsets that they cover twice or never, up to what their group
has committed, and evens those out by replaying them from the topic.`,
		Example: `  hcstream merge worker1 worker2 worker3.hcs --state all
  hcstream finalize --state all -o tree.nwk`,
		Args: cobra.MinimumNArgs(1),
	}
	var m job.Merge
	var in inputFlags
	c.Flags().StringVar(&m.State, "state", "", "new `directory` for the result")
	brokers := c.Flags().String("brokers", "", "host:port[,host:port] to use in place of the address in the states")
	c.Flags().BoolVar(&m.Offline, "offline", false, "do not ask the group how far it has committed")
	chooseFlag(c, &in.Consume.Unknown, "unknown", "in a replay, at a vertex that the plan lacks (default as in the states)", stream.Refuse, stream.Skip, stream.Adopt)
	in.registerErrors(c)
	in.registerKafka(c)
	_ = c.MarkFlagRequired("state")
	return a.define(c, func(args []string) error {
		if slices.ContainsFunc(args, func(path string) bool { return filepath.Clean(path) == filepath.Clean(m.State) }) {
			return errors.New("--state must be a new directory, and not one of the inputs")
		}
		if *brokers != "" {
			address, err := kafka.ParseAddress(kafka.Scheme + *brokers + "/topic")
			if m.Brokers = address.Brokers; err != nil {
				return errors.New("write --brokers as host:port[,host:port]")
			}
		}
		return in.check(a, nil)
	}, func(ctx context.Context, args []string) error {
		if err := in.load(nil, args...); err != nil {
			return err
		}
		m.Paths, m.Input, m.MaxBytes = args, in.Input, int64(a.memory)
		return m.Run(ctx, a.console)
	})
}

func (a *app) exportCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "export DIR -o FILE",
		Short: "Write a state as one file, which merge and finalize take",
		Long: `Export writes a stopped worker's state as one file. A running worker serves the
same at /state of its --listen address. Never copy a directory that is in use.`,
		Example: `  hcstream export worker1 -o worker1.hcs
  curl -fo worker2.hcs http://localhost:9090/state`,
		Args: cobra.MaximumNArgs(1),
	}
	output := c.Flags().StringP("output", "o", "", "`file` to write, or - for stdout")
	state := c.Flags().String("state", "", "`directory` of the state, in place of the argument")
	_ = c.MarkFlagRequired("output")
	return a.define(c, func(args []string) error {
		if (len(args) == 1) == (*state != "") {
			return errors.New("name one state directory")
		}
		*state = cmp.Or(append(args, *state)...)
		return nil
	}, func(context.Context, []string) error {
		j, err := job.Load(*state, int64(a.memory), a.console)
		if err != nil {
			return err
		}
		return files.Write(a.stdout, files.From(*output, &j.State))
	})
}

func (a *app) inspectCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "inspect (PLAN | STATE)",
		Short: "Describe a plan or a state, as JSON",
		Example: `  hcstream inspect plan.hcp
  hcstream inspect state`,
		Args: cobra.ExactArgs(1),
	}
	newick := c.Flags().Bool("newick", false, "print the plan's tree instead, wide nodes and all")
	return a.define(c, nil, func(_ context.Context, args []string) error {
		return job.Inspect(a.stdout, args[0], *newick, int64(a.memory), a.console)
	})
}
