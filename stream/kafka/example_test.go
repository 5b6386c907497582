package kafka_test

import (
	"context"
	"fmt"
	"log"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/kafka"
	"github.com/hcstream/hcstream/tools/broker"
)

func Example() {
	ctx := context.Background()
	address, _ := kafka.ParseAddress(topicHolding("ann bob 3", "bob cat 1", "- ann bob 1"))
	topic, err := kafka.Dial(ctx, address, kafka.Config{})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = topic.Close() }()

	source, err := topic.Source(ctx, kafka.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = source.Close() }()

	s, _ := sketch.New(nil, sketch.Options{Sample: sketch.SampleAuto})
	consumer, _ := stream.NewConsumer(s, stream.Options{})
	err = consumer.Consume(ctx, source)
	fmt.Println("total weight:", s.TotalWeight(), err)
	// Output: total weight: 3 <nil>
}

// topicHolding starts a broker, and returns an address such as kafka://127.0.0.1:9092/edges.
func topicHolding(messages ...string) string {
	cluster, err := broker.Start(1, 1)
	if err != nil {
		log.Fatal(err)
	}
	writer, err := cluster.Writer()
	if err != nil {
		log.Fatal(err)
	}
	if err := writer.Send(0, messages...); err != nil {
		log.Fatal(err)
	}
	writer.Close()
	return cluster.URL()
}
