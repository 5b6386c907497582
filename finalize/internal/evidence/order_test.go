package evidence

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// drawNames draws so many ids, each a prefix, a number below that and a suffix. Some repeat.
func drawNames(count int, prefixes, suffixes []string) *tree.Names {
	random := num.Rand(1, 0)
	names := &tree.Names{}
	for range count {
		id := prefixes[random.IntN(len(prefixes))] + strconv.Itoa(random.IntN(count)) + suffixes[random.IntN(len(suffixes))]
		_, _ = names.Add([]byte(id)) // it is within the limits
	}
	return names
}

func plainOrder(names *tree.Names) []int32 {
	return slices.SortedFunc(slices.Values(num.Iota(names.Len())), names.Compare)
}

func TestVerticesAreInThePlainOrder(t *testing.T) {
	t.Parallel()
	none := []string{""}
	for _, names := range []*tree.Names{
		{},
		drawNames(1, none, none),
		drawNames(5000, none, none),
		drawNames(50, []string{"user", "user-"}, none),
		drawNames(5000, []string{"", "é", "a-long-prefix-", "a-long-prefiy-"}, []string{"\x00", "\xff", "@example.org", "@example.com"}),
		drawNames(200, []string{strings.Repeat("a", 4000)}, none),
	} {
		order, err := inOrderOfIDs(t.Context(), names)
		require.NoError(t, err)
		require.True(t, slices.Equal(plainOrder(names), order))
	}
}

func BenchmarkInOrderOfIDs(b *testing.B) {
	names := drawNames(1_000_000, []string{""}, []string{""})
	b.Run("radix", func(b *testing.B) {
		for b.Loop() {
			_, _ = inOrderOfIDs(b.Context(), names)
		}
	})
	b.Run("plain", func(b *testing.B) {
		for b.Loop() {
			plainOrder(names)
		}
	})
}
