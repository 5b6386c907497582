package finalize

import (
	"context"
	"slices"

	"github.com/hcstream/hcstream/finalize/internal/evidence"
	"github.com/hcstream/hcstream/finalize/internal/flat"
	"github.com/hcstream/hcstream/internal/num"
)

// partitionThinned estimates the figures of clusters that were found in a thinned sample. A few edges a vertex
// can say less than a plan's counters do, so it takes the clusters of those if they do better on the held-out edges.
func (f *finished) partitionThinned(ctx context.Context, labels, earlier []int32) (partition, error) {
	bySample, err := f.estimate(ctx, labels)
	if err != nil || f.planned.Tree.Leaves() < max(f.options.Clusters, 1) {
		return partition{tally: bySample}, err
	}

	labels, err = f.labelsByCounters(ctx, bySample.Labels, earlier)
	if err != nil {
		return partition{}, err
	}
	byCounters, err := f.estimate(ctx, labels)
	if err != nil {
		return partition{}, err
	}

	hasRightCount := f.options.Clusters == AutoClusters || f.options.Clusters == len(byCounters.Sizes)
	if hasRightCount && byCounters.Modularity() > bySample.Modularity() {
		return partition{tally: byCounters}, nil
	}
	return partition{tally: bySample}, nil
}

// labelsByCounters returns the clusters that the plan's counters give. An
// adopted vertex goes where most of its cluster in the sample does.
func (f *finished) labelsByCounters(ctx context.Context, bySample, earlier []int32) ([]int32, error) {
	plan, err := f.planned.Tree.WithDensities(f.planned.Crossing)
	if err != nil {
		return nil, err
	}
	leaves := f.result.Leaf[:plan.Leaves()]
	_, found, err := findByCounters(ctx, f.sketch, plan, flat.Pick(earlier, leaves), f.options)
	if err != nil {
		return nil, err
	}

	labels := num.Fill[int32](len(bySample), flat.None)
	for vertex, leaf := range leaves {
		labels[leaf] = found[vertex]
	}

	count := slices.Max(found) + 1
	origin := flat.Succeed(labels, bySample).Origin
	for leaf, label := range bySample {
		switch {
		case labels[leaf] != flat.None:
		case origin[label] != flat.None:
			labels[leaf] = origin[label]
		default:
			labels[leaf] = count + label
		}
	}
	return labels, nil
}

// estimate tallies a partition of the result's leaves. Clusters may have been fitted to the sample,
// which then flatters them. So the weight within them comes from the held-out edges, and their volumes from the degrees.
func (f *finished) estimate(ctx context.Context, labels []int32) (*flat.Tally, error) {
	tally, err := f.tally(ctx, labels, func(edge evidence.Edge) float64 { return float64(edge.Searched) })
	if err != nil {
		return nil, err
	}

	labelOf := flat.Pick(tally.Labels, f.leaves(f.result))
	isInner := func(u, v int32) float64 { return float64(num.Bit(labelOf[u] == labelOf[v])) }
	inner, err := f.known.Estimate(ctx, isInner, 1)
	if err != nil {
		return nil, err
	}

	volumes := make([]float64, len(tally.Sizes))
	for u, degree := range f.degrees() {
		volumes[labelOf[u]] += degree
	}
	tally.Calibrate(inner.Sum*float64(num.Pow10[f.known.Places()]), volumes)
	return tally, nil
}
