package finalize_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/sketch"
)

// With no plan, the tree is built from a sample of the edges.
func Example() {
	s, _ := sketch.New(nil, sketch.Options{Sample: sketch.SampleAuto})
	if err := errors.Join(s.Add("ann", "bob", 4), s.Add("cat", "dan", 4), s.Add("bob", "cat", 1)); err != nil {
		log.Fatal(err)
	}
	result, err := finalize.Run(context.Background(), s, finalize.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("cost:", result.Cost, "exact:", result.Exact)
	_ = result.Tree.WriteNewick(os.Stdout)
	// Output:
	// cost: 20 exact: true
	// ((ann:1,bob:1):2.772589,(cat:1,dan:1):2.772589);
}
