package tree_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

func TestNamesAgreeWithAMap(t *testing.T) {
	rng := num.Rand(3, 0)
	for _, formats := range [][]string{
		{"%d"},
		{"%d", "0%d", "%d "},
		{"user-%d"},
		{"%d", "a much longer id than a slot holds %d", "%d000000"},
	} {
		drawID := func() string {
			format := formats[rng.IntN(len(formats))]
			return fmt.Sprintf(format, rng.IntN(30_000))
		}

		names := &tree.Names{}
		numbers := map[string]int32{}
		for range 20_000 {
			id := drawID()
			if _, known := numbers[id]; !known {
				numbers[id] = int32(len(numbers))
			}
			v, err := names.Add([]byte(id))
			if err != nil || v != numbers[id] {
				t.Fatalf("Add(%q) = %d, %v; want %d", id, v, err, numbers[id])
			}
		}

		requireFindsAsTheMapDoes(t, names, numbers, drawID)
	}
}

// requireFindsAsTheMapDoes looks up ids singly and all at once. Some of them must be unknown.
func requireFindsAsTheMapDoes(t *testing.T, names *tree.Names, numbers map[string]int32, drawID func() string) {
	t.Helper()
	var data []byte
	var spans []tree.Span
	var want []int32
	for range 2000 {
		id := drawID()
		v, known := numbers[id]
		if !known {
			v = -1
		}
		require.Equal(t, v, names.Find([]byte(id)))

		start := len(data)
		data = append(data, id...)
		spans = append(spans, tree.Span{Start: uint32(start), End: uint32(len(data))})
		want = append(want, v)
	}

	got := make([]int32, len(spans))
	require.False(t, names.FindAll(data, spans, got))
	require.Equal(t, want, got)
}

func TestNamesRefuseBadIDs(t *testing.T) {
	for want, ids := range map[string][]string{
		"twice":          {"a", "a"},
		"empty":          {""},
		"over the limit": {strings.Repeat("x", tree.MaxNameBytes+1)},
	} {
		_, err := tree.NewNames(ids...)
		assert.ErrorContains(t, err, want)
	}
}
