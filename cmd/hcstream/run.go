package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"runtime/debug"
	"time"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/inputs"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/interrupt"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/oracles"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/server"
	"github.com/hcstream/hcstream/ingest"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/stream"
)

func (a *app) runCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "run [INPUT...]",
		Short: "Plan, read a stream once, and write its tree",
		Long: `Run does the whole job. With no oracle it builds the tree from a bounded sample
of the edges. With one, it keeps only the counters that the oracle's plan needs,
and --sample lets the stream repair what the oracle got wrong.

An INPUT is a file, - or kafka://host:port/topic; none means stdin. Without -o,
Newick goes to stdout.

` + oracleHelp,
		Example: `  hcstream run edges.txt -o tree.nwk -o tree.html
  hcstream run edges.txt --normalize --clusters auto --assign clusters.csv -o tree.html
  zcat log.gz | hcstream run --oracle labels:teams.csv --sample auto
  hcstream run events.csv --columns u=src,v=dst,t=time --window 7d
  hcstream run kafka://localhost:9092/edges --plan plan.hcp --follow --listen 9090`,
	}
	s := a.newStreamSteps(c)
	s.alwaysWritesTree = true
	return a.define(c, s)
}

func (a *app) ingestCommand() *cobra.Command {
	c := &cobra.Command{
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
  hcstream ingest kafka://localhost:9092/edges --state state --follow --assign kafka://localhost:9092/clusters --listen 9090
  hcstream ingest kafka://localhost:9092/edges --state worker1 --group trees`,
	}
	s := a.newStreamSteps(c)
	group := &s.input.options.Group
	c.Flags().StringVar(&group.ID, "group", "", "share the topic with the other workers of this consumer group")
	c.Flags().DurationVar(&group.SessionTimeout, "session-timeout", 30*time.Second, "how long a silent worker keeps its partitions")
	requireFlags(c, "state")
	return a.define(c, s)
}

// streamSteps are those of run and ingest, which differ in whether a tree or a state is the point.
type streamSteps struct {
	*app
	command          *cobra.Command
	alwaysWritesTree bool

	options   ingest.Options
	state     string
	planFile  string
	listen    string
	emitEvery time.Duration
	oracle    oracleFlags
	input     inputFlags
	finish    finishFlags
}

func (a *app) newStreamSteps(c *cobra.Command) *streamSteps {
	s := &streamSteps{app: a, command: c}
	s.finish.register(c)
	s.oracle.register(c)
	s.input.register(c)
	s.input.registerModes(c)
	a.registerMemory(c)

	flags := c.Flags()
	flags.StringVar(&s.state, "state", "", "`directory` of the state, made if need be")
	flags.StringVar(&s.planFile, "plan", "", "plan `file` from \"hcstream plan\"")
	flags.Var((*sampleSize)(&s.options.Sample), "sample",
		"also keep K edges a vertex and repair the tree (default auto without an oracle or with --normalize, else 0)")
	chooseFlag(c, &s.options.Unknown, "unknown",
		"at a vertex that the plan lacks (default adopt with a sample, else error)", stream.Refuse, stream.Skip, stream.Adopt)
	flags.DurationVar(&s.emitEvery, "emit-every", time.Minute, "with --follow, make a result and rewrite the outputs this often")
	flags.StringVar(&s.listen, "listen", "",
		"serve metrics, health, the tree and the clusters at this `address`; a port alone binds to loopback")

	reading := &s.input.options
	flags.BoolVar(&reading.Follow, "follow", false, "keep reading until SIGINT or SIGTERM")
	flags.DurationVar(&reading.CheckpointEvery, "checkpoint-every", 10*time.Second, "time between checkpoints of the state")
	flags.BoolVar(&reading.Complete, "complete", false,
		"the files are finished: count a last line that has no line end into the state")

	c.MarkFlagsMutuallyExclusive("oracle", "plan")
	return s
}

func (s *streamSteps) check(args []string) error {
	if s.alwaysWritesTree {
		s.finish.defaultToStdout()
	}
	if err := s.finish.check(s.app); err != nil {
		return err
	}
	if err := s.oracle.check(s.app, s.command); err != nil {
		return err
	}
	if err := s.input.check(s.app, args); err != nil {
		return err
	}

	s.oracle.Columns = s.input.options.Columns
	s.oracle.Encoding = s.input.options.Encoding
	s.options.MaxBytes = s.maxBytes()
	s.options.WantsSample = s.finish.options.Normalize
	s.options.Decimals = int(s.input.decimals)
	if s.command.Flags().Changed("seed") {
		s.options.Seed = &s.seed
	}
	return s.checkCombination(args)
}

