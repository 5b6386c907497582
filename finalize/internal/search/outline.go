package search

import (
	"context"

	"github.com/hcstream/hcstream/finalize/internal/bintree"
	"github.com/hcstream/hcstream/finalize/internal/interrupt"
)

// fromCommunities builds the first tree of a large graph. It finds communities, builds a tree
// within each by average linkage, and joins those by a search of the graph between them.
//
// Average linkage alone makes its first joins blindly and never undoes them, and each
// of its rounds reads the whole graph. Here it works on pieces that fit the cache, in
// parallel, and its mistakes stay within a community.
//
// space, which is as large as the graph's arcs, is overwritten.
func fromCommunities(ctx context.Context, g *Graph, space []Arc, o Options) ([]bintree.Merge, error) {
	communities, err := findCommunities(ctx, g, space, o)
	if err != nil {
		return nil, err
	}
	inner, err := treesWithin(ctx, g, communities, space, o)
	if err != nil {
		return nil, err
	}
	between, err := communities.contract(ctx, g, space, o.Threads)
	if err != nil {
		return nil, err
	}
	outer, err := treeBetween(ctx, g, between, space, o)
	if err != nil {
		return nil, err
	}

	joiner := bintree.NewJoiner(g.items())
	roots := make([]int32, communities.groups())
	for community := range roots {
		roots[community] = joiner.Graft(communities.members(community), inner.of(community))
	}
	joiner.Graft(roots, outer)
	return joiner.Merges(), nil
}

// forest has a tree over the members of each group of a partition.
type forest struct {
	groups *partition
	merges []bintree.Merge // a group has one fewer than members
}

func (f forest) of(group int) []bintree.Merge {
	start := f.groups.start
	return f.merges[start[group] : start[group+1]-1]
}

// treesWithin builds the tree of each community. Average linkage needs room
// for a community's arcs twice, so they take turns, as many at a time as fit the space.
func treesWithin(ctx context.Context, g *Graph, communities partition, space []Arc, o Options) (forest, error) {
	const tasksInTurn = 1 << 10

	trees := forest{groups: &communities, merges: make([]bintree.Merge, g.items())}
	rank := communities.ranks()

	build := func(community int, space []Arc) error {
		if len(communities.members(community)) == 1 {
			return nil
		}
		half := len(space) / 2
		within, err := communities.subgraph(ctx, g, community, rank, space[:half:half])
		if err != nil {
			return err
		}
		merges, err := agglomerateRoughly(ctx, within, space[half:], o.Seed)
		copy(trees.of(community), merges)
		return err
	}

	for first := 0; first < communities.groups(); {
		from := shareSpace(communities.arcs[first:], len(space))
		count := len(from) - 1

		err := interrupt.Ranges(o.Threads, count, 1+count/tasksInTurn, func(_, lo, hi int) error {
			for i := lo; i < hi; i++ {
				if err := build(first+i, space[from[i]:from[i+1]:from[i+1]]); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return forest{}, err
		}
		first += count
	}
	return trees, nil
}

// shareSpace gives twice their arcs to as many of the first groups as fit the space. Group i gets from[i] up to from[i+1].
func shareSpace(arcs []int, space int) (from []int) {
	from = []int{0}
	end := 0
	for _, groupArcs := range arcs {
		end += 2 * groupArcs
		if end > space {
			break
		}
		from = append(from, end)
	}
	return from
}

// treeBetween builds the tree over the communities. Their graph has its arcs at the start of space, and is overwritten.
// If it is far smaller than the whole, so that moving communities is cheap, the tree is also regrafted.
func treeBetween(ctx context.Context, whole, between *Graph, space []Arc, o Options) ([]bintree.Merge, error) {
	const (
		leastShrinking = 4 // which also leaves room for two more copies of the arcs
		budgetPasses   = 2 // over the whole graph's arcs
	)

	arcs := len(between.arcs)
	isFarSmaller := leastShrinking*arcs <= len(whole.arcs) && leastShrinking*between.items() <= whole.items()
	if !isFarSmaller {
		return agglomerateRoughly(ctx, between, space[arcs:], o.Seed)
	}

	copied := FromAdjacency(between.mass, between.start, append(space[arcs:arcs], between.arcs...))
	linkage, err := agglomerateRoughly(ctx, copied, space[2*arcs:], o.Seed)
	if err != nil {
		return nil, err
	}

	r := newRegrafter(between, budgetPasses*len(whole.arcs), o)
	r.tree.arcs = copied.arcs
	improved, err := r.improve(ctx, linkage, nil)
	return improved.merges, err
}
