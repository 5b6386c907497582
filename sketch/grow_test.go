package sketch

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
)

func TestATableKeepsItsEntriesAsItGrowsOnAnyThreads(t *testing.T) {
	t.Parallel()
	const edges = 2 * pieceGroups * groupSlots

	// Every fifth edge is dead.
	table := newEdgeTable(snugSlots(edges))
	for i := range uint64(edges) {
		table.add(num.Mix(i), int64(i%5))
	}

	for _, slots := range []int{fewestSlots(table.live), leanSlots(edges)} {
		alone, shared := table.clone(), table.clone()
		alone.growOn(1, slots)
		shared.growOn(3, slots)
		require.True(t, slices.Equal(alone.entries, shared.entries))
		require.True(t, slices.Equal(alone.tags, shared.tags))

		require.Len(t, shared.list(nil), table.live)
		require.Equal(t, table.live, shared.used)
		for i := range uint64(edges) {
			if shared.weight(shared.find(num.Mix(i))) != int64(i%5) {
				t.Fatalf("edge %d has lost its weight", i)
			}
		}
	}
}

// addClique adds so many distinct edges, and calls check after each.
func addClique(s *sample, edges int, check func()) error {
	for v := int32(1); ; v++ {
		for u := range v {
			if s.edges.live == edges {
				return nil
			}
			if err := s.apply([]int32{u, v}, []int64{1}); err != nil {
				return err
			}
			check()
		}
	}
}

func TestATableTakesAtMost27BytesAnEdge(t *testing.T) {
	t.Parallel()
	s := adopting(t, 400, SampleAuto).sample
	empty := s.edges.bytes()

	require.NoError(t, addClique(s, 30_000, func() {
		if s.edges.bytes() > empty+27*s.edges.live {
			t.Fatalf("%d edges take %d bytes", s.edges.live, s.edges.bytes())
		}
	}))
}

func TestATableFillsItsMemoryBeforeItFails(t *testing.T) {
	t.Parallel()
	for slots := 3000; slots < 4200; slots += 100 {
		s := adopting(t, 400, SampleAuto).sample
		s.maxBytes = slotSize * int64(slots)

		require.ErrorContains(t, addClique(s, slots, func() {}), "outgrown its memory")
		require.GreaterOrEqual(t, s.edges.live, slots*5/6)
	}
}
