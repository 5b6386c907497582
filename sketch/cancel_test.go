package sketch_test

import (
	"context"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/sketch"
)

// endsAtSecondLook is a context that has not ended when it is first asked.
type endsAtSecondLook struct {
	context.Context
	looked bool
}

func (c *endsAtSecondLook) Err() error {
	if c.looked {
		return context.Canceled
	}
	c.looked = true
	return nil
}

func TestCopyingASampleStopsHalfWay(t *testing.T) {
	s, err := sketch.New(nil, sketch.Options{Sample: sketch.SampleAuto})
	require.NoError(t, err)
	for v := range 40_000 {
		require.NoError(t, s.Add("hub", strconv.Itoa(v), 1))
	}

	_, err = s.SampleContext(&endsAtSecondLook{Context: t.Context()})
	require.ErrorIs(t, err, context.Canceled)
	require.Len(t, s.Sample().Edges, 40_000)
}
