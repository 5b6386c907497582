package main

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/hcstream/hcstream/internal/human"
)

// oracleTrial is a stream, and side information about its vertices.
type oracleTrial struct {
	name   string
	edges  string
	oracle string // the value of --oracle
}

// oracleTrials returns a trial for each kind of side information that a graph has.
func (g realGraph) oracleTrials() []oracleTrial {
	var trials []oracleTrial
	add := func(kind, file, edges, remark string) {
		if file != "" && edges != "" {
			name := fmt.Sprintf("%s, `%s`%s", g.name, kind, remark)
			trials = append(trials, oracleTrial{name: name, edges: edges, oracle: kind + file})
		}
	}

	add("labels:", g.labels, g.edges, "")
	add("tree:", g.tree, g.edges, "")
	add("vectors:", g.vectors, g.edges, "")
	add("graph:", g.history, g.sequel, " of day 1 for day 2")
	return trials
}

// oracleCosts gives the cost on the whole stream of a tree that is made from a small sample of it.
func (b *bench) oracleCosts() {
	planted := b.generate(b.size(2e3), b.size(2e5), "--deletes 0")
	trials := []oracleTrial{{
		name:   "Planted, " + human.Count(planted.vertices) + " vertices, `noisy:`",
		edges:  planted.edges,
		oracle: "noisy:" + planted.tree,
	}}
	for _, graph := range b.realGraphs() {
		trials = append(trials, graph.oracleTrials()...)
	}

	header("Cost without the oracle / with it", "Edges a vertex",
		"`--sample 2`", "`--sample 4`", "`--sample 8`", "Whole graph", "The oracle with no sample")
	for _, trial := range trials {
		b.oracleRow(trial)
	}
}

func (b *bench) oracleRow(trial oracleTrial) {
	const (
		plan = "trial.hcp"
		// everyEdge is a sample that no graph of up to twice as many vertices can outgrow.
		everyEdge = 1 << 16
	)
	b.shell("hcstream plan --oracle " + trial.oracle + " -o " + plan)

	whole := b.shell(fmt.Sprintf("%s --sample %d %s", runCommand, everyEdge, trial.edges)).report
	cells := []string{trial.name, fmt.Sprintf("%.1f", float64(whole.SampledEdges)/float64(whole.Vertices))}

	for _, sample := range []int{2, 4, 8, everyEdge} {
		flags := fmt.Sprintf("--sample %d", sample)
		without := b.costOfRun(flags, trial.edges)
		with := b.costOfRun(flags+" --plan "+plan, trial.edges)
		cells = append(cells, costCell(without)+" / "+costCell(with))
	}

	row(append(cells, b.costOfPlanAlone(plan, trial.edges))...)
}

// costOfPlanAlone gives the cost with no sample. There is none if the plan lacks vertices, as only a sample places them.
func (b *bench) costOfPlanAlone(plan, edges string) string {
	run := b.shell(runCommand + "--unknown skip --plan " + plan + " " + edges).report
	if run.Skipped.Unknown > 0 {
		return "lacks vertices"
	}
	return costCell(run.CostPerWeight)
}

// learnedMetrics fits a metric to half of a graph's vertices, and plans for all of them with it.
func (b *bench) learnedMetrics() {
	graphs := slices.DeleteFunc(b.realGraphs(), func(graph realGraph) bool { return graph.vectors == "" })
	if len(graphs) == 0 {
		return
	}

	header("`vectors:` with no sample", "Held-out triplets right: plain metric", "Learned", "Cost: plain metric", "Learned")
	for _, graph := range graphs {
		learn := fmt.Sprintf("hcstream learn --vectors %s --oracle graph:%s --hold-out 0.5 -o metric.hcm",
			graph.vectors, graph.edges)

		var accuracy struct {
			Plain   float64 `json:"plain_accuracy"`
			Learned float64 `json:"held_out_accuracy"`
		}
		must(json.Unmarshal([]byte(b.shell(learn).output), &accuracy))

		costWith := func(flags string) string {
			b.shell("hcstream plan -o metric.hcp --oracle vectors:" + graph.vectors + " " + flags)
			return b.costOfPlanAlone("metric.hcp", graph.edges)
		}
		row(graph.name, percent(accuracy.Plain), percent(accuracy.Learned), costWith(""), costWith("--model metric.hcm"))
	}
}
