package main

import (
	"fmt"
	"slices"

	"github.com/hcstream/hcstream/internal/human"
)

func (b *bench) judgeClusters() {
	graphs := b.realGraphs()
	if len(graphs) == 0 {
		return
	}

	header("Graph", "Vertices", "Clusters", "Modularity", "Leiden's", "Purity", "Purity with `--normalize`")
	for _, graph := range graphs {
		run := b.shell(runCommand + "--normalize --assign clusters.csv -o normalized.json " + graph.edges)
		modularity := b.judge("modularity", graph.edges, "clusters.csv")

		var plain, normalized string
		if graph.labels != "" {
			b.shell(runCommand + "-o plain.json " + graph.edges)
			plain = fmt.Sprintf("%.2f", b.judge("purity", "plain.json", graph.labels))
			normalized = fmt.Sprintf("%.2f", b.judge("purity", "normalized.json", graph.labels))
		}

		row(graph.name, human.Count(run.report.Vertices), human.Count(len(run.report.Clusters)),
			fmt.Sprintf("%.3f", modularity), fmt.Sprintf("%.3f", b.leidenModularity(graph)), plain, normalized)
	}
}

// awkStep leaves out a tenth of the lines, at random. From one step to the next,
// one line in 200 goes and as many come back, which is a change of 1.1%.
const awkStep = `'BEGIN { srand(1) } (int(200 * rand()) + step) % 200 >= 20'`

// atStep writes a graph as it is at a step, and returns the file's name.
func (b *bench) atStep(edges string, step int) string {
	b.shell(fmt.Sprintf("mawk -v step=%d %s %s > step.txt", step, awkStep, edges))
	return "step.txt"
}

// The starts of command lines that make clusters.
const (
	freshCommand = runCommand + "--clusters auto "
	// firstCommand leaves the files from which the others continue.
	firstCommand     = runCommand + "-o last.json --assign last.csv "
	continuedCommand = freshCommand + "--previous last.json --previous last.csv "
	nextCommand      = continuedCommand + "-o last.json --assign last.csv "
)

// followChanges makes a chain of results, each of which continues the last.
func (b *bench) followChanges() {
	const (
		steps        = 100
		compareEvery = 10
	)

	graphs := b.realGraphs()
	if len(graphs) == 0 {
		return
	}

	header("Graph", "Ids changed: first step", "Mean step", "Worst step",
		"Cost against a fresh tree's: first step", "Worst", "Modularity below fresh clusters', at worst")
	for _, graph := range graphs {
		b.shell(firstCommand + b.atStep(graph.edges, 0))

		var moved, excess, lag series
		for step := 1; step <= steps; step++ {
			edges := b.atStep(graph.edges, step)
			continued := b.shell(nextCommand + edges).report
			moved = append(moved, float64(continued.Changes.Moved)/float64(continued.Vertices))

			if step == 1 || step%compareEvery == 0 {
				fresh := b.shell(freshCommand + edges).report
				excess = append(excess, continued.Cost/fresh.Cost)
				lag = append(lag, fresh.Modularity-continued.Modularity)
			}
		}
		row(graph.name, percent(moved[0]), percent(moved.mean()), percent(moved.max()),
			change(excess[0], 1), change(excess.max(), 1), fmt.Sprintf("%.3f", lag.max()))
	}
}

func (b *bench) timeContinuing() {
	header("Graph", "Fresh", "Continued", "Against fresh", "Cost against a fresh tree's", "Ids changed")
	b.compareContinuing("Planted", b.shortStream("--deletes 0"))
	b.compareContinuing("Skewed degrees", b.sparseGraph(1e6))
}

func (b *bench) compareContinuing(title string, in input) {
	b.shell(firstCommand + b.atStep(in.edges, 0))
	changed := b.atStep(in.edges, 1)
	runs := b.medians(finishingTime, contender{line: freshCommand + changed}, contender{line: continuedCommand + changed})

	fresh, continued := runs[0], runs[1]
	moved := float64(continued.report.Changes.Moved) / float64(continued.report.Vertices)
	row(title, fresh.duration(), continued.duration(), ratio(continued.median, fresh.median),
		change(continued.report.Cost, fresh.report.Cost), percent(moved))
}

// series has a figure for each step.
type series []float64

func (s series) max() float64 { return slices.Max(s) }

func (s series) mean() float64 {
	var sum float64
	for _, figure := range s {
		sum += figure
	}
	return sum / float64(len(s))
}
