// Package finalize turns a sketch into a binary tree and says what it costs.
//
// Each wide node of the plan is made binary from its counters, a child counting
// as the vertices under it. Every edge's lowest common ancestor is then known,
// so the cost is exact. If the sketch has a sample, the tree is also repaired by
// moving subtrees, and the repaired tree is taken if it is really better.
//
// The tree may number the vertices otherwise than the sketch does; see Result.Leaf.
package finalize

import (
	"context"
	"errors"
	"fmt"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
)

// Run finishes a sketch, which it does not change. The leaves of the result's
// tree have numbers of their own, and Result.Leaf maps the sketch's to them.
//
// A net weight below zero is a *NegativeError, unless Options.Clamp is set. A
// node of the plan with three or more children whose counters add up to 2^61 or
// more is a sketch.ErrOverflow. If ctx ends first, Run soon returns its error.
func Run(ctx context.Context, s *sketch.Sketch, o Options) (*Result, error) {
	return run(ctx, s, o, false)
}

// RunLast is Run for a sketch that is not needed again. It may empty the sample once it has read it, to spare
// the memory. The sketch then keeps its names, plan, options and figures, and whatever needs the edges gives an error.
//
// A sketch is refused, for its weights or for the options, before anything is emptied. So RunLast may
// follow a *NegativeError with Options.Clamp, or too few vertices with fewer Options.Clusters.
//
// Deprecated: this is plumbing between hcstream's packages.
func RunLast(ctx context.Context, s *sketch.Sketch, o Options) (*Result, error) {
	return run(ctx, s, o, true)
}

func run(ctx context.Context, s *sketch.Sketch, o Options, isLast bool) (*Result, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	if s == nil || s.Plan() == nil {
		return nil, errors.New("there is no sketch to finish; make one with sketch.New")
	}
	if err := s.Err(); err != nil {
		return nil, err
	}
	if o.Normalize && s.Options().Sample == 0 {
		return nil, errNoDegrees
	}
	if vertices := s.Names().Len(); o.Clusters > vertices && vertices > 0 {
		return nil, fmt.Errorf("Options.Clusters is %d, but there are only %d vertices; ask for fewer", o.Clusters, vertices)
	}
	o = o.withDefaults()

	var result *Result
	var err error
	if s.Options().Sample == 0 {
		result, err = finishFromCounters(ctx, s, o)
	} else {
		result, err = finishFromSample(ctx, s, o, isLast)
	}
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}

	result.Warnings = append(result.Warnings, warnings(result, s, o)...)
	return result, nil
}

var errNoDegrees = errors.New("Options.Normalize needs the degrees, which only a sample keeps; " +
	"leave it out, or read the stream with Options.Sample = SampleAuto, into a new state if it has one")

// finishFromCounters finishes the plan of a sketch that has no sample.
func finishFromCounters(ctx context.Context, s *sketch.Sketch, o Options) (*Result, error) {
	result, err := finishPlan(ctx, s, o)
	if err != nil {
		return nil, err
	}
	result.Tree, err = result.Tree.WithDensities(result.Crossing)
	if err != nil {
		return nil, err
	}
	result.Hints = sampleHints(s)

	find := func(earlier []int32) (partition, error) { return partitionByCounters(ctx, s, result, earlier, o) }
	return result, result.addClustering(find, s.Options().Places(), o)
}

// finishFromSample finishes the plan, if there is one, and repairs it.
func finishFromSample(ctx context.Context, s *sketch.Sketch, o Options, isLast bool) (*Result, error) {
	// The sample is checked first, since it can name the very edge that is below zero.
	known, err := surveySample(ctx, s, o)
	if err != nil {
		return nil, err
	}
	planned, err := finishPlan(ctx, s, o)
	if err != nil {
		return nil, err
	}
	g, err := loadSample(ctx, known, o, isLast)
	if err != nil {
		return nil, err
	}

	result, err := repair(ctx, g, planned, o)
	if err != nil {
		return nil, err
	}
	if err := g.addIdle(result, s.Names()); err != nil {
		return nil, err
	}
	if err := g.addHeights(ctx, result); err != nil {
		return nil, err
	}

	result.SampledEdges = g.known.Sampled
	result.Hints = g.hints()
	countersHoldAll := s.Plan().Widest() == s.Names().Len()
	if g.known.Starved != nil && !countersHoldAll {
		result.Warnings = append(result.Warnings, starvedWarning(g.known.Sampled, g.known.Starved))
	}

	f := finished{sampled: g, sketch: s, planned: planned, result: result, options: o}
	find := func(earlier []int32) (partition, error) { return f.partition(ctx, earlier) }
	return result, result.addClustering(find, s.Options().Places(), o)
}

// weightOf converts units of the last decimal place to a weight, correctly rounded.
func weightOf(units int64, places int) float64 {
	return num.Mul(units, 1).Float(places)
}

// NegativeError reports a net weight below zero at the end of the stream.
type NegativeError struct {
	// U and V are the edge's ends or, if Groups, a vertex of each of two groups.
	U, V   string
	Groups bool
	Weight float64
}

// Error implements error.
func (e *NegativeError) Error() string {
	what := fmt.Sprintf("the edge %q %q ends with weight", e.U, e.V)
	if e.Groups {
		what = fmt.Sprintf("the edges between the group of %q and the group of %q end with a total weight of", e.U, e.V)
	}
	return fmt.Sprintf("%s %v, below zero: more was deleted than inserted, or the graph is signed; "+
		"supply the missing inserts, or use Options.Clamp to treat it as 0", what, e.Weight)
}
