package evidence

import (
	"cmp"
	"context"
	"iter"
	"math/bits"
	"slices"
	"sort"

	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/finalize/internal/search"
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// adjacency holds the edges as the search's graph does, in a row of arcs for each vertex.
// A row is sorted by neighbour, so it ends with the arcs above the vertex: those to higher
// ones. They stand for the edges. The arcs below mirror them, and are added last.
type adjacency struct {
	start []int // vertex u has arcs[start[u]:start[u+1]]
	arcs  []search.Arc
	above []int32 // how many of each vertex's arcs are above it

	// Vertex u has exact[exactStart[u]:exactStart[u+1]]: the weights of the edges above it,
	// or nothing if their arcs have those exactly. exactStart is nil if all arcs do.
	exactStart []int
	exact      []int64
}

// Edge is one of the evidence's edges, with U < V.
type Edge struct {
	U, V   int32
	Weight int64
	// Searched is its weight in the graph to search.
	Searched float32
}

func (a *adjacency) vertices() int { return len(a.above) }

// firstAbove is the place of the first arc above u.
func (a *adjacency) firstAbove(u int32) int { return a.start[u+1] - int(a.above[u]) }

func (a *adjacency) arcsAbove(u int32) []search.Arc { return a.arcs[a.firstAbove(u):a.start[u+1]] }

func (a *adjacency) exactAbove(u int32) []int64 {
	if a.exactStart == nil {
		return nil
	}
	return a.exact[a.exactStart[u]:a.exactStart[u+1]]
}

// weightOf is that of edge i above a vertex, given its arcsAbove and its exactAbove.
func weightOf(arcs []search.Arc, exact []int64, i int) int64 {
	if len(exact) > 0 {
		return exact[i]
	}
	return int64(arcs[i].Weight)
}

// rowAt returns the vertex whose row has a place of the arcs.
func (a *adjacency) rowAt(place int) int32 {
	return int32(sort.Search(a.vertices(), func(u int) bool { return a.start[u+1] > place }))
}

// between yields, in order, the edges that the arcs from lo up to hi stand for, each with its place.
func (a *adjacency) between(lo, hi int) iter.Seq2[int, Edge] {
	return func(yield func(int, Edge) bool) {
		for u := a.rowAt(lo); a.start[u] < hi; u++ {
			first, arcs, exact := a.firstAbove(u), a.arcsAbove(u), a.exactAbove(u)
			for i := max(lo-first, 0); i < min(hi-first, len(arcs)); i++ {
				edge := Edge{U: u, V: arcs[i].To, Weight: weightOf(arcs, exact, i), Searched: arcs[i].Weight}
				if !yield(first+i, edge) {
					return
				}
			}
		}
	}
}

// appendBetween appends the edges that between yields.
func (a *adjacency) appendBetween(edges []Edge, lo, hi int) []Edge {
	for _, edge := range a.between(lo, hi) {
		edges = append(edges, edge)
	}
	return edges
}

// Weight returns the weight of the edge between two vertices, or 0, in logarithmic time.
func (e *Evidence) Weight(u, v int32) int64 {
	u, v = min(u, v), max(u, v)
	arcs := e.edges.arcsAbove(u)
	i, found := slices.BinarySearchFunc(arcs, v, func(arc search.Arc, v int32) int { return cmp.Compare(arc.To, v) })
	if !found {
		return 0
	}
	return weightOf(arcs, e.edges.exactAbove(u), i)
}

// arcsPerTask is the work of a goroutine between two looks at the context.
const arcsPerTask = 1 << 14

// eachRange covers the places of the arcs, on so many goroutines. One takes them in order.
func (a *adjacency) eachRange(ctx context.Context, threads int, visit func(lo, hi int)) error {
	return interrupt.Ranges(threads, len(a.arcs), arcsPerTask, func(_, lo, hi int) error {
		visit(lo, hi)
		return ctx.Err()
	})
}

// sortRows sorts the arcs above each vertex, in linear time.
func (a *adjacency) sortRows(ctx context.Context, threads int) error {
	const tasks = 256 // enough to keep every thread busy
	return interrupt.Ranges(threads, a.vertices(), 1+a.vertices()/tasks, func(_, lo, hi int) error {
		sorter := rowSorter{width: bits.Len(uint(a.vertices()))}
		watch := interrupt.NewWatch(ctx)
		for u := int32(lo); u < int32(hi); u++ {
			sorter.sort(a.arcsAbove(u), a.exactAbove(u))
			if err := watch.Step(int(a.above[u])); err != nil {
				return err
			}
		}
		return nil
	})
}

// rowSorter keeps its memory from one row to the next.
type rowSorter struct {
	width       int      // the bits of a vertex
	keys, spare []uint64 // a neighbour, over the place that its arc had
	weights     []int64
}

func (s *rowSorter) sort(arcs []search.Arc, exact []int64) {
	s.keys = mem.Resize(s.keys, len(arcs))
	s.weights = mem.Resize(s.weights, len(arcs))
	for i, arc := range arcs {
		s.keys[i] = uint64(arc.To)<<32 | uint64(i)
		s.weights[i] = weightOf(arcs, exact, i)
	}

	s.keys = num.SortByHigh(s.keys, s.width, &s.spare)
	for i, key := range s.keys {
		weight := s.weights[uint32(key)]
		arcs[i] = search.Arc{To: int32(key >> 32), Weight: float32(weight)}
		if len(exact) > 0 {
			exact[i] = weight
		}
	}
}

// makeRoomBelow moves rows that have only the arcs above apart, so that those below fit before them.
func (a *adjacency) makeRoomBelow(ctx context.Context) error {
	below := mem.Table[int32](a.vertices())
	err := a.eachRange(ctx, 1, func(lo, hi int) {
		for _, arc := range a.arcs[lo:hi] {
			below[arc.To]++
		}
	})
	if err != nil {
		return err
	}

	// No row moves down, so going from the last overwrites none that has yet to move.
	a.arcs = a.arcs[:2*len(a.arcs)]
	end := len(a.arcs)
	for u := int32(a.vertices()) - 1; u >= 0; u-- {
		row := a.arcsAbove(u)
		copy(a.arcs[end-len(row):], row)
		a.start[u+1] = end
		end -= len(row) + int(below[u])
	}
	return nil
}

// DropGraph gives back the half of the graph to search that the evidence does not need. The graph is then of no use.
func (e *Evidence) DropGraph() {
	a := &e.edges
	end := 0
	for u := range int32(a.vertices()) {
		row := a.arcsAbove(u)
		a.start[u] = end
		end += copy(a.arcs[end:], row)
	}
	a.start[a.vertices()] = end

	mem.Release(a.arcs[end:])
	a.arcs = a.arcs[:end]
}

// mirror sets the arcs below each vertex from those above the others. Each of so many goroutines
// fills the rows of one range of vertices. It reads the edges in order, so the rows come out sorted.
func (a *adjacency) mirror(ctx context.Context, lanes int) error {
	return interrupt.Ranges(lanes, lanes, 1, func(_, lane, _ int) error {
		lo := a.rowAt(len(a.arcs) * lane / lanes)
		hi := a.rowAt(len(a.arcs) * (lane + 1) / lanes)
		next := mem.Table[int](int(hi - lo))
		copy(next, a.start[lo:hi])
		defer mem.Release(next)

		watch := interrupt.NewWatch(ctx)
		for u := range hi {
			for _, arc := range a.arcsAbove(u) {
				if arc.To >= hi {
					break
				}
				if arc.To >= lo {
					a.arcs[next[arc.To-lo]] = search.Arc{To: u, Weight: arc.Weight}
					next[arc.To-lo]++
				}
			}
			if err := watch.Step(int(a.above[u])); err != nil {
				return err
			}
		}
		return nil
	})
}

// Scale multiplies each weight of the graph to search by the factors of its two ends, in place.
// A weight that would vanish keeps a tiny one. No edge may be read until restore has put the weights back.
func (e *Evidence) Scale(ctx context.Context, factor []float64) (restore func() error, err error) {
	const least = 1e-20 // far above the smallest float32, so that densities stay above zero too

	a := &e.edges
	saved := make([]float32, 0, len(a.arcs)/2)
	for u := range int32(a.vertices()) {
		for _, arc := range a.arcsAbove(u) {
			saved = append(saved, arc.Weight)
		}
	}

	err = a.eachRange(ctx, e.threads, func(lo, hi int) {
		for u := a.rowAt(lo); a.start[u] < hi; u++ {
			row := a.arcs[max(a.start[u], lo):min(a.start[u+1], hi)]
			for i, arc := range row {
				scale := factor[u] * factor[arc.To] // first, so that both arcs of an edge round alike
				row[i].Weight = float32(max(float64(arc.Weight)*scale, least))
			}
		}
	})

	return func() error {
		rest := saved
		for u := range int32(a.vertices()) {
			row := a.arcsAbove(u)
			for i := range row {
				row[i].Weight = rest[i]
			}
			rest = rest[len(row):]
		}
		mem.Release(saved)
		return a.mirror(ctx, e.countLanes())
	}, err
}
