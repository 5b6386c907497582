package checkpoint_test

import (
	"fmt"
	"log"
	"os"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream/checkpoint"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// While a stream.Consumer runs, call Changes and Positions.Snapshot inside its Pause.
func Example() {
	s, err := sketch.New(nil, sketch.Options{Sample: sketch.SampleAuto})
	check(err)
	check(s.Add("ann", "bob", 3))

	dir, err := os.MkdirTemp("", "state")
	check(err)
	store, _, err := checkpoint.Open(dir, checkpoint.Options{})
	check(err)

	pages, err := s.Changes()
	check(err)
	check(store.Save(checkpoint.Meta{}, pages))
	check(store.Close())

	state, err := checkpoint.Load(dir, 0)
	check(err)
	check(os.RemoveAll(dir))

	fmt.Println("total weight:", state.Sketch.TotalWeight())
	// Output: total weight: 3
}
