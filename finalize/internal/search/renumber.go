package search

import (
	"context"

	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// Renumbered returns a graph of so many items of mass 1, in which each of g's has the given
// number. The others have no links. An item of g that has none may be left out, by the number -1.
func (g *Graph) Renumbered(ctx context.Context, number []int32, items, threads int) (*Graph, error) {
	const itemsPerTask = 1 << 12

	start := make([]int, items+1)
	for u, v := range number {
		start[v+1] += len(g.around(int32(u)))
	}
	for v := range items {
		start[v+1] += start[v]
	}

	arcs := mem.Lazy[Arc](len(g.arcs))
	err := interrupt.Ranges(threads, g.items(), itemsPerTask, func(_, lo, hi int) error {
		for u := int32(lo); u < int32(hi); u++ {
			for i, a := range g.around(u) {
				arcs[start[number[u]]+i] = Arc{To: number[a.To], Weight: a.Weight}
			}
		}
		return ctx.Err()
	})
	return &Graph{mass: num.Fill[int32](items, 1), start: start, arcs: arcs}, err
}
