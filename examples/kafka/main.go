// Command kafka starts an in-process broker on loopback, produces a few
// updates, consumes them and prints their tree:
//
//	go run ./examples/kafka
//
// With -serve it only runs an empty broker, to try the hcstream command against.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/kafka"
	"github.com/hcstream/hcstream/tools/broker"
)

const updates = `ann bob 5
bob cat 4
dan eve 5
cat dan 9
- cat dan 8
`

func main() {
	port := flag.Int("serve", 0, "keep a broker on this loopback `port` until interrupted")
	flag.Parse()
	cluster, err := broker.Start(1, 0, kfake.Ports(*port))
	if err != nil {
		log.Fatal(err)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	if *port != 0 {
		fmt.Println("a test broker listens on", cluster.Brokers())
		<-ctx.Done()
	} else {
		err = run(ctx, cluster.URL())
	}
	stop()
	if cluster.Close(); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, url string) error {
	address, err := kafka.ParseAddress(url)
	if err != nil {
		return err
	}
	topic, err := kafka.Dial(ctx, address, kafka.Config{})
	if err != nil {
		return err
	}
	defer func() { _ = topic.Close() }()

	producer, err := topic.Producer(ctx, kafka.ProduceOptions{Partitions: 3})
	if err != nil {
		return err
	}
	if err := errors.Join(pour(ctx, stream.NewReader("updates", strings.NewReader(updates), stream.ReadOptions{}), producer), producer.Flush()); err != nil {
		return err
	}

	s, err := sketch.New(nil, sketch.Options{Sample: sketch.SampleAuto})
	if err != nil {
		return err
	}
	source, err := topic.Source(ctx, kafka.ReadOptions{})
	if err != nil {
		return err
	}
	if err := pour(ctx, source, s); err != nil {
		return err
	}
	result, err := finalize.Run(ctx, s, finalize.Options{})
	if err != nil {
		return err
	}
	fmt.Printf("%d inserts and %d delete from %s, cost %v\n", s.Counts().Inserts, s.Counts().Deletes, url, result.Cost)
	return result.Tree.WriteNewick(os.Stdout)
}

func pour(ctx context.Context, source stream.Source, sink stream.Sink) error {
	consumer, err := stream.NewConsumer(sink, stream.Options{Unknown: stream.Adopt})
	if err == nil {
		err = consumer.Consume(ctx, source)
	}
	return errors.Join(err, source.Close())
}
