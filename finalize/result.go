package finalize

import (
	"fmt"
	"math"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

// Result is a finished tree and its figures.
type Result struct {
	// Tree is binary, with heights as tree.WithDensities defines them. It has
	// every vertex of the sketch, but not always under the sketch's number: a
	// repair, or an adopted vertex, renumbers them all. So name a leaf with
	// Tree.Names, never with the sketch's Names, or go through Leaf.
	Tree *tree.Tree
	// Leaf gives the leaf of Tree for each vertex of the sketch's Names.
	Leaf []int32
	// Crossing is the weight of the edges that meet at each inner node, in node
	// order. It is an estimate unless Exact.
	Crossing    []float64
	TotalWeight float64
	// Cost is Dasgupta's cost of Tree. Unless Exact, it is an estimate from edges
	// that the search did not see, and CostError is its standard error.
	Cost, CostError float64
	Exact           bool
	// PlanCost is the exact cost of the finished plan before any repair, or 0 if
	// the plan lacks a vertex that may have an edge.
	PlanCost float64
	// Repaired reports that Tree comes from the repair.
	Repaired bool
	// SampledEdges is the number of edges that the sketch's sample gave, those that it recovered included.
	SampledEdges int
	// HeldOut is the number of edges behind an estimate.
	HeldOut int
	// Clamped counts the weights below zero that were treated as zero.
	Clamped  int
	Warnings []string

	// Hints suggest options that would give a better result.
	Hints []string
	// Clustering is nil unless Options.Clusters asked for one.
	Clustering *Clustering
	// Continued reports that Tree is the previous one, brought up to date, and not that of a fresh search.
	Continued bool
	// Drift measures how much a continued tree has changed since it was last compared with a fresh one.
	Drift float64
}

// Revenue is the Moseley-Wang revenue: n times the total weight, less the cost.
// It is 0 for a result without a tree.
func (r *Result) Revenue() float64 {
	if r.Tree == nil {
		return 0
	}
	return max(float64(r.Tree.Leaves())*r.TotalWeight-r.Cost, 0)
}

// RandomCost is the expected cost of a random binary tree: 2(n+1)/3 times the total weight.
// It is 0 for a result without a tree.
func (r *Result) RandomCost() float64 {
	if r.Tree == nil {
		return 0
	}
	return 2 * float64(r.Tree.Leaves()+1) * r.TotalWeight / 3
}

// setExactFigures sets the figures from the weight that meets at each inner
// node of the tree, in units of the last decimal place.
func (r *Result) setExactFigures(meeting []num.Int128, places int) {
	var cost, total num.Int128
	unit := float64(num.Pow10[places])
	r.Crossing = make([]float64, len(meeting))
	for i, weight := range meeting {
		size := r.Tree.Size(int32(r.Tree.Leaves() + i))
		cost.Add128(weight.Times(int64(size)))
		total.Add128(weight)
		r.Crossing[i] = weight.Rough() / unit
	}

	r.Cost = cost.Float(places)
	r.CostError = 0
	r.TotalWeight = total.Float(places)
	r.Exact = true
}

// Where the warnings begin.
const (
	maxRoundedShare    = 1e-4 // of the total weight
	maxVanishedPercent = 1    // of the updates
	poorFit            = 0.5  // of a random tree's cost
)

// warnings lists what a user should know before relying on a result, apart from a starved sample.
func warnings(r *Result, s *sketch.Sketch, o Options) []string {
	var list []string
	counts := s.Counts()
	plan := s.Plan()

	if warning := roundingWarning(r.TotalWeight, counts, s.Options().Places()); warning != "" {
		list = append(list, warning)
	}

	if r.TotalWeight == 0 {
		list = append(list, noWeightWarning(counts, r.Clamped))
	}

	if r.Clamped > 0 {
		list = append(list, fmt.Sprintf("%d net weights were below zero and count as 0", r.Clamped))
	}

	if o.Finish == Optimal && plan.Widest() > maxOptimal {
		list = append(list, fmt.Sprintf(
			"nodes of more than %d children were finished by sparsest cut, not optimally", maxOptimal))
	}

	restsOnOracle := s.Options().Sample == 0 && plan.Widest() < plan.Leaves()
	if restsOnOracle && r.Cost > poorFit*r.RandomCost() {
		list = append(list, fmt.Sprintf(
			"the oracle fits the stream poorly, or the graph has little hierarchy: the tree costs %.0f%% of a random one; "+
				"add Options.Sample = SampleAuto to repair it from the edges",
			100*r.Cost/r.RandomCost()))
	}
	return list
}

// starvedWarning says that a sample holds few of the graph's edges, and what would hold them all.
func starvedWarning(held int, short *sketch.Shortfall) string {
	remedy := fmt.Sprintf("Options.Sample = %d", short.Sample)
	if short.MaxBytes > 0 {
		const megabyte = 1 << 20
		remedy += fmt.Sprintf(", and raise Options.MaxBytes to %dMiB", short.MaxBytes/megabyte+1)
	}

	return fmt.Sprintf("an earlier peak of edges has starved the sample, so the tree may be poor: "+
		"it holds %d of about %d edges, though it has room for %d (a tight Options.Memory does the same); to recover them all, read the stream again from its start, into a new state if it has one, with %s",
		held, short.GraphEdges, short.Budget, remedy)
}

// noWeightWarning says why the total weight is 0.
func noWeightWarning(counts sketch.Counts, clamped int) string {
	const arbitrary = "the total weight is 0, so the tree is arbitrary beyond what an oracle gave it: "

	switch {
	case counts.Inserts+counts.Deletes == 0:
		return "the stream has no updates, so the tree owes nothing to it; check the input"
	case clamped > 0:
		return arbitrary + "no edge ends with a weight above 0"
	case counts.Deletes > 0:
		return arbitrary + "the deletes cancel the inserts, and no edge is left"
	case counts.Vanished > 0:
		return arbitrary + "rounding has left no weight"
	}
	return arbitrary + `every weight is 0; if they come from the wrong column, name the right one with ReadOptions.Columns, in which w=- gives every edge a weight of 1`
}

// roundingWarning says what rounding did to the weights, or is empty if that is little.
func roundingWarning(total float64, counts sketch.Counts, places int) string {
	const millionths = 1e6 // the scale of RoundedOff
	lost := float64(counts.RoundedOff) / millionths / float64(num.Pow10[places])
	lostMuch := math.Abs(lost) > maxRoundedShare*total
	updates := counts.Inserts + counts.Deletes
	manyVanished := 100*counts.Vanished > maxVanishedPercent*updates
	if !lostMuch && !manyVanished {
		return ""
	}

	var advice string
	switch {
	case 2*counts.Vanished > updates: // the counts do not tell how small they were, and only the reader saw them
		advice = "scale them up, by the factor that a warning gives while they are read"
	case manyVanished:
		advice = morePlaces(places, spareDigits(total, places))
	default:
		advice = morePlaces(places, min(enoughDigits, spareDigits(total, places)))
	}
	return fmt.Sprintf("rounding to %d decimal places changed the total weight by %s, and turned %d weights into 0; %s",
		places, describeLoss(total, lost), counts.Vanished, advice)
}

// describeLoss gives, as a percentage, the change that has left a total.
func describeLoss(total, lost float64) string {
	if total == 0 {
		return "-100%"
	}

	share := -lost / max(total+lost, math.Abs(lost))
	if math.Abs(share) < maxRoundedShare {
		return fmt.Sprintf("less than %v%%", 100*maxRoundedShare)
	}
	return fmt.Sprintf("%+.3g%%", 100*share)
}

// enoughDigits is how many more digits keep a weight of one unit from losing maxRoundedShare.
const enoughDigits = 4

// spareDigits is how many more digits the weights can have, with room for their total to grow a hundredfold.
func spareDigits(total float64, places int) int {
	const roomyDigits = 16 // of a total in units; a counter has over 18
	units := max(total*float64(num.Pow10[places]), 1)
	return roomyDigits - int(math.Ceil(math.Log10(units)))
}

// morePlaces says how to keep more digits of each weight.
func morePlaces(places, digits int) string {
	if digits <= 0 {
		return "the counters have no room for more digits, so consider the weights' logarithms"
	}

	scale := fmt.Sprintf("ReadOptions.Scale = %v (times any scale that was given)", math.Pow10(digits))
	if places+digits > sketch.MaxDecimals {
		return "keep more with " + scale
	}
	return fmt.Sprintf("keep more with Options.Decimals = %d, or %s", places+digits, scale)
}
