package search

import (
	"context"
	"slices"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// findCommunities divides a graph into groups that are denser than the whole. It raises
//
//	the sum over the groups of  (weight inside) - density * mass² / 2,
//
// the constant Potts model (Traag, Van Dooren and Nesterov, 2011) at the graph's own density. That
// is near to Dasgupta's cost, in which an edge between two groups pays for most of the tree.
//
// The method is Louvain's (Blondel and others, 2008): move single items, make an item of each
// group, and repeat. On the way back the finer items move again (Rotta and Noack, 2011).
// It is a local search in near-linear time, with measurements behind it and no guarantee.
//
// No group has more than half of the arcs. space, which is as large as the graph's arcs, is overwritten.
func findCommunities(ctx context.Context, g *Graph, space []Arc, o Options) (partition, error) {
	c := coarsener{mover: newMover(g, o), space: space, threads: o.Threads}
	c.levels = []level{{graph: g, arcs: arcsByItem(g)}}

	label, err := c.coarsen(ctx)
	if err != nil {
		return partition{}, err
	}
	for _, finer := range slices.Backward(c.levels[:len(c.levels)-1]) {
		label = through(finer.coarser, label)
		if err := c.mover.run(ctx, finer, label); err != nil {
			return partition{}, err
		}
	}
	return newPartition(g, label), nil
}

// A level is a graph whose items are groups of those of the level before.
type level struct {
	graph   *Graph
	arcs    []int   // by item: how many of the first level's it stands for
	coarser []int32 // by item: the next level's
}

// alone labels each of so many items with its own number.
func alone(items int) []int32 {
	label := mem.Table[int32](items)
	for u := range label {
		label[u] = int32(u)
	}
	return label
}

func arcsByItem(g *Graph) []int {
	arcs := make([]int, g.items())
	for u := range arcs {
		arcs[u] = len(g.around(int32(u)))
	}
	return arcs
}

// through replaces each key by its entry in a table, and returns the keys.
func through(keys, table []int32) []int32 {
	for i, key := range keys {
		keys[i] = table[key]
	}
	return keys
}

// coarsener builds the levels. The arcs of all but the first lie one after another in space.
type coarsener struct {
	mover   *mover
	threads int
	levels  []level
	space   []Arc
	used    int // of the space
}

// coarsen adds levels until few items join, and returns the labels of the last level's items.
func (c *coarsener) coarsen(ctx context.Context) ([]int32, error) {
	const leastShrinking = 0.1 // of a level's linked items, for which another level is worth its time

	for {
		last := c.levels[len(c.levels)-1]
		label := alone(last.graph.items())
		if err := c.mover.run(ctx, last, label); err != nil {
			return nil, err
		}

		groups := newPartition(last.graph, label)
		joined := last.graph.items() - groups.groups()
		if float64(joined) <= leastShrinking*float64(last.graph.linkedItems()) {
			return groups.groupOf, nil
		}
		if err := c.addLevel(ctx, groups); err != nil {
			return nil, err
		}
	}
}

// addLevel makes a level of the last one's groups. If there is no room for it
// beside the others, it is made from the first level, and those between go.
func (c *coarsener) addLevel(ctx context.Context, groups partition) error {
	if c.used+groups.room() > len(c.space) {
		label := groups.groupOf
		for _, finer := range slices.Backward(c.levels[:len(c.levels)-1]) {
			label = through(finer.coarser, label)
		}
		c.levels = c.levels[:1]
		c.used = 0
		groups = newPartition(c.levels[0].graph, label)
	}

	last := &c.levels[len(c.levels)-1]
	last.coarser = groups.groupOf
	graph, err := groups.contract(ctx, last.graph, c.space[c.used:], c.threads)
	if err != nil {
		return err
	}
	c.used += len(graph.arcs)

	arcs := make([]int, graph.items())
	for u, group := range groups.groupOf {
		arcs[group] += last.arcs[u]
	}
	c.levels = append(c.levels, level{graph: graph, arcs: arcs})
	return nil
}

// linkedItems counts the items that have an arc.
func (g *Graph) linkedItems() (count int) {
	for u := range int32(g.items()) {
		count += num.Bit(len(g.around(u)) > 0)
	}
	return count
}
