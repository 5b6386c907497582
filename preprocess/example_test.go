package preprocess_test

import (
	"context"
	"fmt"
	"log"

	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tree"
)

func Example() {
	truth, _ := tree.ParseNewick([]byte("((((a,b),c),(d,e)),((f,g),((h,i),j)));"))
	o, _ := oracle.Noisy(truth, oracle.Noise{Accuracy: 0.9})
	plan, err := preprocess.Build(context.Background(), o, preprocess.Options{BlockSize: 5})
	if err != nil {
		log.Fatal(err)
	}
	found, total := truth.SharedClades(plan.Tree, 4)
	fmt.Printf("%d of %d groups, in blocks of %d\n", found, total, plan.Tree.Widest())
	// Output: 2 of 2 groups, in blocks of 5
}
