package console

import (
	"fmt"
	"strings"
	"time"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/wording"
	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/report"
)

// Summarise prints a finished tree's lines of the summary.
func (c *Console) Summarise(r report.Report) {
	if r.Table != nil {
		c.Line("table", fmt.Sprintf("%s rows; %s records changed nothing", human.Count(r.Table.Rows), human.Count(r.Table.Unchanged)))
	}
	if r.Window != nil {
		c.Line("window", describeWindow(*r.Window))
	}
	c.Line("tree", describeTree(r))
	c.Line("cost", describeCost(r))
	if r.ClusterFigures != nil {
		c.Line("clusters", describeClusters(*r.ClusterFigures))
		if r.Changes != nil {
			c.Line("changes", describeChanges(*r.Changes))
		}
	}
	c.Line("memory", describeMemory(r))
	for _, hint := range r.Hints {
		c.Line("hint", wording.ForCommand(hint))
	}
}

func describeMemory(r report.Report) string {
	text := human.Size(r.SketchBytes) + " held in the sketch"
	if r.Memory == nil {
		return text
	}

	bound := human.Size(r.Memory.BoundBytes)
	if !r.Memory.LimitedSample {
		return fmt.Sprintf("%s; all fits the bound of %s", text, bound)
	}
	perVertex := float64(r.Memory.SampleBudget) / float64(max(r.Vertices, 1))
	return fmt.Sprintf("%s; to fit the bound of %s, the sample is limited to %s edges, or %.1f a vertex",
		text, bound, human.Count(r.Memory.SampleBudget), perVertex)
}

func describeWindow(w report.Window) string {
	if w.To.IsZero() && w.Ahead > 0 {
		return human.Count(w.Ahead) + " updates wait"
	}
	if w.To.IsZero() {
		return "no updates yet"
	}

	text := fmt.Sprintf("%s updates from %s up to %s", human.Count(w.Updates), w.From.Format(time.RFC3339Nano), w.To.Format(time.RFC3339Nano))
	if w.Expired > 0 {
		text += fmt.Sprintf("; %s earlier ones have left", human.Count(w.Expired))
	}
	if w.Ahead > 0 {
		text += fmt.Sprintf("; %s later ones wait", human.Count(w.Ahead))
	}
	return text
}

func describeTree(r report.Report) string {
	origin := describeOrigin(r)
	if r.Normalized {
		origin += ", on normalised weights"
	}
	return fmt.Sprintf("%s vertices, %s; %.2f s", human.Count(r.Vertices), origin, r.Seconds.Finalize)
}

func describeOrigin(r report.Report) string {
	switch {
	case r.Continued:
		return fmt.Sprintf("continued from the previous tree with %s sampled edges", human.Count(r.SampledEdges))
	case r.Repaired && r.PlanCost > 0 && !r.Normalized: // a normalised tree does not aim at the real cost
		saving := 1 - r.Cost/r.PlanCost
		return fmt.Sprintf("repaired from %s sampled edges, %.1f%% below the plan's cost", human.Count(r.SampledEdges), 100*saving)
	case r.Repaired:
		return fmt.Sprintf("built from %s sampled edges", human.Count(r.SampledEdges))
	case r.Adopted > 0:
		return fmt.Sprintf("the plan, finished, with %s adopted vertices placed", human.Count(r.Adopted))
	case r.SampledEdges > 0:
		return "the plan, finished; the sample gave no better tree"
	}
	return "the plan, finished"
}

func describeCost(r report.Report) string {
	text := fmt.Sprintf("%.15g (exact)", r.Cost)
	if !r.Exact {
		text = fmt.Sprintf("about %.4g ± %.2g (estimated from %s held-out edges)", r.Cost, r.CostError, human.Count(r.HeldOutEdges))
	}
	if r.TotalWeight > 0 {
		text += fmt.Sprintf(", %.1f per unit of weight, %.1f%% of a random tree's", r.CostPerWeight, 100*r.Cost/r.RandomCost)
	}
	return text
}

// sizesShown is how many of the largest clusters have their sizes in the summary.
const sizesShown = 5

func describeClusters(figures report.ClusterFigures) string {
	if len(figures.Clusters) == 0 {
		return "none"
	}

	modularity := fmt.Sprintf("%.3f", figures.Modularity)
	if !figures.ModularityExact {
		modularity = fmt.Sprintf("about %.2f", figures.Modularity)
	}

	var sizes []string
	singles := 0
	for i, cluster := range figures.Clusters {
		if i < sizesShown {
			sizes = append(sizes, human.Count(cluster.Size))
		}
		if cluster.Size == 1 {
			singles++
		}
	}
	if len(figures.Clusters) > sizesShown {
		sizes = append(sizes, "...")
	}

	text := fmt.Sprintf("%s, with modularity %s; sizes %s", human.Count(len(figures.Clusters)), modularity, strings.Join(sizes, ", "))
	if singles > 0 {
		text += fmt.Sprintf("; %s of a single vertex", human.Count(singles))
	}
	return text
}

func describeChanges(changes finalize.Changes) string {
	return fmt.Sprintf("vertices: %s moved, %s arrived, %s left; clusters: %s new, %s retired",
		human.Count(changes.Moved), human.Count(changes.Arrived), human.Count(changes.Left),
		human.Count(len(changes.New)), human.Count(len(changes.Retired)))
}
