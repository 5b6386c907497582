package main

import (
	"fmt"
	"log"

	"github.com/hcstream/hcstream/internal/gen"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tools/plain"
)

// The sweep's graphs are small, since the paper's builders ask very many questions.
const (
	sweepVertices  = 400
	sweepUpdates   = 20_000
	sweepBlockSize = 48
	sweepSeeds     = 3
)

// oracleKind is a way in which an oracle errs.
type oracleKind struct {
	name        string
	adversarial bool
	// swaps is how many pairs of leaves are exchanged in the tree that it answers from.
	swaps int
}

var (
	oracleKinds = []oracleKind{
		{name: "random errors"},
		{name: "adversarial errors", adversarial: true},
		{name: "near-optimal tree", swaps: 10},
	}
	accuracies = []float64{0.5, 0.6, 0.7, 0.8, 0.9, 1}
)

// trial is one cell of the sweep's table.
type trial struct {
	kind     oracleKind
	accuracy float64
	builder  preprocess.Builder
}

// figures are what a trial measures.
type figures struct {
	cladesFound float64 // the share of the oracle's clades, of more than a block, that the plan has
	questions   float64 // for each vertex
	cost        float64 // against the planted tree's
}

// sweep runs every trial.
func sweep() map[trial]figures {
	results := map[trial]figures{}
	for _, kind := range oracleKinds {
		for _, accuracy := range accuracies {
			for _, builder := range builders {
				t := trial{kind: kind, accuracy: accuracy, builder: builder}
				results[t] = t.mean()
			}
		}
		log.Println("measured", kind.name)
	}
	return results
}

// mean returns a trial's mean figures over the seeds.
func (t trial) mean() figures {
	var mean figures
	for seed := range uint64(sweepSeeds) {
		one := t.run(seed)
		mean.cladesFound += one.cladesFound / sweepSeeds
		mean.questions += one.questions / sweepSeeds
		mean.cost += one.cost / sweepSeeds
	}
	return mean
}

func (t trial) run(seed uint64) figures {
	planted := plain.PlantedTree("random", sweepVertices, seed)
	stream := gen.Stream{Updates: sweepUpdates, Seed: seed}
	edges := plain.Edges(stream.Planted(planted))

	source := swapLeaves(planted, t.kind.swaps, seed)
	noise := oracle.Noise{Accuracy: t.accuracy, Adversarial: t.kind.adversarial, Seed: seed}
	plan := buildPlan(source, noise, t.builder, sweepBlockSize)

	found, total := source.SharedClades(plan.Tree, sweepBlockSize)
	return figures{
		cladesFound: float64(found) / float64(total),
		questions:   float64(plan.Info.Questions) / sweepVertices,
		cost:        finishedCost(plan.Tree, edges) / planted.Dasgupta(edges),
	}
}

func sweepTable(results map[trial]figures) string {
	table := header("Oracle", "Accuracy")
	for _, kind := range oracleKinds {
		title := kind.name
		for _, accuracy := range accuracies {
			cells := []string{title, fmt.Sprintf("%.1f", accuracy)}
			for _, builder := range builders {
				mean := results[trial{kind: kind, accuracy: accuracy, builder: builder}]
				cells = append(cells, fmt.Sprintf("%.0f%% / %.0f / %.2f", 100*mean.cladesFound, mean.questions, mean.cost))
			}

			table += row(cells)
			title = "" // only the first row has it
		}
	}
	return table
}
