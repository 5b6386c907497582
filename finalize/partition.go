package finalize

import (
	"context"

	"github.com/hcstream/hcstream/finalize/internal/evidence"
	"github.com/hcstream/hcstream/finalize/internal/flat"
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
)

// finished is a sample with its tree, from which flat clusters are made.
type finished struct {
	*sampled
	sketch  *sketch.Sketch
	planned *Result // the plan, finished
	result  *Result
	options Options
}

// partition makes the clusters. earlier has a label for each of the result's leaves.
func (f *finished) partition(ctx context.Context, earlier []int32) (partition, error) {
	leaves := f.leaves(f.result)
	labels, err := f.findClusters(ctx, leaves, earlier)
	if err != nil {
		return partition{}, err
	}
	if !f.known.Whole {
		return f.partitionThinned(ctx, labels, earlier)
	}

	tally, err := f.tally(ctx, labels, func(edge evidence.Edge) float64 { return float64(edge.Weight) })
	return partition{tally: tally, exact: true}, err
}

// tally adds up the edges for a partition of the result's leaves.
func (f *finished) tally(ctx context.Context, labels []int32, weightOf func(evidence.Edge) float64) (*flat.Tally, error) {
	tally := flat.NewTally(labels)
	leaves := f.leaves(f.result)

	findEnds := func(edges []evidence.Edge, ends []flat.Ends) {
		for i, edge := range edges {
			ends[i] = flat.Ends{U: leaves[edge.U], V: leaves[edge.V]}
		}
		tally.Label(ends)
	}
	err := evidence.Visit(ctx, f.known, findEnds, func(edges []evidence.Edge, ends []flat.Ends) {
		for i, edge := range edges {
			tally.AddLabelled(ends[i], weightOf(edge))
		}
	})
	return tally, err
}

// findClusters returns a label for each of the result's leaves. leaves has that of each vertex of the graph.
func (f *finished) findClusters(ctx context.Context, leaves, earlier []int32) ([]int32, error) {
	t := f.result.Tree
	unit := float64(num.Pow10[f.known.Places()])
	degrees := make([]float64, t.Leaves())
	for u, leaf := range leaves {
		degrees[leaf] = f.known.Degree(u).Rough() / unit
	}

	// In the order in which the tree is drawn, a vertex's neighbours lie near it in memory.
	drawn := make([]int32, t.Leaves())
	for leaf, place := range t.Starts()[:t.Leaves()] {
		drawn[place] = int32(leaf)
	}
	drawn = withoutBystanders(drawn, degrees, earlier, f.options.Clusters)
	position := num.Fill[int32](t.Leaves(), -1)
	for place, leaf := range drawn {
		position[leaf] = int32(place)
	}

	start, err := f.cut(drawn, degrees)
	if err != nil {
		return nil, err
	}

	graph, err := f.graph.Renumbered(ctx, flat.Pick(position, leaves), len(drawn), f.options.Threads)
	if err != nil {
		return nil, err
	}
	_, arcs := graph.Adjacency()
	defer mem.Release(arcs)
	f.known.DropGraph()

	found, err := flat.Find(ctx, graph, flat.Options{
		Clusters:  f.options.Clusters,
		Seed:      f.options.Seed,
		Threads:   f.options.Threads,
		Start:     start,
		IsTrusted: f.result.Drift > 0, // clusters are compared with fresh ones whenever the tree is
		Earlier:   flat.Pick(earlier, drawn),
	})
	if err != nil {
		return nil, err
	}
	return withBystanders(found, position, earlier), nil
}

// cut returns a label for each of some leaves: those of K clusters, or else of the best subtrees.
func (f *finished) cut(leaves []int32, degrees []float64) ([]int32, error) {
	t, k := f.result.Tree, f.options.Clusters
	if k == AutoClusters {
		return flat.Pick(flat.BestSubtrees(t, f.result.Crossing, degrees), leaves), nil
	}

	// A cluster of other leaves alone does not count, so the cut may have to go further.
	for count := k; ; count = min(2*count-k+1, t.Leaves()) {
		labels, err := t.Cut(count)
		if err != nil {
			return nil, err
		}
		labels = flat.Pick(labels, leaves)
		if len(flat.LargestFirst(labels)) < k {
			continue
		}

		for i, label := range labels {
			labels[i] = min(label, int32(k-1)) // if it went too far, the smallest make one
		}
		return labels, nil
	}
}
