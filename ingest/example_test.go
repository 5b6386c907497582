package ingest_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/ingest"
	"github.com/hcstream/hcstream/stream"
)

// The job runs twice, as after a restart, and still counts the feed once.
func Example() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "state")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	messages := func(_ context.Context, after []byte) ([]stream.Update, []byte, error) {
		if string(after) == "monday" {
			return nil, nil, io.EOF
		}
		return []stream.Update{{U: "ann", V: "bob", Weight: 5}, {U: "bob", V: "cat", Weight: 1}}, []byte("monday"), nil
	}

	for range 2 {
		job, err := ingest.Open(ctx, dir, ingest.Options{})
		if err != nil {
			log.Fatal(err)
		}
		if err := job.Read(ctx, ingest.ReadOptions{}, ingest.Feed("messages", messages)); err != nil {
			log.Fatal(err)
		}
		result, err := job.Current(ctx, finalize.Options{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(result.Report.Tally)
		if err := job.Close(); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// 2 updates (2 inserts, 0 deletes)
	// 2 updates (2 inserts, 0 deletes)
}
