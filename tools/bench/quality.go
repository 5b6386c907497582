package main

import (
	_ "embed"
	"fmt"
	"os"

	"github.com/hcstream/hcstream/internal/human"
)

func (b *bench) sparse(vertices float64) planted {
	return b.generate(b.size(vertices), b.size(10*vertices), "--graph power-law --deletes 0")
}

func (b *bench) repair() {
	header("Sparse graph, skewed degrees", "Edges", "Time", "Peak memory", "Cost against a random tree's")
	for _, vertices := range []float64{2e4, 1e5, 1e6} {
		p := b.sparse(vertices)
		o := b.medians(wall, run+p.edges)[0]
		row(human.Count(p.vertices)+" vertices", human.Count(p.updates), seconds(o.seconds), megabytes(o), fmt.Sprintf("%.1f%%", 100*o.report.Cost/o.report.RandomCost))
	}
	header("Dense planted graph, a third deletes", "Updates", "Time", "Peak memory", "Cost against the planted tree's", "Error of the estimate")
	for _, updates := range []float64{2e7, 1e8} {
		p := b.generate(b.size(2e4), b.size(updates), "--deletes 0.333")
		o := b.medians(wall, run+p.edges)[0]
		cost := b.score("tree.nwk", p.edges)
		row(human.Count(p.vertices)+" vertices", human.Count(p.updates), seconds(o.seconds), megabytes(o), percent(cost/b.score(p.tree, p.edges)-1), percent(o.report.CostPerWeight/cost-1))
	}
}

//go:embed peers.py
var peersScript []byte

func (b *bench) peers() {
	must(os.WriteFile(b.path("peers.py"), peersScript, 0o666))
	header("Graph", "Method", "Time", "Peak memory", "Cost per unit of weight")
	for i, p := range []planted{b.sparse(2e4), b.generate(b.size(2e4), b.size(2e5), "--deletes 0")} {
		graph := []string{"Skewed degrees", "Planted"}[i]
		for _, c := range [][3]string{
			{"hcstream", run + p.edges, "tree.nwk"},
			{"fastcluster, average linkage", "$PYTHON peers.py average " + p.edges, "peer.npy"},
			{"igraph, fast greedy", "$PYTHON peers.py greedy " + p.edges, "peer.npy"},
		} {
			o := b.medians(wall, c[1])[0]
			row(graph, c[0], seconds(o.seconds), megabytes(o), fmt.Sprintf("%.0f", b.score(c[2], p.edges)))
			graph = ""
		}
	}
}

// churn surrounds one graph with edges that come and go.
func (b *bench) churn() {
	n := b.size(5000)
	graph := b.generate(n, 10*n, "--deletes 0")
	noise := b.generate(n, 1000*n, "--deletes 0 --seed 1")
	header("Other edges, later deleted", "Alive at once", "Sampled edges at the end", "Cost against no churn")
	base := 0.0
	for _, c := range []struct{ factor, waves int }{{0, 1}, {100, 100}, {10, 1}, {100, 1}} {
		line := fmt.Sprintf(`(cat %s; head -n %d %s | mawk -v wave=%d '{ print; held[++n] = $0 } n == wave { while (n) print "-", held[n--] }') | `,
			graph.edges, c.factor*graph.updates, noise.edges, c.factor*graph.updates/c.waves)
		o := b.shell(line + run + "--sample 32")
		cost := b.score("tree.nwk", graph.edges)
		if c.factor == 0 {
			base = cost
		}
		row(fmt.Sprintf("%d× the graph", c.factor), fmt.Sprintf("%d×", c.factor/c.waves), human.Count(o.report.SampledEdges), percent(cost/base-1))
	}
}
