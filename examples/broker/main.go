// Command broker runs another command beside an empty Kafka test broker, to try
// hcstream's topics without a cluster:
//
//	go run ./examples/broker sh -e <<'END'
//	hcstream produce examples/stdlib/imports.txt --to kafka://$BROKER/edges
//	hcstream run kafka://$BROKER/edges
//	END
//
// The broker listens on a free port of loopback before the command starts, and its address is in the
// command's environment as BROKER. It keeps its topics in memory, and ends with the command.
//
// It is an example to copy from, and not part of the API.
package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"os/signal"

	"github.com/hcstream/hcstream/tools/broker"
)

func main() {
	log.SetFlags(0)

	if err := run(os.Args[1:]); err != nil {
		log.Fatal(err)
	}
}

func run(arguments []string) error {
	if len(arguments) == 0 {
		return errors.New("give a command to run beside the broker, as in: go run ./examples/broker sh")
	}

	const brokers, noTopic = 1, 0
	cluster, err := broker.Start(brokers, noTopic)
	if err != nil {
		return err
	}
	defer cluster.Close()

	// Ctrl-C reaches the command too, and a follower needs the broker while it finishes.
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)

	command := exec.Command(arguments[0], arguments[1:]...)
	command.Env = append(os.Environ(), "BROKER="+cluster.Brokers())
	command.Stdin = os.Stdin
	command.Stdout = os.Stdout
	command.Stderr = os.Stderr

	if err := command.Run(); err != nil {
		return fmt.Errorf("%.80q failed: %w", arguments[0], err)
	}
	return nil
}
