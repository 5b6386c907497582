package search

import (
	"context"

	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/internal/mem"
)

// Link is an undirected edge of positive weight between two items.
type Link struct {
	U, V   int32
	Weight float32
}

// Graph is a sparse graph over items. An item stands for one or more vertices,
// whose number is its mass. Each link is held as two arcs, one from each end.
type Graph struct {
	mass  []int32
	start []int // item u has arcs[start[u]:start[u+1]]
	arcs  []Arc
}

// Arc is a link as one of its ends sees it.
type Arc struct {
	To     int32
	Weight float32
}

// FromAdjacency makes the graph in which item u has arcs[start[u]:start[u+1]]. Each link
// must be there from both its ends. It keeps the three slices, which the caller must not change.
func FromAdjacency(mass []int32, start []int, arcs []Arc) *Graph {
	return &Graph{mass: mass, start: start, arcs: arcs}
}

// NewGraph makes the graph of the given links over items of the given masses.
// It keeps mass, which the caller must not change.
func NewGraph(ctx context.Context, mass []int32, links []Link) (*Graph, error) {
	watch := interrupt.NewWatch(ctx)

	// This is a counting sort in one array. Item u's count goes to start[u+2], so
	// after the running sum start[u+1] is where its arcs begin. Filling them in
	// moves start[u+1] to where they end, which is its final value.
	start := make([]int, len(mass)+2)
	for _, link := range links {
		if err := watch.Step(1); err != nil {
			return nil, err
		}
		start[link.U+2]++
		start[link.V+2]++
	}
	for u := range mass {
		start[u+2] += start[u+1]
	}

	arcs := mem.Table[Arc](2 * len(links))
	for _, link := range links {
		if err := watch.Step(1); err != nil {
			return nil, err
		}
		arcs[start[link.U+1]] = Arc{To: link.V, Weight: link.Weight}
		arcs[start[link.V+1]] = Arc{To: link.U, Weight: link.Weight}
		start[link.U+1]++
		start[link.V+1]++
	}
	return FromAdjacency(mass, start, arcs), nil
}

// Adjacency returns the arcs, of which item u has arcs[start[u]:start[u+1]]. The caller must not change them.
func (g *Graph) Adjacency() (start []int, arcs []Arc) { return g.start[:g.items()+1], g.arcs }

func (g *Graph) items() int { return len(g.mass) }

// around returns the arcs that leave u.
func (g *Graph) around(u int32) []Arc { return g.arcs[g.start[u]:g.start[u+1]] }

// degrees returns the weight at each item.
func (g *Graph) degrees() []float64 {
	degrees := make([]float64, g.items())
	for u := range int32(g.items()) {
		for _, a := range g.around(u) {
			degrees[u] += float64(a.Weight)
		}
	}
	return degrees
}

// induced returns the subgraph on some items, numbered in the order given.
// number is scratch space of one entry an item, all -1 before and after a call that succeeds.
func (g *Graph) induced(ctx context.Context, items, number []int32) (*Graph, error) {
	sub := &Graph{mass: make([]int32, len(items)), start: make([]int, len(items)+1)}
	for i, u := range items {
		number[u] = int32(i)
		sub.mass[i] = g.mass[u]
	}

	watch := interrupt.NewWatch(ctx)
	for i, u := range items {
		if err := watch.Step(len(g.around(u))); err != nil {
			return nil, err
		}
		for _, a := range g.around(u) {
			if number[a.To] >= 0 {
				sub.arcs = append(sub.arcs, Arc{To: number[a.To], Weight: a.Weight})
			}
		}
		sub.start[i+1] = len(sub.arcs)
	}

	for _, u := range items {
		number[u] = -1
	}
	return sub, nil
}

// components lists the connected components in the order of their first items,
// each in breadth-first order.
func (g *Graph) components(ctx context.Context) ([][]int32, error) {
	var components [][]int32
	seen := make([]bool, g.items())
	queue := make([]int32, 0, g.items())
	watch := interrupt.NewWatch(ctx)

	for first := range int32(g.items()) {
		if seen[first] {
			continue
		}
		from := len(queue)
		seen[first] = true
		queue = append(queue, first)

		for i := from; i < len(queue); i++ {
			arcs := g.around(queue[i])
			if err := watch.Step(len(arcs)); err != nil {
				return nil, err
			}
			for _, a := range arcs {
				if !seen[a.To] {
					seen[a.To] = true
					queue = append(queue, a.To)
				}
			}
		}
		components = append(components, queue[from:len(queue):len(queue)])
	}
	return components, nil
}
