package search

import (
	"iter"

	"github.com/hcstream/hcstream/internal/mem"
)

// loading yields some items that lie all over the graph, while the arcs of
// the next ones are on their way from memory. BenchmarkLoading shows the gain.
func (g *Graph) loading(items []int32) iter.Seq[int32] {
	const together = 8

	return func(yield func(int32) bool) {
		ahead := func(from int) []int32 { return items[min(from, len(items)):min(from+together, len(items))] }

		for from := 0; from < len(items); from += together {
			mem.Prefetch(g.start, ahead(from+2*together))
			g.loadArcs(ahead(from + together))

			for _, u := range ahead(from) {
				if !yield(u) {
					return
				}
			}
		}
	}
}

// loadArcs starts to load the first arcs of up to mem.Group / 2 items.
func (g *Graph) loadArcs(items []int32) {
	const arcsPerLine = 8 // of the cache

	// An index that wraps around only loads the wrong line.
	var lines [mem.Group]uint32
	for i, u := range items {
		lines[2*i] = uint32(g.start[u])
		lines[2*i+1] = uint32(g.start[u] + arcsPerLine)
	}
	mem.Prefetch(g.arcs, lines[:2*len(items)])
}
