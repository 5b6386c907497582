// Command kafka starts an in-process broker on loopback, produces a few
// updates, consumes them and prints their tree:
//
//	go run ./examples/kafka
//
// With -serve it only runs an empty broker, to try the hcstream command against.
//
// It is an example to copy from, and not part of the API.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/ingest"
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
	cluster.Close()
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, url string) error {
	if err := produce(ctx, url); err != nil {
		return err
	}
	return consume(ctx, url)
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

	producer, err := topic.Producer(ctx, kafka.ProduceOptions{Partitions: 3})
	if err != nil {
		return err
	}
	text := ingest.Reader("updates", strings.NewReader(updates))
	if err := ingest.Copy(ctx, producer, stream.Adopt, ingest.ReadOptions{}, text); err != nil {
		return err
	}
	return producer.Flush()
}

func consume(ctx context.Context, url string) error {
	job, err := ingest.Open(ctx, "", ingest.Options{}) // with a directory, the job would survive a restart
	if err != nil {
		return err
	}
	defer func() { _ = job.Close() }()

	if err := job.Read(ctx, ingest.ReadOptions{}, ingest.Topic(url)); err != nil {
		return err
	}
	result, err := job.Current(ctx, finalize.Options{})
	if err != nil {
		return err
	}
	fmt.Printf("%s from %s, cost %v\n", result.Report.Tally, url, result.Report.Cost)
	return result.Tree.WriteNewick(os.Stdout)
}
