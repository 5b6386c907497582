package stream

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/hcstream/hcstream/sketch"
)

var errZeroSink = errors.New("the sink is a zero value; make it with its constructor")

// isNil reports whether an interface is nil, or holds a nil pointer.
func isNil(value any) bool {
	v := reflect.ValueOf(value)
	return !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil()
}

// checkSink reports why a sink cannot be consumed into.
func checkSink(sink Sink) error {
	if isNil(sink) {
		return errors.New("the sink is nil; give NewConsumer a sketch, or another Sink")
	}
	// A Relay, and so any sink that embeds one, keeps the error of its constructor.
	if relay, isRelay := sink.(interface{ check() error }); isRelay {
		if err := relay.check(); err != nil {
			return err
		}
	}
	if sink.Names() == nil {
		return errZeroSink
	}
	return checkDecimals(sink.Options().Decimals)
}

func checkDecimals(decimals int) error {
	if decimals < sketch.Integers || decimals > sketch.MaxDecimals {
		return fmt.Errorf("weights cannot have %d decimal places; like Options.Decimals, they must be from 0 to %d",
			decimals, sketch.MaxDecimals)
	}
	return nil
}

// checkBatch reports a batch that is not made of pairs of vertices below a number.
func checkBatch(b *sketch.Batch, vertices int) error {
	if b == nil {
		return errors.New("the batch is nil")
	}
	if len(b.Ends) != 2*len(b.Weights) {
		return errors.New("a batch needs two ends for each weight")
	}
	for _, vertex := range b.Ends {
		if vertex < 0 || int(vertex) >= vertices {
			return fmt.Errorf("a batch names vertex %d, and the sink has %d vertices", vertex, vertices)
		}
	}
	return nil
}
