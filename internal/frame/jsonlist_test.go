package frame_test

import (
	"encoding/json"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/frame"
)

func TestAJSONListIsWhatMarshalGives(t *testing.T) {
	t.Parallel()
	for _, count := range []int{0, 1, 4096, 4097, 9000} {
		items := make([]string, count)
		for i := range items {
			items[i] = "<\"\xff" + strconv.Itoa(i)
		}
		want, err := json.Marshal(items)
		require.NoError(t, err)

		var got strings.Builder
		require.NoError(t, frame.WriteJSONList(&got, "list:", count, func(i int) string { return items[i] }))
		require.Equal(t, "list:"+string(want), got.String())
	}
}
