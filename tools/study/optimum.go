package main

import (
	"fmt"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

// These graphs are small enough for the exhaustive finish to find their best tree, as one block.
const (
	smallGraphs    = 40
	smallVertices  = 16
	smallEdges     = 2 * smallVertices
	smallMaxWeight = 9
	smallBlockSize = 6
)

// smallGraph is a random graph, with its best tree.
type smallGraph struct {
	seed    uint64
	edges   []tree.Edge
	optimum *finalize.Result
}

func newSmallGraph(seed uint64) smallGraph {
	edges := plain.RandomEdges(smallVertices, smallEdges, smallMaxWeight, num.Rand(seed, 1))
	oneBlock := plain.PlantedTree("balanced", smallVertices, 0).Blocks(smallVertices)
	optimum := finish(oneBlock, edges, finalize.Options{Finish: finalize.Optimal})

	return smallGraph{seed: seed, edges: edges, optimum: optimum}
}

// setting is an oracle that answers from the best tree, with some pairs of its leaves exchanged.
type setting struct {
	name     string
	swaps    int
	accuracy float64
}

var settings = []setting{
	{name: "The optimum", swaps: 0, accuracy: 1},
	{name: "The optimum", swaps: 0, accuracy: 0.9},
	{name: "Two pairs of its leaves swapped", swaps: 2, accuracy: 1},
	{name: "Two pairs of its leaves swapped", swaps: 2, accuracy: 0.9},
}

// costs returns the cost of the oracle's own tree, and then that of each builder's.
func (s setting) costs(graph smallGraph) []float64 {
	source := swapLeaves(graph.optimum.Tree, s.swaps, graph.seed)
	costs := []float64{finishedCost(source, graph.edges)}

	noise := oracle.Noise{Accuracy: s.accuracy, Seed: graph.seed}
	for _, builder := range builders {
		plan := buildPlan(source, noise, builder, smallBlockSize)
		costs = append(costs, finishedCost(plan.Tree, graph.edges))
	}
	return costs
}

// cells returns the setting's row, with the mean and the worst of each of its costs against the optimum.
func (s setting) cells(graphs []smallGraph) []string {
	mean := make([]float64, 1+len(builders))
	worst := make([]float64, 1+len(builders))
	for _, graph := range graphs {
		for i, cost := range s.costs(graph) {
			ratio := cost / graph.optimum.Cost
			mean[i] += ratio / float64(len(graphs))
			worst[i] = max(worst[i], ratio)
		}
	}

	cells := []string{s.name, fmt.Sprintf("%.1f", s.accuracy)}
	for i := range mean {
		cells = append(cells, fmt.Sprintf("%.3f / %.3f", mean[i], worst[i]))
	}
	return cells
}

// optimumTable compares the whole pipeline with the true optimum of small random graphs.
func optimumTable() string {
	var graphs []smallGraph
	for seed := range uint64(smallGraphs) {
		graphs = append(graphs, newSmallGraph(seed))
	}

	const caption = "Cost against the true optimum, as mean / worst over %d random graphs of %d vertices, with blocks of %d:\n\n"
	table := fmt.Sprintf(caption, smallGraphs, smallVertices, smallBlockSize)
	table += header("The oracle's tree", "Accuracy", "That tree")
	for _, s := range settings {
		table += row(s.cells(graphs))
	}
	return table
}
