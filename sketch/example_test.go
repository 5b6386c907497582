package sketch_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

// An insert in one shard and its delete in another cancel when the sketches merge.
func Example() {
	plan, _ := tree.ParseNewick([]byte("((ann,bob,cat),(dan,eve));"))
	first, _ := sketch.New(plan, sketch.Options{})
	second, _ := sketch.New(plan, sketch.Options{})
	if err := errors.Join(first.Add("ann", "bob", 2), first.Add("cat", "dan", 0.1), second.Add("dan", "cat", -0.1), first.Merge(second)); err != nil {
		log.Fatal(err)
	}
	fmt.Println(first.TotalWeight(), first.Counts().Inserts, first.Counts().Deletes)
	// Output: 2 2 1
}
