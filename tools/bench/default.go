package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hcstream/hcstream/internal/human"
)

// memoryBound is the --memory that is measured. The largest sparse graph needs more than this with no flags.
const memoryBound = "500MB"

// againstLeiden compares the whole job, from file to tree, with the clustering alone of igraph's Leiden.
func (b *bench) againstLeiden() {
	const boundedTree = "bounded.nwk"

	in := b.sparseGraph(1e6)
	summed := b.made(in.edges+".npz", "$PYTHON leiden.py sum "+in.edges+" $out")

	runs := b.alternate(
		contender{line: "$PYTHON leiden.py summed " + summed},
		contender{line: runCommand + in.edges},
		contender{line: runTo(boundedTree) + "--memory " + memoryBound + " " + in.edges})
	leiden := summarise(printedTime, runs[0])
	unbounded := summarise(wallTime, runs[1])
	bounded := summarise(wallTime, runs[2])

	title := fmt.Sprintf("Skewed degrees, %s vertices, %s edges", human.Count(in.vertices), human.Count(in.updates))
	header(title, "Time", "Against Leiden", "Peak memory", "Sampled edges", "Cost against a random tree's")
	row("igraph's Leiden, two iterations, with its reading and the summing of repeated pairs left out",
		leiden.duration(), ratio(1, 1), peakMemory(leiden.outcome), "", "")

	ourRow := func(name string, run timing, tree string) {
		row(name, run.duration(), ratio(run.median, leiden.median), peakMemory(run.outcome),
			human.Count(run.report.SampledEdges), againstRandom(b.score(tree, in.edges)))
	}
	ourRow("hcstream, from file to tree", unbounded, treeFile)
	ourRow("The same, with `--memory "+memoryBound+"`", bounded, boundedTree)
}

// largestAgainstLeiden has both programs read the largest real graph and cluster it.
func (b *bench) largestAgainstLeiden() {
	graphs := b.realGraphs()
	if len(graphs) == 0 {
		return
	}

	bySize := func(x, y realGraph) int { return cmp.Compare(sizeOf(b.path(x.edges)), sizeOf(b.path(y.edges))) }
	graph := slices.MaxFunc(graphs, bySize)

	reader := "named"
	if isNumbered(b.read(graph.edges)) {
		reader = "numbered"
	}

	runs := b.alternate(
		contender{line: "$PYTHON leiden.py " + reader + " " + graph.edges},
		contender{line: runCommand + graph.edges})
	leiden := summarise(wallTime, runs[0])
	started := summarise(printedTime, runs[0])
	ours := summarise(wallTime, runs[1])

	header(graph.name+", "+human.Count(ours.report.Vertices)+" vertices",
		"Time", "Against igraph", "Peak memory", "Against igraph's", "Cost per unit of weight")
	row("igraph, reading and two iterations of Leiden",
		leiden.duration(), ratio(1, 1), peakMemory(leiden.outcome), ratio(1, 1), "")
	row("The same, less starting Python and importing igraph",
		started.duration(), ratio(started.median, leiden.median), "", "", "")
	row("hcstream, from file to tree", ours.duration(), ratio(ours.median, leiden.median),
		peakMemory(ours.outcome), ratio(ours.megabytes, leiden.megabytes), costCell(b.cost(treeFile, graph.edges)))
}

func (b *bench) growth() {
	header("Graph", "Vertices", "Edges", "Time", "Against the row above", "Peak memory", "Cost against a random tree's")
	b.compareSizes("Skewed degrees", b.sparseGraph(1e4), b.sparseGraph(1e5), b.sparseGraph(1e6))
	b.compareSizes("Star", b.star(1e5), b.star(1e6))
	b.compareSizes("Path", b.pathGraph(1e5), b.pathGraph(1e6))
}

// compareSizes prints a row for each graph. They are sparse, so the sample holds them and the reported cost is exact.
func (b *bench) compareSizes(title string, graphs ...input) {
	var contenders []contender
	for _, in := range graphs {
		contenders = append(contenders, contender{line: runCommand + in.edges})
	}
	timings := b.medians(wallTime, contenders...)

	for i, run := range timings {
		if !run.report.Exact {
			must(fmt.Errorf("the cost of %s is only an estimate", graphs[i].edges))
		}

		var growth string
		if i > 0 {
			growth = times(run.median / timings[i-1].median)
		}

		row(title, human.Count(graphs[i].vertices), human.Count(graphs[i].updates), run.duration(), growth,
			peakMemory(run.outcome), againstRandom(run.report.Score))
		title = "" // only the first row has it
	}
}

// dense measures graphs that outgrow the sample, so that the reported cost is an estimate.
func (b *bench) dense() {
	header("Dense planted graph, a third deletes", "Updates", "Time", "Peak memory",
		"Cost against the planted tree's", "Error of the estimate")
	for _, updates := range []float64{2e7, 1e8} {
		in := b.denseGraph(updates)
		run := b.median(wallTime, runCommand+in.edges)

		cost := b.cost(treeFile, in.edges)
		plantedCost := b.cost(in.tree, in.edges)
		row(human.Count(in.vertices)+" vertices", human.Count(in.updates), run.duration(), peakMemory(run.outcome),
			change(cost, plantedCost), change(run.report.CostPerWeight, cost))
	}
}
