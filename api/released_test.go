// This folder holds a snapshot of each release's Go API, which `scripts/api check` compares
// the module with. The test here covers what apidiff cannot see: the inside of a type that
// an internal package declares and a public one hands out.
package api_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/stream"
)

func TestAPlaceKeepsItsFields(t *testing.T) {
	// The first release has no name for the type of Message, so its programs can only decode one.
	place := stream.Place{Source: "edges", Line: 3}
	require.NoError(t, json.Unmarshal([]byte(`{"message": {"partition": 1, "offset": 2}}`), &place))

	// Equal compares the types too.
	assert.Equal(t, "edges", place.Source)
	assert.Equal(t, int64(3), place.Line)
	assert.Equal(t, 1, place.Message.Partition)
	assert.Equal(t, int64(2), place.Message.Offset)
	assert.Implements(t, (*fmt.Stringer)(nil), place)

	// Both types are comparable.
	assert.True(t, place != stream.Place{})
	message := *place.Message
	assert.True(t, message == *place.Message)
}
