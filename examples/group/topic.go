package main

import (
	"context"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/hcstream/hcstream/ingest"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/kafka"
	"github.com/hcstream/hcstream/tools/broker"
)

// startTopic starts a test cluster on loopback, and returns the address of a topic that holds the edges.
func startTopic(ctx context.Context) (url string, stop func(), err error) {
	const brokers, partitions = 3, 6
	cluster, err := broker.Start(brokers, partitions)
	if err != nil {
		return "", nil, err
	}
	if err := produce(ctx, cluster.URL()); err != nil {
		cluster.Close()
		return "", nil, err
	}

	// The topic is so short that the first worker would finish it alone, so fetches fail until all have joined.
	hold := cluster.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Fetch}, Err: kerr.NotLeaderForPartition, Count: -1})
	go func() {
		_, _ = cluster.WaitGroupStable(ctx, groupID, workers)
		hold.Remove()
	}()
	return cluster.URL(), cluster.Close, nil
}

func produce(ctx context.Context, url string) error {
	address, err := kafka.ParseAddress(url)
	if err != nil {
		return err
	}
	topic, err := kafka.Dial(ctx, address, kafka.Config{})
	if err != nil {
		return err
	}
	defer func() { _ = topic.Close() }()

	producer, err := topic.Producer(ctx, kafka.ProduceOptions{})
	if err != nil {
		return err
	}
	if err := ingest.Copy(ctx, producer, stream.Adopt, ingest.ReadOptions{}, ingest.File(edgesFile)); err != nil {
		return err
	}
	return producer.Flush()
}
