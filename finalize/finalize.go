// Package finalize turns a sketch into a binary tree and says what it costs.
//
// Each wide node of the plan is made binary from its counters, a child counting
// as the vertices under it. Every edge's lowest common ancestor is then known,
// so the cost is exact. If the sketch has a sample, the tree is also repaired by
// moving subtrees, and the repaired tree is taken if it is really better.
package finalize

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

// Finish names a way to make a wide node binary.
type Finish string

// The ways to finish a node.
const (
	// Sparsest is recursive sparsest cut: exhaustive up to 24 children, and
	// approximate, followed by regrafting, above.
	Sparsest Finish = "sparsest"
	// Optimal is the tree of least cost up to 16 children, and Sparsest above.
	Optimal Finish = "optimal"
	// Approx uses the approximate cut at every width.
	Approx Finish = "approx"
	// Balanced halves the children without looking at the edges, which is
	// enough for the paper's Moseley-Wang guarantee.
	Balanced Finish = "balanced"
)

// NoEffort, as Options.Effort, spends no work on moving subtrees, so that the
// search returns its starting tree.
const NoEffort = -1

// maxEffort is the largest Options.Effort.
const maxEffort = 1000

// Options tune Run. The zero value is ready to use.
type Options struct {
	// Finish is Sparsest if empty.
	Finish Finish
	// Clamp treats a net weight below zero as zero. Otherwise it is an error.
	Clamp bool
	// Effort, up to 1000, scales the work of the repair. Zero means 1, and
	// NoEffort means none.
	Effort float64
	Seed   uint64
	// Threads is the number of goroutines; zero means one for each processor.
	// The result does not depend on it.
	Threads int
}

// Check reports an option that is out of range.
func (o Options) Check() error {
	switch o.Finish {
	case "", Sparsest, Optimal, Approx, Balanced:
	default:
		return fmt.Errorf("unknown Options.Finish %q; choose sparsest, optimal, approx or balanced", o.Finish)
	}

	inRange := o.Effort >= 0 && o.Effort <= maxEffort // false for NaN
	if !inRange && o.Effort != NoEffort {
		return fmt.Errorf("Options.Effort is %v, and must be from 0 to %d", o.Effort, maxEffort)
	}
	return nil
}

// withDefaults fills in the defaults. In its result, an Effort of zero is none.
func (o Options) withDefaults() Options {
	if o.Finish == "" {
		o.Finish = Sparsest
	}

	switch o.Effort {
	case 0:
		o.Effort = 1
	case NoEffort:
		o.Effort = 0
	}
	return o
}

// Result is a finished tree and its figures.
type Result struct {
	// Tree is binary, with heights as tree.WithDensities defines them.
	Tree *tree.Tree
	// Crossing is the weight of the edges that meet at each inner node, in node
	// order. It is an estimate unless Exact.
	Crossing    []float64
	TotalWeight float64
	// Cost is Dasgupta's cost of Tree. Unless Exact, it is an estimate from edges
	// that the search did not see, and CostError is its standard error.
	Cost, CostError float64
	Exact           bool
	// PlanCost is the exact cost of the finished plan before any repair, or 0 if
	// the plan does not cover all vertices.
	PlanCost float64
	// Repaired reports that Tree comes from the repair.
	Repaired bool
	// HeldOut is the number of edges behind an estimate.
	HeldOut int
	// Clamped counts the weights below zero that were treated as zero.
	Clamped  int
	Warnings []string
}

// Revenue is the Moseley-Wang revenue: n times the total weight, less the cost.
func (r *Result) Revenue() float64 {
	return max(float64(r.Tree.Leaves())*r.TotalWeight-r.Cost, 0)
}

// RandomCost is the expected cost of a random binary tree: 2(n+1)/3 times the total weight.
func (r *Result) RandomCost() float64 { return 2 * float64(r.Tree.Leaves()+1) * r.TotalWeight / 3 }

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
	return fmt.Sprintf("%s %v, below zero: more was deleted than inserted, or the graph is signed; supply the missing inserts, or use Options.Clamp to treat it as 0", what, e.Weight)
}

// Run finishes a sketch, which it does not change.
func Run(ctx context.Context, s *sketch.Sketch, o Options) (*Result, error) {
	if err := cmp.Or(o.Check(), s.Err()); err != nil {
		return nil, err
	}
	o = o.withDefaults()
	known, err := newEvidence(s, o.Clamp)
	if err != nil {
		return nil, err
	}
	result, err := finishPlan(ctx, s, o)
	if err == nil && known != nil {
		err = repair(ctx, known, result, o)
	}
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	if result.Tree, err = result.Tree.WithDensities(result.Crossing); err != nil {
		return nil, err
	}
	result.warn(s, o)
	return result, nil
}

// A plan fits poorly if its tree costs more than this share of a random tree.
const poorFit = 0.5

func (r *Result) warn(s *sketch.Sketch, o Options) {
	warn := func(message string) { r.Warnings = append(r.Warnings, message) }
	counts, places := s.Counts(), s.Options().Places()
	lost := float64(counts.RoundedOff) / 1e6 / float64(num.Pow10[places])
	if math.Abs(lost) > 1e-4*r.TotalWeight || 100*counts.Vanished > counts.Inserts+counts.Deletes {
		warn(fmt.Sprintf("rounding to %d decimal places changed the total weight by %.2g%%, and turned %d weights into 0; raise Options.Decimals",
			places, -100*lost/max(r.TotalWeight+lost, math.Abs(lost), 1e-300), counts.Vanished))
	}
	if counts.Inserts+counts.Deletes == 0 {
		warn("the stream has no updates, so the tree owes nothing to it; check the input")
	}
	if r.Clamped > 0 {
		warn(fmt.Sprintf("%d net weights were below zero and count as 0", r.Clamped))
	}
	if o.Finish == Optimal && s.Plan().Widest() > maxOptimal {
		warn(fmt.Sprintf("nodes of more than %d children were finished by sparsest cut, not optimally", maxOptimal))
	}
	if s.Options().Sample == 0 && s.Plan().Widest() < s.Plan().Leaves() && r.Cost > poorFit*r.RandomCost() {
		warn(fmt.Sprintf("the oracle fits the stream poorly, or the graph has little hierarchy: the tree costs %.0f%% of a random one; add Options.Sample = SampleAuto to repair it from the edges", 100*r.Cost/r.RandomCost()))
	}
}

// tally sets the result's exact figures from the weight that meets at each inner node of its tree.
func (r *Result) tally(meeting []num.Int128, places int) {
	var cost, total num.Int128
	r.Crossing = make([]float64, len(meeting))
	for i, w := range meeting {
		total.Add128(w)
		cost.Add128(w.Times(int64(r.Tree.Size(int32(r.Tree.Leaves() + i)))))
		r.Crossing[i] = w.Rough() / float64(num.Pow10[places])
	}
	r.Cost, r.TotalWeight, r.CostError, r.Exact = cost.Float(places), total.Float(places), 0, true
}