// results says which results the job will be asked for.
func (s *streamSteps) results() ingest.Results {
	if s.isLive() {
		return ingest.AnyResults
	}
	return ingest.OneResult
}

// isLive reports whether results may be made while the stream is read.
func (s *streamSteps) isLive() bool {
	rewritesFiles := len(s.finish.outputs.WithoutStdout().Paths()) > 0
	isSteady := s.finish.options.Clusters != 0 || s.finish.options.Previous != nil
	return s.listen != "" || s.input.options.Follow && (rewritesFiles || isSteady)
}

// checkCombination reports flags that do not go together.
func (s *streamSteps) checkCombination(args []string) error {
	reading := s.input.options
	oneTopic := len(args) == 1 && inputs.IsTopic(args[0])
	noSample := s.options.Sample == ingest.NoSample
	mayHavePlan := s.oracle.Spec != "" || s.planFile != "" || s.state != ""
	neverAdopts := s.options.Unknown == stream.Refuse || s.options.Unknown == stream.Skip

	switch {
	case s.command.Flags().Changed("state") && s.state == "":
		return errors.New("--state needs a directory")
	case s.emitEvery <= 0 || reading.CheckpointEvery <= 0 || reading.Group.SessionTimeout < 0:
		return errors.New("--emit-every, --checkpoint-every and --session-timeout must be positive")
	case reading.Group.ID != "" && (!oneTopic || reading.Partitions != nil):
		return errors.New("--group takes exactly one kafka:// input, and no --partitions")
	case noSample && s.options.Unknown == stream.Adopt:
		return errors.New("adopted vertices are placed by their sampled edges, so --unknown adopt needs a --sample")
	case noSample && s.finish.options.Normalize:
		return errors.New("--normalize needs the degrees, which only a sample keeps; leave out --sample 0")
	case !mayHavePlan && (noSample || neverAdopts):
		return errors.New("without --oracle or --plan every vertex is adopted and the tree comes from the sample; leave out --unknown and --sample 0")
	}
	return nil
}

func (s *streamSteps) run(ctx context.Context, _ []string) (err error) {
	if err := s.input.prepare(s.finish.outputs.Paths(), append(s.oracle.Files(), s.planFile)); err != nil {
		return err
	}
	if err := s.finish.load(ctx, s.app); err != nil {
		return err
	}
	var listener net.Listener
	if s.listen != "" { // before the plan, so that a port in use costs no questions
		listener, err = server.Listen(s.listen)
		if err != nil {
			return err
		}
		defer func() { _ = listener.Close() }()
	}

	job, err := s.open(ctx)
	if err != nil {
		return s.withCensus(ctx, ingest.Status{}, err)
	}
	if s.usesDisk() {
		defer func() { err = errors.Join(err, job.Close()) }()
	}

	closeTopic, err := job.openTopic(ctx, s.finish.clusters.topic(), &s.input.kafka)
	if err != nil {
		return err
	}
	defer closeTopic()

	live := newLiveJob(job, s.finish.outputs)
	if listener != nil {
		serving := server.Serve(listener, live, server.Options{
			Stale:     3*s.input.options.CheckpointEvery + time.Minute,
			EmitEvery: s.emitEvery,
			Clusters:  s.finish.options.Clusters != 0,
			Names:     s.finish.outputs.Names,
		})
		defer func() { _ = serving.Close() }()
		s.console.Line("listen", "http://"+listener.Addr().String())
	}

	loop := s.newLoop(live)
	if err := s.read(ctx, loop); err != nil {
		return s.withCensus(ctx, job.Status(), err)
	}
	if !s.makesResults() {
		return nil
	}

	if loop.stoppedShort.Load() {
		return s.withhold(ctx, job.Status())
	}
	job.wasStopped = s.input.options.Follow && ctx.Err() != nil
	return job.finishAndWrite(s.input.afterReading(ctx), s.finish.outputs)
}

