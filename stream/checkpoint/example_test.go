package checkpoint_test

import (
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream/checkpoint"
)

// While a stream.Consumer runs, call Changes and Positions.Snapshot inside its Pause.
func Example() {
	dir, _ := os.MkdirTemp("", "state")
	store, _, err := checkpoint.Open(dir, checkpoint.Options{})
	if err != nil {
		log.Fatal(err)
	}
	s, _ := sketch.New(nil, sketch.Options{Sample: sketch.SampleAuto})
	_ = s.Add("ann", "bob", 3)
	pages, err := s.Changes()
	if err := errors.Join(err, store.Save(checkpoint.Meta{}, pages), store.Close()); err != nil {
		log.Fatal(err)
	}

	state, err := checkpoint.Load(dir, 0)
	if err := errors.Join(err, os.RemoveAll(dir)); err != nil {
		log.Fatal(err)
	}
	fmt.Println("total weight:", state.Sketch.TotalWeight())
	// Output: total weight: 3
}
