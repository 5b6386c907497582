// Package report presents a finished tree: flat clusters by id, its figures as
// JSON, and a page to look at. The tree itself writes Newick, JSON and a SciPy
// linkage.
package report

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

// Result is a finished tree and its report.
type Result struct {
	// Tree is binary. Its leaves have numbers of their own, which are not the
	// order of the input; Tree.Names gives their ids.
	Tree   *tree.Tree
	Report Report
	// Clustering is nil unless Options.Clusters asked for one. Assignment gives it as a map.
	Clustering *finalize.Clustering

	previous     *finalize.Previous // the result, for a later one to start from
	finishedTree *tree.Tree         // Tree, unless the caller has replaced that
	crossing     []float64          // the weight that meets at each of its inner nodes
}

// Finish finishes a sketch, which it does not change. plan describes how the
// sketch's plan was made, and may be the zero value. The report's inputs, and
// the times of the earlier phases, are left for the caller to fill in.
//
// The report's warnings are the plan's, those about the ids as a whole, and the finalizer's.
func Finish(ctx context.Context, s *sketch.Sketch, plan preprocess.Info, options finalize.Options) (*Result, error) {
	return finishWith(ctx, finalize.Run, s, plan, options)
}

// FinishLast is Finish for a sketch that is not needed again, and whose sample it may empty as finalize.RunLast does.
//
// Deprecated: this is plumbing between hcstream's packages.
func FinishLast(ctx context.Context, s *sketch.Sketch, plan preprocess.Info, options finalize.Options) (*Result, error) {
	return finishWith(ctx, finalize.RunLast, s, plan, options)
}

// A runner is finalize.Run or finalize.RunLast.
type runner func(context.Context, *sketch.Sketch, finalize.Options) (*finalize.Result, error)

func finishWith(ctx context.Context, run runner, s *sketch.Sketch, plan preprocess.Info, options finalize.Options) (*Result, error) {
	start := time.Now()
	if s == nil {
		s = &sketch.Sketch{} // which run refuses
	}

	// These come while the sketch still has its edges.
	sketchBytes := s.Bytes()
	memory := memoryOf(s)
	aboutIDs, err := idWarnings(ctx, s, plan.Warnings)
	if err != nil {
		return nil, err
	}

	finished, err := run(ctx, s, options)
	if err != nil {
		return nil, err
	}
	warnings := slices.Concat(plan.Warnings, aboutIDs, finished.Warnings)

	report := Report{
		Vertices:  finished.Tree.Leaves(),
		Tally:     NewTally(s.Counts()),
		Score:     NewScore(*finished),
		CostError: finished.CostError,
		PlanCost:  finished.PlanCost,
		Repaired:  finished.Repaired,
		PlanFigures: PlanFigures{
			Queries:      plan.Questions,
			Disagreement: plan.Disagreement,
			Doubtful:     plan.Doubtful,
			LargestBlock: s.Plan().Widest(),
			SketchBytes:  sketchBytes,
		},
		SampledEdges: finished.SampledEdges,
		HeldOutEdges: finished.HeldOut,
		Adopted:      s.Names().Len() - s.Plan().Leaves(),
		Seconds:      Seconds{Finalize: time.Since(start).Seconds()},
		Normalized:   options.Normalize,
		Continued:    finished.Continued,
		Warnings:     append([]string{}, warnings...), // an empty list in JSON, and not null
		Hints:        finished.Hints,
	}
	report.addMemory(memory, s.Options().Sample)
	if c := finished.Clustering; c != nil {
		report.ClusterFigures = &ClusterFigures{
			Modularity:      c.Modularity,
			ModularityExact: c.Exact,
			Changes:         c.Changes,
			Clusters:        c.Clusters,
		}
	}

	return &Result{
		Tree:         finished.Tree,
		Report:       report,
		Clustering:   finished.Clustering,
		previous:     finished.AsPrevious(),
		finishedTree: finished.Tree,
		crossing:     finished.Crossing,
	}, nil
}

// AsPrevious returns the Options.Previous with which a later result stays close
// to this one. It is nil for a result that Finish did not make.
func (r *Result) AsPrevious() *finalize.Previous { return r.previous }

// Assignment returns the id of each vertex's cluster, or nil unless Options.Clusters asked for clusters.
func (r *Result) Assignment() map[string]int {
	if r.Clustering == nil {
		return nil
	}

	clusterOfID := make(map[string]int, len(r.Clustering.IDs))
	for vertex, cluster := range r.Clustering.IDs {
		clusterOfID[r.Clustering.Names.Name(int32(vertex))] = cluster
	}
	return clusterOfID
}

// Clusters cuts the tree into exactly k clusters, as tree.Cut does, and returns
// the cluster of each id. Clusters are numbered from 0.
func (r *Result) Clusters(k int) (map[string]int, error) {
	if r.Tree == nil {
		return nil, errNotFinished
	}
	clusterOfLeaf, err := r.Tree.Cut(k)
	if err != nil {
		return nil, err
	}

	names := r.Tree.Names()
	clusterOfID := make(map[string]int, len(clusterOfLeaf))
	for leaf, cluster := range clusterOfLeaf {
		clusterOfID[names.Name(int32(leaf))] = int(cluster)
	}
	return clusterOfID, nil
}

var errNotFinished = errors.New("the result does not hold the tree that was finished; take one from Finish, and keep its Tree")
