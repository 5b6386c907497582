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
	s, err := sketch.New(nil, sketch.Options{Sample: sketch.SampleAuto})
	if err != nil {
		log.Fatal(err)
	}
	err = errors.Join(s.Add("dan", "cat", 4), s.Add("bob", "ann", 4), s.Add("bob", "cat", 1))
	if err != nil {
		log.Fatal(err)
	}

	result, err := finalize.Run(context.Background(), s, finalize.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("cost:", result.Cost, "exact:", result.Exact)
	if err := result.Tree.WriteNewick(os.Stdout); err != nil {
		log.Fatal(err)
	}

	// The tree numbers the vertices in its own way, and a cut is indexed by the
	// tree's leaves. Leaf leads there from the sketch's numbers.
	clusterOfLeaf, err := result.Tree.Cut(2)
	if err != nil {
		log.Fatal(err)
	}
	for vertex, leaf := range result.Leaf {
		id := s.Names().Name(int32(vertex))
		fmt.Printf("%s: vertex %d, leaf %d, cluster %d\n", id, vertex, leaf, clusterOfLeaf[leaf])
	}
	// Output:
	// cost: 20 exact: true
	// ((ann:1,bob:1):2.772589,(cat:1,dan:1):2.772589);
	// dan: vertex 0, leaf 3, cluster 1
	// cat: vertex 1, leaf 2, cluster 1
	// bob: vertex 2, leaf 1, cluster 0
	// ann: vertex 3, leaf 0, cluster 0
}
