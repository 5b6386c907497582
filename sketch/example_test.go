package sketch_test

import (
	"fmt"
	"log"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// An insert in one shard and its delete in another cancel when the sketches merge.
func Example() {
	plan, err := tree.ParseNewick([]byte("((ann,bob,cat),(dan,eve));"))
	check(err)

	first, err := sketch.New(plan, sketch.Options{})
	check(err)
	check(first.Add("ann", "bob", 2))
	check(first.Add("cat", "dan", 0.1))

	second, err := sketch.New(plan, sketch.Options{})
	check(err)
	check(second.Add("dan", "cat", -0.1))

	check(first.Merge(second))
	fmt.Println(first.TotalWeight(), first.Counts().Inserts, first.Counts().Deletes)
	// Output: 2 2 1
}
