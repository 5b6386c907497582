package main

import (
	"cmp"
	"context"
	"errors"
	"net"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/job"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/server"
	"github.com/hcstream/hcstream/stream"
)

func (a *app) runCommand() *cobra.Command {
	return a.streamCommand(false, &cobra.Command{
		Use:   "run [INPUT...]",
		Short: "Plan, read a stream once, and write its tree",
		Long: `Run does the whole job. With no oracle it builds the tree from a bounded sample
of the edges. With one, it keeps only the counters that the oracle's plan needs,
and --sample lets the stream repair what the oracle got wrong.

An INPUT is a file, - or kafka://host:port/topic; none means stdin. Without -o,
Newick goes to stdout.

` + oracleHelp,
		Example: `  hcstream run edges.txt -o tree.nwk -o tree.html
  zcat log.gz | hcstream run --oracle labels:teams.csv --sample auto
  hcstream run kafka://localhost:9092/edges --plan plan.hcp --follow --listen 9090`,
	})
}

func (a *app) ingestCommand() *cobra.Command {
	return a.streamCommand(true, &cobra.Command{
		Use:   "ingest [INPUT...] --state DIR",
		Short: "Read a stream into a state on disk, resuming where it left off",
		Long: `Ingest adds updates to a state directory, and makes a checkpoint as it goes.
After a crash, run the same command again: files and topics are counted exactly
once. A finished file is not counted again, even renamed; one that grew is
continued; one that changed is refused.

Stdin has no position. What was read before the last checkpoint is kept, and
whatever is piped in again is counted again.

` + oracleHelp,
		Example: `  hcstream ingest monday.txt tuesday.txt.gz --state state --plan plan.hcp
  hcstream ingest kafka://localhost:9092/edges --state state --follow -o tree.html
  hcstream ingest kafka://localhost:9092/edges --state worker1 --group trees`,
	})
}

// streamFlags belong to run and ingest, which differ in whether a state or a tree is the point.
type streamFlags struct {
	settings job.Settings
	oracle   oracleFlags
	input    inputFlags
	finish   finishFlags
	schedule job.Schedule
	listen   string
}

func (a *app) streamCommand(ingest bool, c *cobra.Command) *cobra.Command {
	f, flags := &streamFlags{}, c.Flags()
	f.finish.register(c)
	flags.StringVar(&f.settings.State, "state", "", "`directory` of the state, made if need be")
	flags.StringVar(&f.settings.PlanFile, "plan", "", "plan `file` from \"hcstream plan\"")
	flags.Var(sampleSize{&f.settings.Sample}, "sample", "also keep K edges a vertex and repair the tree (default auto without an oracle, else 0)")
	chooseFlag(c, &f.settings.Unknown, "unknown", "at a vertex that the plan lacks (default adopt with a sample, else error)", stream.Refuse, stream.Skip, stream.Adopt)
	f.oracle.register(c)
	flags.BoolVar(&f.input.Read.Follow, "follow", false, "keep reading until SIGINT or SIGTERM")
	flags.DurationVar(&f.schedule.EmitEvery, "emit-every", time.Minute, "with --follow, rewrite the output files this often")
	flags.StringVar(&f.listen, "listen", "", "serve metrics, health and the current tree at this `address`; a port alone binds to loopback")
	flags.DurationVar(&f.schedule.Checkpoint, "checkpoint-every", 10*time.Second, "time between checkpoints of the state")
	flags.BoolVar(&f.input.Read.Complete, "complete", false, "the files are finished: count a last line that has no line end into the state")
	if ingest {
		flags.StringVar(&f.input.Group.ID, "group", "", "share the topic with the other workers of this consumer group")
		flags.DurationVar(&f.input.Group.SessionTimeout, "session-timeout", 30*time.Second, "how long a silent worker keeps its partitions")
		_ = c.MarkFlagRequired("state")
	}
	f.input.register(c)
	c.MarkFlagsMutuallyExclusive("oracle", "plan")
	return a.define(c, func(args []string) error {
		if !ingest {
			f.finish.orStdout()
		}
		return cmp.Or(f.finish.check(a), f.oracle.check(a, c), f.input.check(a, args), f.check(a, c))
	}, func(ctx context.Context, _ []string) error { return f.run(ctx, a) })
}

func (f *streamFlags) check(a *app, c *cobra.Command) error {
	s, in := &f.settings, &f.input
	s.Oracle, s.MaxBytes = f.oracle.Oracle, int64(a.memory)
	s.Oracle.Read = stream.ReadOptions{Columns: in.Read.Columns, Encoding: in.Read.Encoding}
	if c.Flags().Changed("decimals") {
		s.Decimals = (*int)(&in.decimals)
	}
	if c.Flags().Changed("seed") {
		s.Seed = &a.seed
	}
	planned := s.Oracle.Spec != "" || s.PlanFile != ""
	switch noSample := s.Sample != nil && *s.Sample == 0; {
	case c.Flags().Changed("state") && s.State == "":
		return errors.New("--state needs a directory")
	case f.schedule.EmitEvery <= 0 || f.schedule.Checkpoint <= 0 || in.Group.SessionTimeout < 0:
		return errors.New("--emit-every, --checkpoint-every and --session-timeout must be positive")
	case in.Group.ID != "" && (len(in.Names) != 1 || !job.IsTopic(in.Names[0]) || in.Partitions != nil):
		return errors.New("--group takes exactly one kafka:// input, and no --partitions")
	case noSample && s.Unknown == stream.Adopt:
		return errors.New("adopted vertices are placed by their sampled edges, so --unknown adopt needs a --sample")
	case !planned && s.State == "" && (noSample || s.Unknown == stream.Refuse || s.Unknown == stream.Skip):
		return errors.New("without --oracle or --plan every vertex is adopted and the tree comes from the sample; leave out --unknown and --sample 0")
	}
	return nil
}

func (f *streamFlags) run(ctx context.Context, a *app) (err error) {
	outputs := f.finish.outputs
	if err := f.input.load(outputs.Paths(), append(f.oracle.files(), f.settings.PlanFile)...); err != nil {
		return err
	}
	var listener net.Listener
	if f.listen != "" {
		if listener, err = server.Listen(f.listen); err != nil {
			return err
		}
		defer func() { _ = listener.Close() }()
	}
	j, err := job.Open(ctx, f.settings, a.console)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, j.Close()) }()
	live, err := j.Start(f.input.Input, f.finish.Options)
	if err != nil {
		return err
	}
	if listener != nil {
		s := server.Serve(listener, live, 3*f.schedule.Checkpoint+time.Minute)
		defer func() { _ = s.Close() }()
		a.console.Line("listen", "http://"+listener.Addr().String())
	}
	files := job.Outputs{Trees: slices.DeleteFunc(slices.Clone(outputs.Trees), func(path string) bool { return path == "-" })}
	if outputs.Report != "-" {
		files.Report = outputs.Report
	}
	if f.input.Read.Follow && len(files.Paths()) > 0 {
		f.schedule.Emit = func(current *job.Finished) error { return files.Write(a.stdout, current) }
	}
	if err := live.Run(ctx, f.schedule); err != nil || len(outputs.Paths()) == 0 {
		return err
	}
	if f.input.Read.Follow {
		ctx = context.WithoutCancel(ctx) // the signal ended the stream, not the job
	}
	return a.finish(ctx, j, &f.finish)
}

func (a *app) finish(ctx context.Context, j *job.Job, f *finishFlags) error {
	finished, err := j.Finish(ctx, f.Options)
	if err != nil {
		return err
	}
	return f.outputs.Write(a.stdout, finished)
}
