package main

import (
	"fmt"

	"github.com/hcstream/hcstream/internal/human"
)

func (b *bench) peers() {
	header("Graph", "Method", "Time", "Peak memory", "Cost per unit of weight")
	b.comparePeers("Skewed degrees", b.sparseGraph(2e4))
	b.comparePeers("Planted", b.generate(b.size(2e4), b.size(2e5), "--deletes 0"))
}

func (b *bench) comparePeers(title string, in input) {
	methods := []contender{
		{name: "hcstream", line: runCommand + in.edges},
		{name: "fastcluster, average linkage", line: peerCommand("average", in.edges, "average.npy")},
		{name: "igraph, fast greedy", line: peerCommand("greedy", in.edges, "greedy.npy")},
	}
	trees := []string{treeFile, "average.npy", "greedy.npy"}

	for i, run := range b.medians(wallTime, methods...) {
		row(title, methods[i].name, run.duration(), peakMemory(run.outcome), costCell(b.cost(trees[i], in.edges)))
		title = "" // only the first row has it
	}
}

// awkWaves passes edges on, and after each wave of them deletes them all again.
const awkWaves = `'{ print; held[++n] = $0 } n == wave { while (n) print "-", held[n--] }'`

// churn surrounds one graph with edges that come and go.
func (b *bench) churn() {
	// Both numbers are multiples of the graph's edges. The first row is the baseline.
	const mostPassing = 100
	rows := []struct{ passing, aliveAtOnce int }{
		{passing: 0, aliveAtOnce: 0},
		{passing: mostPassing, aliveAtOnce: 1},
		{passing: 10, aliveAtOnce: 10},
		{passing: mostPassing, aliveAtOnce: mostPassing},
	}

	vertices := b.size(5000)
	graph := b.generate(vertices, 10*vertices, "--deletes 0")
	others := b.generate(vertices, mostPassing*graph.updates, "--deletes 0 --seed 1")

	header("Other edges, later deleted", "Alive at once", "Sampled edges at the end", "Cost against no churn")
	var baseline float64
	for _, churn := range rows {
		passing := fmt.Sprintf("head -n %d %s | mawk -v wave=%d %s",
			churn.passing*graph.updates, others.edges, churn.aliveAtOnce*graph.updates, awkWaves)
		run := b.shell("(cat " + graph.edges + "; " + passing + ") | " + runCommand + "--sample 32")

		cost := b.cost(treeFile, graph.edges)
		if churn.passing == 0 {
			baseline = cost
		}

		row(fmt.Sprintf("%d× the graph", churn.passing), fmt.Sprintf("%d×", churn.aliveAtOnce),
			human.Count(run.report.SampledEdges), change(cost, baseline))
	}
}
