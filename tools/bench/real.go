package main

import (
	"fmt"
	"slices"

	"github.com/hcstream/hcstream/internal/human"
)

// mostForAverageLinkage is the vertices whose distances, at 8 bytes a pair, fit in 4 GB.
const mostForAverageLinkage = 31_000

// realCosts compares the costs of trees, and since Leiden makes no tree, the modularity of flat clusters too.
func (b *bench) realCosts() {
	graphs := b.realGraphs()
	if len(graphs) == 0 {
		return
	}
	parisMethod, parisName := b.parisMethod()

	header("Graph", "Vertices", "Time", "hcstream", "`--sample 16`", parisName, "Average linkage",
		"Average linkage within Leiden's clusters, then between them")
	for _, graph := range graphs {
		run := b.median(wallTime, runCommand+graph.edges)
		cost := b.cost(treeFile, graph.edges)
		sampled := b.costOfRun("--sample 16", graph.edges)

		peerCost := func(method string) float64 { return b.cost(b.peerTree(method, graph), graph.edges) }
		paris := min(peerCost(parisMethod+"-degree"), peerCost(parisMethod+"-uniform"))

		average := "too large"
		if run.report.Vertices <= mostForAverageLinkage {
			average = costCell(peerCost("average"))
		}

		row(graph.name, human.Count(run.report.Vertices), run.duration(), costCell(cost), costCell(sampled),
			costCell(paris), average, costCell(peerCost("leiden")))
	}

	header("Modularity", "`--clusters auto`", "Leiden")
	for _, graph := range graphs {
		b.shell(runCommand + "--assign clusters.csv " + graph.edges)
		modularity := b.judge("modularity", graph.edges, "clusters.csv")

		row(graph.name, fmt.Sprintf("%.3f", modularity), fmt.Sprintf("%.3f", b.leidenModularity(graph)))
	}
}

// realCuts cuts trees into as many clusters as a graph has labels, and compares the clusters with the labels.
func (b *bench) realCuts() {
	graphs := slices.DeleteFunc(b.realGraphs(), func(graph realGraph) bool { return graph.labels == "" })
	if len(graphs) == 0 {
		return
	}

	header("Normalised mutual information with the labels", "Clusters",
		"`cut`", "`cut --by height`", "Average linkage, cut by height")
	for _, graph := range graphs {
		clusters := int(b.judge("labels", graph.edges, graph.labels))
		agreement := func(tree, method string) string {
			b.shell(fmt.Sprintf("hcstream cut %s -k %d --by %s --raw -o clusters.csv", tree, clusters, method))
			return fmt.Sprintf("%.2f", b.judge("nmi", "clusters.csv", graph.labels))
		}

		run := b.shell(runCommand + graph.edges)
		average := "too large"
		if run.report.Vertices <= mostForAverageLinkage {
			average = agreement(b.peerTree("average", graph), "height")
		}

		row(graph.name, human.Count(clusters), agreement(treeFile, "spread"), agreement(treeFile, "height"), average)
	}
}
