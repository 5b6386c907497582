// Command group runs three workers in a consumer group, each with a state on disk,
// and a stray fourth that reads one partition as well. It merges the four states, and
// shows that the result equals a single run's. Run it from the repository:
//
//	go run ./examples/group
//
// The workers are goroutines here. In production each is a process on a machine of its own.
//
// It is an example to copy from, and not part of the API.
package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	"github.com/hcstream/hcstream"
	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/ingest"
	"github.com/hcstream/hcstream/stream/kafka"
)

const (
	edgesFile = "examples/stdlib/imports.txt"
	groupID   = "trees"
	workers   = 3
)

func main() {
	dir, err := os.MkdirTemp("", "hcstream-group-")
	if err != nil {
		log.Fatal(err)
	}
	err = run(context.Background(), dir)
	if err := errors.Join(err, os.RemoveAll(dir)); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, dir string) error {
	topic, stopBroker, err := startTopic(ctx)
	if err != nil {
		return err
	}
	defer stopBroker()

	// 1. The group shares the topic.
	var states []string
	group, groupCtx := errgroup.WithContext(ctx)
	for i := range workers {
		state := filepath.Join(dir, fmt.Sprint("worker", i))
		states = append(states, state)
		group.Go(func() error {
			return work(groupCtx, state, topic, ingest.ReadOptions{Group: ingest.Group{ID: groupID}})
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}

	// 2. One partition is read twice, as can happen after a crash.
	stray := filepath.Join(dir, "stray")
	if err := work(ctx, stray, topic, ingest.ReadOptions{Partitions: []int{2}}); err != nil {
		return err
	}

	// 3. The merge finds that, and evens it out.
	merged, err := merge(ctx, filepath.Join(dir, "all"), append(states, stray))
	if err != nil {
		return err
	}
	return compareWithSingleRun(ctx, merged)
}

// work reads the topic into a state. After a crash, the same call goes on from the last checkpoint.
func work(ctx context.Context, state, topic string, options ingest.ReadOptions) error {
	job, err := ingest.Open(ctx, state, ingest.Options{})
	if err != nil {
		return err
	}
	err = job.Read(ctx, options, ingest.Topic(topic))
	fmt.Printf("%s: %s\n", filepath.Base(state), job.Status().Total)
	return errors.Join(err, job.Close())
}

func merge(ctx context.Context, dir string, states []string) (*hcstream.Result, error) {
	tally, err := ingest.Merge(ctx, dir, states, ingest.MergeOptions{
		Replaying: func(span kafka.Span) { fmt.Println("replay:", span) },
	})
	if err != nil {
		return nil, err
	}
	fmt.Println("merged:", tally)

	job, err := ingest.Load(ctx, dir, 0)
	if err != nil {
		return nil, err
	}
	return job.Current(ctx, finalize.Options{})
}

func compareWithSingleRun(ctx context.Context, merged *hcstream.Result) error {
	edges, err := os.ReadFile(edgesFile)
	if err != nil {
		return err
	}
	single, err := hcstream.Cluster(ctx, hcstream.Reader(bytes.NewReader(edges)), hcstream.Options{})
	if err != nil {
		return err
	}

	var mergedTree, singleTree bytes.Buffer
	if err := errors.Join(merged.Tree.WriteNewick(&mergedTree), single.Tree.WriteNewick(&singleTree)); err != nil {
		return err
	}
	if !bytes.Equal(mergedTree.Bytes(), singleTree.Bytes()) {
		return errors.New("the merged tree differs from the single run's")
	}
	fmt.Println("The merged tree equals the single run's, byte for byte.")
	return nil
}
