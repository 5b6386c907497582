package tree_test

import (
	"fmt"
	"log"

	"github.com/hcstream/hcstream/tree"
)

func Example() {
	t, err := tree.ParseNewick([]byte("((ann,bob),(cat,dan));"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("cost:", t.Dasgupta([]tree.Edge{{U: 0, V: 1, Weight: 3}, {U: 1, V: 2, Weight: 1}}))
	clusters, err := t.Cut(2)
	fmt.Println("clusters:", clusters, err)
	// Output:
	// cost: 10
	// clusters: [0 0 1 1] <nil>
}
