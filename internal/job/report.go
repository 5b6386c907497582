package job

import (
	"encoding/json"
	"fmt"
	"io"
	"math"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/sketch"
)

// Report is what --report writes. Fields may be added, and none may go or change its meaning.
type Report struct {
	Vertices int `json:"vertices"`
	Tally
	Score
	CostError float64 `json:"cost_error"`
	PlanCost  float64 `json:"plan_cost"`
	Repaired  bool    `json:"repaired"`
	PlanFigures
	SampledEdges int      `json:"sampled_edges"`
	HeldOutEdges int      `json:"held_out_edges"`
	Adopted      int      `json:"adopted_vertices"`
	Seconds      Seconds  `json:"seconds"`
	Inputs       []string `json:"inputs,omitempty"`
	Warnings     []string `json:"warnings"`
}

// Tally counts a stream. Updates is the inserts plus the deletes, without what was skipped.
type Tally struct {
	Updates int64 `json:"updates"`
	Inserts int64 `json:"inserts"`
	Deletes int64 `json:"deletes"`
	Skipped struct {
		SelfLoops int64 `json:"self_loops"`
		Unknown   int64 `json:"unknown"`
		Malformed int64 `json:"malformed"`
	} `json:"skipped"`
}

// NewTally converts a sketch's counts.
func NewTally(c sketch.Counts) Tally {
	t := Tally{Updates: c.Inserts + c.Deletes, Inserts: c.Inserts, Deletes: c.Deletes}
	t.Skipped.SelfLoops, t.Skipped.Unknown, t.Skipped.Malformed = c.SelfLoops, c.Unknown, c.Malformed
	return t
}

// String implements fmt.Stringer.
func (t Tally) String() string {
	text := fmt.Sprintf("%s updates (%s inserts, %s deletes)", Count(t.Updates), Count(t.Inserts), Count(t.Deletes))
	for i, n := range []int64{t.Skipped.SelfLoops, t.Skipped.Unknown, t.Skipped.Malformed} {
		if n != 0 {
			text += fmt.Sprintf(", %s %s skipped", Count(n), []string{"self-loops", "with an unknown vertex", "malformed"}[i])
		}
	}
	return text
}

// Score is a tree's objectives.
type Score struct {
	TotalWeight   float64 `json:"total_weight"`
	Cost          float64 `json:"dasgupta_cost"`
	CostPerWeight float64 `json:"cost_per_weight"`
	Revenue       float64 `json:"moseley_wang_revenue"`
	Exact         bool    `json:"cost_exact"`
	RandomCost    float64 `json:"random_tree_cost"`
}

// newScore reads a result's figures.
func newScore(r *finalize.Result) Score {
	s := Score{TotalWeight: r.TotalWeight, Cost: r.Cost, Revenue: r.Revenue(), Exact: r.Exact, RandomCost: r.RandomCost()}
	if r.TotalWeight > 0 {
		s.CostPerWeight = r.Cost / r.TotalWeight
	}
	return s
}

// PlanFigures describe a plan.
type PlanFigures struct {
	Queries      int64   `json:"oracle_queries"`
	Disagreement float64 `json:"oracle_disagreement"`
	Doubtful     int64   `json:"doubtful_splits"`
	LargestBlock int     `json:"largest_block"`
	SketchBytes  int64   `json:"sketch_bytes"`
}

// Seconds is the time of each phase.
type Seconds struct {
	Plan     float64 `json:"plan"`
	Stream   float64 `json:"stream"`
	Finalize float64 `json:"finalize"`
}

// PlanReport is what `plan --report` and `inspect` write of a plan.
type PlanReport struct {
	Vertices  int    `json:"vertices"`
	Builder   string `json:"builder"`
	BlockSize int    `json:"block_size"`
	Blocks    int    `json:"blocks"`
	Splits    int    `json:"splits"`
	WideNodes int    `json:"wide_nodes"`
	PlanFigures
	Seconds  *Seconds `json:"seconds,omitempty"`
	Warnings []string `json:"warnings"`
}

