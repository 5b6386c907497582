package vectors_test

import (
	"context"
	"log"
	"os"
	"strings"

	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/preprocess/vectors"
)

func Example() {
	set, err := vectors.Read(strings.NewReader("id,x,y\nOslo,11,60\nLima,-77,-12\nRiga,24,57\nQuito,-78,0\n"), nil, oracle.TextOptions{})
	if err != nil {
		log.Fatal(err)
	}
	t, err := vectors.Cluster(context.Background(), set, vectors.Options{})
	if err != nil {
		log.Fatal(err)
	}
	_ = t.WriteNewick(os.Stdout)
	// Output: ((Oslo,Riga),(Lima,Quito));
}
