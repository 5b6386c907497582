// Command library runs the three phases one by one, on the import graph of the
// standard library; hcstream.Cluster joins the last two. Run it from the repository:
//
//	go run ./examples/library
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

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
)

func main() {
	if err := run(context.Background(), "examples/stdlib/packages.csv", "examples/stdlib/imports.txt"); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, labels, edges string) error {
	// 1. Plan. The package paths already are a hierarchy, so no questions are needed.
	text, err := os.ReadFile(labels)
	if err != nil {
		return err
	}
	taxonomy, err := oracle.ReadLabels(bytes.NewReader(text), oracle.TextOptions{})
	if err != nil {
		return err
	}
	plan := preprocess.FromTree(taxonomy, preprocess.DefaultBlockSize, sketch.DefaultMaxBytes)

	// 2. Stream. The sample lets the edges repair what the paths get wrong.
	s, err := sketch.New(plan.Tree, sketch.Options{Sample: sketch.SampleAuto})
	if err != nil {
		return err
	}
	consumer, err := stream.NewConsumer(s, stream.Options{})
	if err != nil {
		return err
	}
	source, err := stream.Open(edges, stream.ReadOptions{})
	if err != nil {
		return err
	}
	if err := errors.Join(consumer.Consume(ctx, source), source.Close()); err != nil {
		return err
	}

	// 3. Finish, and cut the tree into flat clusters.
	result, err := finalize.Run(ctx, s, finalize.Options{})
	if err != nil {
		return err
	}
	fmt.Printf("cost: %.0f for a random tree, %.0f by the paths, %.0f repaired\n", result.RandomCost(), result.PlanCost, result.Cost)
	clusters, err := result.Tree.CutBySize(8)
	if err != nil {
		return err
	}

	// The tree numbers its leaves in its own way, so ids come from its names and not from the sketch's.
	names := result.Tree.Names()
	parser := names.Find([]byte("go/parser"))
	if parser < 0 {
		return errors.New("the graph lacks go/parser")
	}
	fmt.Print("with go/parser:")
	for leaf, cluster := range clusters {
		if cluster == clusters[parser] {
			fmt.Print(" ", names.Name(int32(leaf)))
		}
	}
	fmt.Println()
	return nil
}