// NewPlanReport describes a plan. Its SketchBytes counts the counters alone.
func NewPlanReport(p *preprocess.Plan) PlanReport {
	t := p.Tree
	r := PlanReport{Vertices: t.Leaves(), Builder: p.Info.Builder, BlockSize: p.Info.BlockSize, Warnings: append([]string{}, p.Info.Warnings...),
		PlanFigures: PlanFigures{p.Info.Questions, p.Info.Disagreement, p.Info.Doubtful, t.Widest(), sketch.CounterBytes(t)}}
	for x := int32(t.Leaves()); x <= t.Root(); x++ {
		switch k := len(t.Children(x)); {
		case t.Size(x) == k:
			r.Blocks++
		case k == 2:
			r.Splits++
		default:
			r.WideNodes++
		}
	}
	return r
}

// Summarise prints the plan's line of the summary, and its warnings.
func (p *Planned) Summarise(console *Console) {
	r := NewPlanReport(p.Plan)
	text := fmt.Sprintf("%s vertices in %s blocks, the widest node of %s", Count(r.Vertices), Count(r.Blocks), Count(r.LargestBlock))
	if p.Info.Questions > 0 {
		text += fmt.Sprintf("; %s questions (%.0f a vertex), %.1f%% of the answers disagreed", Count(p.Queries), float64(p.Queries)/float64(r.Vertices), 100*r.Disagreement)
	}
	if r.Doubtful > 0 {
		text += fmt.Sprintf(", %s splits left in doubt", Count(r.Doubtful))
	}
	console.Line("plan", fmt.Sprintf("%s; %.2f s", text, p.Seconds))
	for _, message := range r.Warnings {
		console.Warn(message)
	}
}

// Summarise prints the tree's lines of the summary.
func (r *Report) Summarise(console *Console) {
	how := "the plan, finished"
	switch {
	case r.Repaired && r.PlanCost > 0:
		how = fmt.Sprintf("repaired from %s sampled edges, %.1f%% below the plan's cost", Count(r.SampledEdges), 100*(1-r.Cost/r.PlanCost))
	case r.Repaired:
		how = fmt.Sprintf("built from %s sampled edges", Count(r.SampledEdges))
	case r.Adopted > 0:
		how += fmt.Sprintf(", with %s adopted vertices placed", Count(r.Adopted))
	case r.SampledEdges > 0:
		how += "; the sample gave no better tree"
	}
	console.Line("tree", fmt.Sprintf("%s vertices, %s; %.2f s", Count(r.Vertices), how, r.Seconds.Finalize))
	text := fmt.Sprintf("%.15g (exact)", r.Cost)
	if !r.Exact {
		text = fmt.Sprintf("about %.4g ± %.2g (estimated from %s held-out edges)", r.Cost, r.CostError, Count(r.HeldOutEdges))
	}
	if r.TotalWeight > 0 {
		text += fmt.Sprintf(", %.1f per unit of weight, %.1f%% of a random tree's", r.CostPerWeight, 100*r.Cost/r.RandomCost)
	}
	console.Line("cost", text)
	console.Line("memory", Size(r.SketchBytes)+" held in the sketch")
}

// warnOfRounding is for sinks that no finalizer sees.
func warnOfRounding(console *Console, c sketch.Counts, places int) {
	if c.Vanished > 0 || c.RoundedOff != 0 {
		console.Warn(fmt.Sprintf("weights were rounded to %d decimal places, which changed their total by %.3g and turned %d into 0; raise --decimals to keep more",
			places, math.Abs(float64(c.RoundedOff))/1e6/float64(num.Pow10[places]), c.Vanished))
	}
}

// JSON returns a function that writes a value as indented JSON.
func JSON[T any](value T) func(io.Writer) error {
	return func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(value)
	}
}
