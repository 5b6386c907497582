package main

import (
	_ "embed"
	"fmt"
	"os"

	"github.com/hcstream/hcstream/internal/human"
)

func (b *bench) repair() {
	b.repairSparse()
	b.repairDense()
}

func (b *bench) repairSparse() {
	header("Sparse graph, skewed degrees", "Edges", "Time", "Peak memory", "Cost against a random tree's")
	for _, vertices := range []float64{2e4, 1e5, 1e6} {
		in := b.sparseGraph(vertices)
		run := b.median(wallTime, runCommand+in.edges)

		againstRandom := fmt.Sprintf("%.1f%%", 100*run.report.Cost/run.report.RandomCost)
		row(human.Count(in.vertices)+" vertices", human.Count(in.updates), seconds(run.seconds), peakMemory(run),
			againstRandom)
	}
}

// repairDense measures graphs that outgrow the sample, so that the reported cost is an estimate.
func (b *bench) repairDense() {
	header("Dense planted graph, a third deletes", "Updates", "Time", "Peak memory",
		"Cost against the planted tree's", "Error of the estimate")
	for _, updates := range []float64{2e7, 1e8} {
		in := b.denseGraph(updates)
		run := b.median(wallTime, runCommand+in.edges)

		cost := b.score(treeFile, in.edges)
		plantedCost := b.score(in.tree, in.edges)
		row(human.Count(in.vertices)+" vertices", human.Count(in.updates), seconds(run.seconds), peakMemory(run),
			change(cost, plantedCost), change(run.report.CostPerWeight, cost))
	}
}

//go:embed peers.py
var peersScript []byte

func (b *bench) peers() {
	must(os.WriteFile(b.path("peers.py"), peersScript, 0o666))

	header("Graph", "Method", "Time", "Peak memory", "Cost per unit of weight")
	b.comparePeers("Skewed degrees", b.sparseGraph(2e4))
	b.comparePeers("Planted", b.generate(b.size(2e4), b.size(2e5), "--deletes 0"))
}

func (b *bench) comparePeers(title string, in input) {
	methods := []struct {
		name    string
		command string // it takes the file of the edges
		tree    string // the file that it writes
	}{
		{name: "hcstream", command: runCommand, tree: treeFile},
		{name: "fastcluster, average linkage", command: "$PYTHON peers.py average ", tree: "peer.npy"},
		{name: "igraph, fast greedy", command: "$PYTHON peers.py greedy ", tree: "peer.npy"},
	}

	for _, method := range methods {
		run := b.median(wallTime, method.command+in.edges)
		cost := b.score(method.tree, in.edges)

		row(title, method.name, seconds(run.seconds), peakMemory(run), fmt.Sprintf("%.0f", cost))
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

		cost := b.score(treeFile, graph.edges)
		if churn.passing == 0 {
			baseline = cost
		}

		row(fmt.Sprintf("%d× the graph", churn.passing), fmt.Sprintf("%d×", churn.aliveAtOnce),
			human.Count(run.report.SampledEdges), change(cost, baseline))
	}
}
