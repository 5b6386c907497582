package mem

import (
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestALazyTableIsZeroWhereAnotherWasWritten(t *testing.T) {
	for _, length := range []int{0, 5, hugePage/8 + 3, 3*hugePage/8 + 1} {
		for range 3 {
			table := Lazy[uint64](length)
			require.True(t, slices.Equal(make([]uint64, length), table))

			filled(table)
			runtime.GC()
		}
	}
}
