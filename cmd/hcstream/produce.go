package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/kafka"
)

type produceSteps struct {
	*app
	input   inputFlags
	options kafka.ProduceOptions
	to      string
	address kafka.Address
}

func (a *app) produceCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "produce [INPUT...] --to kafka://host:port/topic",
		Short: "Load updates into a Kafka topic",
		Long: `Produce writes updates to a topic, which it makes if there is none, and waits
for all in-sync replicas. All updates of one edge go to one partition.

It is not transactional, and never retries a write. After a failure the topic
keeps what was acknowledged and perhaps the requests that were under way; the
error gives both counts. Producing again would double them, so use a new topic.`,
		Example: "  hcstream produce edges.txt --to kafka://localhost:9092/edges",
	}
	s := &produceSteps{app: a, options: kafka.ProduceOptions{Compression: "none"}}
	flags := c.Flags()
	flags.StringVar(&s.to, "to", "", "the topic's address")
	flags.IntVar(&s.options.PerMessage, "per-message", 100, "most updates in one message")
	chooseFlag(c, &s.options.Compression, "compression", "codec", "none", "gzip", "snappy", "lz4", "zstd")
	flags.IntVar(&s.options.Partitions, "create-partitions", 0,
		"partitions of the topic if it has to be made; 0 leaves that to the broker")
	s.input.register(c)
	requireFlags(c, "to")
	return a.define(c, s)
}

func (s *produceSteps) check(args []string) (err error) {
	if s.options.PerMessage < 1 || s.options.Partitions < 0 {
		return errors.New("--per-message must be at least 1, and --create-partitions not negative")
	}
	s.options.Decimals = int(s.input.decimals)
	s.address, err = kafka.ParseAddress(s.to)
	if err != nil {
		return err
	}
	return s.input.check(s.app, args)
}

func (s *produceSteps) run(ctx context.Context, _ []string) error {
	if err := s.input.prepare(nil, nil); err != nil {
		return err
	}
	config := s.input.options.Kafka
	config.Warn = s.console.Warn
	topic, err := kafka.Dial(ctx, s.address, config)
	if err != nil {
		return err
	}
	defer func() { _ = topic.Close() }() // Flush has waited for every write
	producer, err := topic.Producer(ctx, s.options)
	if err != nil {
		return err
	}

	err = s.relay(ctx, &s.input, producer, stream.Adopt)
	if err == nil {
		err = producer.Flush()
	}
	acknowledged, unsure := producer.Written()
	if err != nil {
		return fmt.Errorf("%w\n%s", err, describeRemains(acknowledged, unsure))
	}
	s.console.Line("produce", fmt.Sprintf("%s records acknowledged by all in-sync replicas of %s", human.Count(acknowledged), s.address))
	return nil
}

// describeRemains says what a produce that failed has left in the topic.
func describeRemains(acknowledged, unsure int64) string {
	if acknowledged+unsure == 0 {
		return "nothing was written to the topic"
	}
	return fmt.Sprintf("the topic keeps the %s updates that it acknowledged, and perhaps up to %s more; producing the input again would count those twice, so produce it to a new topic",
		human.Count(acknowledged), human.Count(unsure))
}
