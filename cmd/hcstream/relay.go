package main

import (
	"cmp"
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/job"
	"github.com/hcstream/hcstream/stream/kafka"
)

func (a *app) recordCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "record [INPUT...] -o FILE",
		Short: "Write any stream to a compact file that replays as INPUT",
		Example: `  hcstream record kafka://localhost:9092/edges -o edges.hcr
  hcstream run edges.hcr`,
	}
	var in inputFlags
	output := c.Flags().StringP("output", "o", "", "`file` to write, or - for stdout")
	c.Flags().BoolVar(&in.Read.Follow, "follow", false, "keep recording until SIGINT or SIGTERM")
	in.register(c)
	_ = c.MarkFlagRequired("output")
	return a.define(c, func(args []string) error { return in.check(a, args) }, func(ctx context.Context, _ []string) error {
		if err := in.load([]string{*output}); err != nil {
			return err
		}
		return job.Record(ctx, in.Input, int(in.decimals), *output, a.stdout, a.console)
	})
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
	var in inputFlags
	var o kafka.ProduceOptions
	var address kafka.Address
	to := c.Flags().String("to", "", "the topic's address")
	c.Flags().IntVar(&o.PerMessage, "per-message", 100, "most updates in one message")
	o.Compression = "none"
	chooseFlag(c, &o.Compression, "compression", "codec", "none", "gzip", "snappy", "lz4", "zstd")
	c.Flags().IntVar(&o.Partitions, "create-partitions", 0, "partitions of the topic if it has to be made; 0 leaves that to the broker")
	in.register(c)
	_ = c.MarkFlagRequired("to")
	return a.define(c, func(args []string) (err error) {
		if address, err = kafka.ParseAddress(*to); o.PerMessage < 1 || o.Partitions < 0 {
			err = errors.New("--per-message must be at least 1, and --create-partitions not negative")
		}
		return cmp.Or(err, in.check(a, args))
	}, func(ctx context.Context, _ []string) error {
		if err := in.load(nil); err != nil {
			return err
		}
		o.Decimals = int(in.decimals)
		return job.Produce(ctx, in.Input, address, o, a.console)
	})
}
