package search

import (
	"math/bits"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/gen"
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tools/plain"
)

// powerLawTree is the first start over a graph with skewed degrees.
func powerLawTree(t testing.TB, items int) *frozen {
	t.Helper()
	edges := plain.Edges(gen.Stream{Updates: int64(10 * items)}.PowerLaw(items))
	g := graphOf(t, num.Fill[int32](items, 1), edges)
	merges, err := agglomerate(t.Context(), g, byMass, 0)
	require.NoError(t, err)
	return freeze(t, g, merges)
}

// firstRound lists the subtrees that a first round prices.
func firstRound(f *frozen) []*node {
	r := regrafter{tree: f, backoff: make([]backoff, len(f.nodes))}
	var subtrees []*node
	for _, x := range r.dueSubtrees(0) {
		subtrees = append(subtrees, &f.nodes[x])
	}
	return subtrees
}

func (n *neighbours) keepLeavingPlainly(arcs []Arc, subtree *node) {
	keys := mem.Resize(n.keys, len(arcs))[:0]
	for _, a := range arcs {
		if a.To < subtree.first || a.To >= subtree.end() {
			keys = append(keys, keyOf(a))
		}
	}
	n.keys = keys
}

func (n *neighbours) addUpKeysPlainly() {
	position := n.position[:0]
	weightBefore := n.weightBefore[:0]
	sum := 0.0
	for _, key := range n.keys {
		a := arcOf(key)
		if len(position) == 0 || a.To != position[len(position)-1] {
			position = append(position, a.To)
			weightBefore = append(weightBefore, sum)
		}
		sum += float64(a.Weight)
	}
	n.position = position
	n.weightBefore = append(weightBefore, sum)
}

// gatherTwins each replace one step of gather with its plain twin, or take the way of a wide subtree.
var gatherTwins = []struct {
	name   string
	gather func(n *neighbours, f *frozen, subtree *node)
}{
	{name: "plain-filter", gather: func(n *neighbours, f *frozen, subtree *node) {
		n.keepLeavingPlainly(f.arcsUnder(subtree), subtree)
		n.keys = num.SortByHigh(n.keys, bits.Len(uint(len(f.item))), &n.spareKeys)
		n.addUpKeys()
	}},
	{name: "wide", gather: (*neighbours).gatherWide},
	{name: "plain-sort", gather: func(n *neighbours, f *frozen, subtree *node) {
		n.keepLeaving(f.arcsUnder(subtree), subtree)
		slices.Sort(n.keys)
		n.addUpKeys()
	}},
	{name: "plain-sums", gather: func(n *neighbours, f *frozen, subtree *node) {
		n.keepLeaving(f.arcsUnder(subtree), subtree)
		n.keys = num.SortByHigh(n.keys, bits.Len(uint(len(f.item))), &n.spareKeys)
		n.addUpKeysPlainly()
	}},
}

func TestGatherAgreesWithItsPlainTwins(t *testing.T) {
	f := powerLawTree(t, 1000)
	var got, want neighbours
	for _, subtree := range firstRound(f) {
		got.gather(f, subtree)
		for _, twin := range gatherTwins {
			twin.gather(&want, f, subtree)
			require.True(t, slices.Equal(want.position, got.position), twin.name)
			require.True(t, slices.Equal(want.weightBefore, got.weightBefore), twin.name)
		}
	}
}

func BenchmarkGather(b *testing.B) {
	f := powerLawTree(b, 50_000)
	subtrees := firstRound(f)
	run := func(name string, gather func(*neighbours, *frozen, *node)) {
		b.Run(name, func(b *testing.B) {
			var n neighbours
			for b.Loop() {
				for _, subtree := range subtrees {
					gather(&n, f, subtree)
				}
			}
		})
	}

	run("tuned", (*neighbours).gather)
	for _, twin := range gatherTwins {
		run(twin.name, twin.gather)
	}
}
