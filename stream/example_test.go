package stream_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
)

func Example() {
	s, _ := sketch.New(nil, sketch.Options{Sample: sketch.SampleAuto})
	consumer, _ := stream.NewConsumer(s, stream.Options{})

	calls := strings.NewReader("from,to,weight\nann,bob,3\nbob,cat,1\nann,bob,-1\n")
	source := stream.NewReader("calls", calls, stream.ReadOptions{})
	if err := consumer.Consume(context.Background(), source); err != nil {
		log.Fatal(err)
	}
	fmt.Println(source.Describe())
	fmt.Println(s.Names().Len(), "vertices, total weight", s.TotalWeight())
	// Output:
	// calls: comma-separated with a header, u="from", v="to", w="weight"
	// 3 vertices, total weight 3
}
