package oracle_test

import (
	"log"
	"os"
	"strings"

	"github.com/hcstream/hcstream/preprocess/oracle"
)

// A taxonomy is already a tree, and needs no questions.
func ExampleReadLabels() {
	t, err := oracle.ReadLabels(strings.NewReader("id,path\nann,sales/east\nbob,sales/east\ncat,sales/west\ndan,research\n"), oracle.TextOptions{})
	if err != nil {
		log.Fatal(err)
	}
	_ = t.WriteNewick(os.Stdout)
	// Output: (((ann,bob),cat),dan);
}
