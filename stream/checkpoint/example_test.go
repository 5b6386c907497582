package checkpoint_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream/checkpoint"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// A state is exported as one file, and read back.
func Example() {
	s, err := sketch.New(nil, sketch.Options{Sample: sketch.SampleAuto})
	check(err)
	check(s.Add("ann", "bob", 3))

	var file bytes.Buffer
	_, err = (&checkpoint.State{Sketch: s}).WriteTo(&file)
	check(err)

	state, err := checkpoint.Read(&file, 0)
	check(err)
	fmt.Println("total weight:", state.Sketch.TotalWeight())
	// Output: total weight: 3
}