// makesResults reports whether the command line asks for a tree or for clusters.
func (s *streamSteps) makesResults() bool {
	return len(s.finish.outputs.Paths()) > 0 || s.finish.options.Clusters != 0
}

// withhold ends a follower whose last result would have replaced the earlier one with too little.
func (s *streamSteps) withhold(ctx context.Context, status ingest.Status) error {
	const nothingWritten = "no result was written or published: "
	if status.Total.Updates == 0 {
		s.console.Warn(nothingWritten + "no update has come, so the earlier result stands")
		return nil
	}
	s.console.Warn(nothingWritten + liveHeldBack + "; run the command again, and let it catch up")
	return ctx.Err()
}

// usesDisk reports whether the job has a directory, its state or a temporary one, and so must be closed.
func (s *streamSteps) usesDisk() bool { return s.state != "" || s.input.hasMode() }

// largePlan is the number of vertices from which the offline phase's memory is worth giving back.
const largePlan = 100_000

// open builds or loads the plan, and resumes the state if there is one.
func (s *streamSteps) open(ctx context.Context) (*job, error) {
	job := &job{app: s.app, finishing: s.finish.options}
	job.needsWeight = s.state == "" && s.oracle.Spec == "" && s.planFile == ""
	var plannedVertices int
	makePlan := func(ctx context.Context) (*preprocess.Plan, error) {
		plan, expense, err := s.plan(ctx)
		if err != nil {
			return nil, err
		}
		summarisePlan(s.console, plan, expense)
		job.planExpense = &expense
		plannedVertices = plan.Tree.Leaves()
		return plan, nil
	}

	options := s.options
	options.Results = s.results()
	options.Bound = new(s.bound(s.work()))
	s.oracle.Bound = *options.Bound
	s.oracle.Sampled = options.WantsSample || options.Unknown == stream.Adopt || options.Sample != 0 && options.Sample != ingest.NoSample

	var err error
	switch {
	case s.oracle.Paid():
		options.BuildPlan = makePlan
	case s.oracle.Spec != "" || s.planFile != "":
		options.Plan, err = makePlan(ctx)
		if err != nil {
			return nil, err
		}
	}
	job.Job, err = ingest.Open(ctx, s.state, options)
	if err != nil {
		return nil, err
	}

	s.console.WarnAll(job.Warnings())

	status := job.Status()
	if job.finishing.Normalize && !status.Sampled {
		refusal := fmt.Errorf("%s: --normalize needs the degrees, which only a sample keeps, and this state has none; "+
			"leave --normalize out, or read the stream from its start into a new --state", s.state)
		return nil, errors.Join(refusal, job.Close())
	}

	job.finishing.Clamp = s.finish.negative.clamps(s.input.options.Window != 0 || status.Window != nil)
	if status.Resumed {
		if s.oracle.Paid() {
			s.console.Warn("the state has its plan already, so the oracle is not asked")
		}
		s.console.Line("state", s.state+" resumes after "+status.Total.String())
		plannedVertices = status.Vertices
	}
	if plannedVertices > largePlan {
		debug.FreeOSMemory() // it would otherwise add to the stream's
	}
	return job, nil
}

func (s *streamSteps) plan(ctx context.Context) (*preprocess.Plan, oracles.Expense, error) {
	if s.planFile != "" {
		return oracles.ReadPlan(ctx, s.planFile)
	}
	return s.oracle.Plan(ctx)
}

// read reads the inputs, while the loop takes its turns.
func (s *streamSteps) read(ctx context.Context, loop *liveLoop) error {
	if s.needsLoop(loop) {
		stop := loop.start(ctx)
		defer stop()
	}

	if s.input.options.Follow && loop.isHeld.Load() {
		var stop func()
		ctx, stop = loop.readingContext(ctx)
		defer stop()
	}

	job := loop.job
	if status := job.Status(); s.input.hasMode() || status.Table != nil || status.Window != nil {
		defer collectGarbageSooner(modeGCPercent)()
	}

	read := func() error {
		return s.input.withRejects(ctx, func(options ingest.ReadOptions) error {
			return job.read(ctx, options, s.input.inputs)
		})
	}
	outlivesSignal := s.usesDisk() || s.input.options.Follow
	if outlivesSignal {
		return read()
	}
	// The library finishes the chunk in hand, which takes seconds if that thins a large sample.
	return interrupt.Do(ctx, read)
}
