// Command clusters goes from a topic of events, through a window, to a topic of
// clusters and the live page. Run it from the repository:
//
//	go run ./examples/clusters
//
// It starts an in-process broker on loopback, and the hcstream command as a follower. It produces six weeks of
// messages between people whose teams drift, split and join. After each week it prints what a consumer
// of the topic of clusters gets, and checks that the clusters are that week's teams.
//
// With -watch the weeks pass slowly, again and again until it is interrupted, so that the page can be watched.
//
// It is an example to copy from, and not part of the API.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"maps"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/hcstream/hcstream/tools/broker"
)

const (
	eventsTopic   = "events"
	clustersTopic = "clusters"
	// watchPause is the time for which a person sees each week.
	watchPause = 8 * time.Second
)

func main() {
	watch := flag.Bool("watch", false, "let the weeks pass slowly, until interrupted")
	flag.Parse()
	dir, err := os.MkdirTemp("", "hcstream-clusters-")
	if err != nil {
		log.Fatal(err)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err = run(ctx, dir, *watch)
	if *watch && ctx.Err() != nil {
		err = nil
	}
	stop()

	if err := errors.Join(err, os.RemoveAll(dir)); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, dir string, watch bool) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)

	cluster, err := broker.Start(1, 0, kfake.SeedTopics(1, eventsTopic), kfake.DefaultNumPartitions(3))
	if err != nil {
		return err
	}
	defer cluster.Close()

	commandLine := "ingest " + cluster.URLOf(eventsTopic) + " --columns u=from,v=to,t=at --window 5d" +
		" --state state --follow --emit-every 200ms" +
		" --assign " + cluster.URLOf(clustersTopic) + " --names names.csv --listen 0"
	fmt.Println("$ hcstream", commandLine)
	follower, err := startFollower(ctx, dir, strings.Fields(commandLine), cancel)
	if err != nil {
		return err
	}
	defer follower.stop()
	fmt.Println("The live page is at", follower.page)

	client, err := cluster.Writer(kgo.DefaultProduceTopic(eventsTopic), kgo.ConsumeTopics(clustersTopic))
	if err != nil {
		return err
	}
	defer client.Close()

	reader := &consumer{client: client.Client, clusterOf: map[string]string{}}
	for number := 0; watch || number < len(weeks); number++ {
		if err := playWeek(ctx, number, client, reader); err != nil {
			return errors.Join(err, context.Cause(ctx))
		}
		if watch {
			select {
			case <-time.After(watchPause):
			case <-ctx.Done():
				return context.Cause(ctx)
			}
		}
	}

	if err := follower.checkPage(ctx, "Account Eve"); err != nil {
		return err
	}
	fmt.Println("\nThe topic has followed the teams of every week, and the page shows their names. With -watch it stays up.")
	return nil
}

// playWeek produces the events of a week, and prints the changes of the clusters that come of them.
func playWeek(ctx context.Context, number int, producer broker.Writer, reader *consumer) error {
	w := weeks[number%len(weeks)]
	events, err := w.events(number)
	if err != nil {
		return err
	}
	// They go in one batch, so no result is made from a part of them, however slow the machine is.
	if err := producer.SendRecords(events...); err != nil {
		return err
	}

	changes, err := reader.readUntil(ctx, w.teams)
	if err != nil {
		return err
	}
	fmt.Printf("\nWeek %d: %s\n", number+1, w.news)
	for _, change := range slices.Sorted(maps.Keys(changes)) {
		slices.Sort(changes[change])
		fmt.Printf("  %s: %s\n", change, strings.Join(changes[change], " "))
	}
	return nil
}
