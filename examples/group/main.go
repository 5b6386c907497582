// Command group runs three hcstream workers in a consumer group on loopback,
// adds a fourth that read a partition as well, and shows that their merge equals
// a single run. Run it from the repository:
//
//	go run ./examples/group
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
	"golang.org/x/sync/errgroup"

	"github.com/hcstream/hcstream/tools/broker"
)

func main() {
	dir, err := os.MkdirTemp("", "hcstream-group-")
	if err == nil {
		err = errors.Join(run(dir), os.RemoveAll(dir))
	}
	if err != nil {
		log.Fatal(err)
	}
}

func run(dir string) error {
	if output, err := exec.Command("go", "build", "-o", dir, "github.com/hcstream/hcstream/cmd/hcstream").CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	cluster, err := broker.Start(3, 6)
	if err != nil {
		return err
	}
	defer cluster.Close()
	// The topic is so short that the first worker would finish it alone, so fetches fail until all have joined.
	hold := cluster.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Fetch}, Err: kerr.NotLeaderForPartition, Count: -1})
	go func() {
		_, _ = cluster.WaitGroupStable(context.Background(), "trees", 3)
		hold.Remove()
	}()
	topic := cluster.URL()
	ingest := "ingest " + topic + " --plan plan.hcp --quiet "

	// The commands of a step run at the same time.
	for _, step := range [][]string{
		{"gen --vertices 1e4 --updates 2e6 --tree truth.nwk -o edges.txt"},
		{"plan --oracle noisy:truth.nwk -o plan.hcp", "produce edges.txt --quiet --to " + topic},
		{ingest + "--group trees --state a", ingest + "--group trees --state b", ingest + "--group trees --state c"},
		{ingest + "--partitions 2 --state stray"},
		{"merge a b c stray --state all"},
		{"finalize --state all -o merged.nwk", "run edges.txt --plan plan.hcp --quiet -o single.nwk"},
	} {
		var group errgroup.Group
		for _, line := range step {
			fmt.Println("$ hcstream", line)
			command := exec.Command(filepath.Join(dir, "hcstream"), strings.Fields(line)...)
			command.Dir, command.Stderr = dir, os.Stdout
			group.Go(command.Run)
		}
		if err := group.Wait(); err != nil {
			return err
		}
	}
	merged, errMerged := os.ReadFile(filepath.Join(dir, "merged.nwk"))
	single, errSingle := os.ReadFile(filepath.Join(dir, "single.nwk"))
	if err := errors.Join(errMerged, errSingle); err != nil || string(merged) != string(single) {
		return errors.Join(errors.New("the merged tree differs from the single run's"), err)
	}
	fmt.Println("The merged tree equals the single run's, byte for byte.")
	return nil
}
