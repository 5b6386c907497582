package job

import (
	"encoding/json"
	"fmt"
	"io"
	"math"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/wording"
	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/report"
	"github.com/hcstream/hcstream/sketch"
)

// The figures of a run.
type (
	Report      = report.Report
	Tally       = report.Tally
	Score       = report.Score
	PlanFigures = report.PlanFigures
	Seconds     = report.Seconds
	Finished    = report.Result
)

// NewTally converts a sketch's counts.
var NewTally = report.NewTally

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
	r := PlanReport{Vertices: t.Leaves(), Builder: p.Info.Builder, BlockSize: p.Info.BlockSize, Warnings: wording.AllForCommand(p.Info.Warnings),
		PlanFigures: PlanFigures{Queries: p.Info.Questions, Disagreement: p.Info.Disagreement, Doubtful: p.Info.Doubtful, LargestBlock: t.Widest(), SketchBytes: sketch.CounterBytes(t)}}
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
	text := fmt.Sprintf("%s vertices in %s blocks, the widest node of %s", human.Count(r.Vertices), human.Count(r.Blocks), human.Count(r.LargestBlock))
	if p.Info.Questions > 0 {
		text += fmt.Sprintf("; %s questions (%.0f a vertex), %.1f%% of the answers disagreed", human.Count(p.Queries), float64(p.Queries)/float64(r.Vertices), 100*r.Disagreement)
	}
	if r.Doubtful > 0 {
		text += fmt.Sprintf(", %s splits left in doubt", human.Count(r.Doubtful))
	}
	console.Line("plan", fmt.Sprintf("%s; %.2f s", text, p.Seconds))
	for _, message := range r.Warnings {
		console.Warn(message)
	}
}

// summarise prints the tree's lines of the summary.
func summarise(r *Report, console *Console) {
	how := "the plan, finished"
	switch {
	case r.Repaired && r.PlanCost > 0:
		how = fmt.Sprintf("repaired from %s sampled edges, %.1f%% below the plan's cost", human.Count(r.SampledEdges), 100*(1-r.Cost/r.PlanCost))
	case r.Repaired:
		how = fmt.Sprintf("built from %s sampled edges", human.Count(r.SampledEdges))
	case r.Adopted > 0:
		how += fmt.Sprintf(", with %s adopted vertices placed", human.Count(r.Adopted))
	case r.SampledEdges > 0:
		how += "; the sample gave no better tree"
	}
	console.Line("tree", fmt.Sprintf("%s vertices, %s; %.2f s", human.Count(r.Vertices), how, r.Seconds.Finalize))
	text := fmt.Sprintf("%.15g (exact)", r.Cost)
	if !r.Exact {
		text = fmt.Sprintf("about %.4g ± %.2g (estimated from %s held-out edges)", r.Cost, r.CostError, human.Count(r.HeldOutEdges))
	}
	if r.TotalWeight > 0 {
		text += fmt.Sprintf(", %.1f per unit of weight, %.1f%% of a random tree's", r.CostPerWeight, 100*r.Cost/r.RandomCost)
	}
	console.Line("cost", text)
	console.Line("memory", human.Size(r.SketchBytes)+" held in the sketch")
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
