package report

import (
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/sketch"
)

// Report holds the figures of a tree and of the run that made it.
// Later releases may add fields, and none will go or change its meaning.
type Report struct {
	Vertices int `json:"vertices"`
	Tally
	Score
	// CostError is the standard error of a cost that is not exact.
	CostError float64 `json:"cost_error"`
	// PlanCost is the exact cost before any repair, or 0 if the plan lacks vertices.
	PlanCost float64 `json:"plan_cost"`
	// Repaired reports that the tree comes from the sampled edges, and not from the plan alone.
	Repaired bool `json:"repaired"`
	PlanFigures
	SampledEdges int `json:"sampled_edges"`
	// HeldOutEdges is the number of edges behind a cost that is not exact.
	HeldOutEdges int `json:"held_out_edges"`
	// Adopted counts the vertices that the plan lacked.
	Adopted int     `json:"adopted_vertices"`
	Seconds Seconds `json:"seconds"`
	// Table and Window are nil unless the stream was read as one.
	Table  *Table  `json:"table,omitempty"`
	Window *Window `json:"window,omitempty"`

	// Memory is nil unless the process's memory was bounded.
	Memory *Memory `json:"memory,omitempty"`

	// Normalized reports that the tree was built on degree-normalised weights. Its costs are those of the real ones.
	Normalized bool `json:"normalized,omitempty"`
	// Continued reports that the tree is the previous one, brought up to date, and not that of a fresh search.
	Continued bool `json:"continued,omitempty"`
	// ClusterFigures is nil unless flat clusters were made.
	*ClusterFigures

	// Inputs says how each input was read.
	Inputs   []string `json:"inputs,omitempty"`
	Warnings []string `json:"warnings"`
	// Hints suggest options that would give a better result.
	Hints []string `json:"hints,omitempty"`
}

// ClusterFigures describe flat clusters, as a finalize.Clustering does.
type ClusterFigures struct {
	Modularity float64 `json:"modularity"`
	// ModularityExact is false if the modularity and the clusters' weights are estimates.
	ModularityExact bool `json:"modularity_exact"`
	// Changes is nil unless there were previous clusters.
	Changes  *finalize.Changes  `json:"cluster_changes,omitempty"`
	Clusters []finalize.Cluster `json:"clusters"`
}

// WriteJSON writes the report as the command does.
func (r Report) WriteJSON(w io.Writer) error {
	if w == nil {
		return errNoWriter
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}

// Tally counts the records of a stream.
type Tally struct {
	// Updates is the inserts plus the deletes, without what was skipped.
	Updates int64   `json:"updates"`
	Inserts int64   `json:"inserts"`
	Deletes int64   `json:"deletes"`
	Skipped Skipped `json:"skipped"`
}

// Skipped counts the records that were passed over, by their cause.
type Skipped struct {
	SelfLoops int64 `json:"self_loops"`
	Unknown   int64 `json:"unknown"`
	Malformed int64 `json:"malformed"`
	// Late counts the updates that came after a window had moved past them.
	Late int64 `json:"late,omitempty"`
	// Wild counts those with a time in the future, once a window had no more room for such.
	Wild int64 `json:"wild,omitempty"`
}

// NewTally converts a sketch's counts.
func NewTally(counts sketch.Counts) Tally {
	return Tally{
		Updates: counts.Inserts + counts.Deletes,
		Inserts: counts.Inserts,
		Deletes: counts.Deletes,
		Skipped: Skipped{SelfLoops: counts.SelfLoops, Unknown: counts.Unknown, Malformed: counts.Malformed},
	}
}

// String implements fmt.Stringer.
func (t Tally) String() string {
	text := fmt.Sprintf("%s updates (%s inserts, %s deletes)", human.Count(t.Updates), human.Count(t.Inserts), human.Count(t.Deletes))
	mention := func(count int64, cause string) {
		if count != 0 {
			text += fmt.Sprintf(", %s %s skipped", human.Count(count), cause)
		}
	}
	mention(t.Skipped.SelfLoops, "self-loops")
	mention(t.Skipped.Unknown, "with an unknown vertex")
	mention(t.Skipped.Malformed, "malformed")
	mention(t.Skipped.Late, "late")
	mention(t.Skipped.Wild, "with a wild time")
	return text
}

// Table describes the rows behind a tree.
type Table struct {
	Rows int64 `json:"rows"`
	// Unchanged counts the records that repeated their row, or removed one that was absent.
	Unchanged int64 `json:"unchanged"`
}

// Window describes the stretch of time behind a tree.
type Window struct {
	// Seconds is the length that was asked for.
	Seconds float64 `json:"seconds"`
	// The tree is that of the updates from From up to To, which is not included. Newest
	// is the time of the newest. All three are zero until the window has had an update.
	From   time.Time `json:"from,omitzero"`
	To     time.Time `json:"to,omitzero"`
	Newest time.Time `json:"newest,omitzero"`
	// Updates counts those that have a weight, and Deletes the deletes among them.
	Updates int64 `json:"updates"`
	Deletes int64 `json:"deletes"`
	// Expired counts the updates before From that were not skipped as late,
	// and Ahead those from To on, which wait for the window to get there.
	Expired int64 `json:"expired"`
	Ahead   int64 `json:"ahead"`
}

// Score holds a tree's objectives.
type Score struct {
	TotalWeight float64 `json:"total_weight"`
	// Cost is Dasgupta's cost; lower is better.
	Cost          float64 `json:"dasgupta_cost"`
	CostPerWeight float64 `json:"cost_per_weight"`
	// Revenue is Moseley and Wang's revenue; higher is better.
	Revenue float64 `json:"moseley_wang_revenue"`
	// Exact is false if the cost is an estimate.
	Exact bool `json:"cost_exact"`
	// RandomCost is the expected cost of a random binary tree.
	RandomCost float64 `json:"random_tree_cost"`
}

// NewScore derives the objectives from a finished tree's cost and total weight.
func NewScore(finished finalize.Result) Score {
	score := Score{TotalWeight: finished.TotalWeight, Cost: finished.Cost, Exact: finished.Exact}
	if finished.Tree != nil {
		score.Revenue = finished.Revenue()
		score.RandomCost = finished.RandomCost()
	}
	if finished.TotalWeight > 0 {
		score.CostPerWeight = finished.Cost / finished.TotalWeight
	}
	return score
}

// PlanFigures describe a plan.
type PlanFigures struct {
	// Queries counts the questions that the oracle was asked.
	Queries int64 `json:"oracle_queries"`
	// Disagreement is the share of its answers that were outvoted.
	Disagreement float64 `json:"oracle_disagreement"`
	// Doubtful counts the splits that the answers did not settle.
	Doubtful int64 `json:"doubtful_splits"`
	// LargestBlock is the most children that a node of the plan has.
	LargestBlock int `json:"largest_block"`
	// SketchBytes is the memory of the counters, the ids and the sample.
	SketchBytes int64 `json:"sketch_bytes"`
}

// Seconds is the time of each phase.
type Seconds struct {
	Plan     float64 `json:"plan"`
	Stream   float64 `json:"stream"`
	Finalize float64 `json:"finalize"`
}
