package mem

import (
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAnUnclearedTableKeepsWhatIsWritten(t *testing.T) {
	for _, length := range []int{0, 5, hugePage/8 + 3} {
		table := filled(Uncleared[uint64](length))
		runtime.GC()
		clear(Uncleared[uint64](length))

		require.True(t, slices.Equal(filled(make([]uint64, length)), table))
	}
}
