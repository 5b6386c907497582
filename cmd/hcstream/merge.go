package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/interrupt"
	"github.com/hcstream/hcstream/ingest"
	"github.com/hcstream/hcstream/report"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/kafka"
)

type mergeSteps struct {
	*app
	state   string
	brokers string
	options ingest.MergeOptions
	replay  inputFlags
}

func (a *app) mergeCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "merge STATE... --state DIR",
		Short: "Add workers' states into a new one, with every update counted once",
		Long: `Merge adds state directories or exported states, and leaves them unchanged. It
finds the Kafka offsets that they cover twice or never, up to what their group
has committed, and evens those out by replaying them from the topic. If the
group has lost its offsets, it replays up to the topic's end.

The new state keeps the clusters and their ids from the first state that has
any. A new cluster gets an id that none of the states has used.`,
		Example: `  hcstream merge worker1 worker2 worker3.hcs --state all
  hcstream finalize --state all -o tree.nwk`,
		Args: cobra.MinimumNArgs(1),
	}
	s := &mergeSteps{app: a}
	flags := c.Flags()
	flags.StringVar(&s.state, "state", "", "new `directory` for the result")
	flags.StringVar(&s.brokers, "brokers", "", "host:port[,host:port] to use in place of the address in the states")
	flags.BoolVar(&s.options.Offline, "offline", false, "do not ask the group how far it has committed")
	chooseFlag(c, &s.options.Unknown, "unknown",
		"in a replay, at a vertex that the plan lacks (default as in the states)", stream.Refuse, stream.Skip, stream.Adopt)
	s.replay.registerErrors(c)
	s.replay.registerKafka(c)
	a.registerMemory(c)
	requireFlags(c, "state")
	return a.define(c, s)
}

func (s *mergeSteps) check(states []string) error {
	isResult := func(path string) bool { return filepath.Clean(path) == filepath.Clean(s.state) }
	if slices.ContainsFunc(states, isResult) {
		return errors.New("--state must be a new directory, and not one of the inputs")
	}
	if s.brokers != "" {
		address, err := kafka.ParseAddress(kafka.Scheme + s.brokers + "/topic")
		if err != nil {
			return errors.New("write --brokers as host:port[,host:port]")
		}
		s.options.Brokers = address.Brokers
	}
	return s.replay.check(s.app, nil)
}

func (s *mergeSteps) run(ctx context.Context, states []string) error {
	if err := s.replay.prepare(nil, states); err != nil {
		return err
	}
	// Adding two large samples takes seconds. The result is committed at once or not at all, so there is no need to wait.
	return interrupt.Do(ctx, func() error { return s.merge(ctx, states) })
}

func (s *mergeSteps) merge(ctx context.Context, states []string) error {
	return s.replay.withRejects(ctx, func(reading ingest.ReadOptions) error {
		start := time.Now()
		tally, err := ingest.Merge(ctx, s.state, states, s.mergeOptions(reading))
		if err != nil {
			return err
		}
		s.console.Line("merged", fmt.Sprintf("%s: %s; %.2f s", s.state, tally, time.Since(start).Seconds()))
		return nil
	})
}

func (s *mergeSteps) mergeOptions(reading ingest.ReadOptions) ingest.MergeOptions {
	options := s.options
	options.MaxBytes = s.maxBytes()
	options.Memory = int64(s.memory)
	options.Kafka = reading.Kafka
	options.AllowGaps = reading.AllowGaps
	options.SeparateCluster = reading.SeparateCluster
	options.SkipMalformed = reading.SkipMalformed
	options.Rejects = reading.Rejects
	options.Threads = reading.Threads
	options.Warn = s.console.Warn
	options.Adding = func(path string, tally report.Tally) { s.console.Line("add", path+": "+tally.String()) }
	options.Replaying = func(span kafka.Span) { s.console.Line("replay", span.String()) }
	return options
}
