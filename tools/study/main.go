// Command study measures the builders against the oracle's accuracy, and
// rewrites the tables of docs/algorithm.md and the plot beside it. Run it from
// the repository; it takes a few minutes:
//
//	go run ./tools/study
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/internal/gen"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

const page, begin, end = "docs/algorithm.md", "<!-- study -->\n", "<!-- end of study -->"

var (
	builders   = []preprocess.Builder{preprocess.Vote, preprocess.PaperStrong, preprocess.PaperWeak}
	accuracies = []float64{0.5, 0.6, 0.7, 0.8, 0.9, 1}
	oracles    = []string{"random errors", "adversarial errors", "near-optimal tree"}
)

func main() {
	before, rest, _ := strings.Cut(string(value(os.ReadFile(page))), begin)
	_, after, found := strings.Cut(rest, end)
	if !found {
		log.Fatalf("%s lacks its markers", page)
	}
	results, table := sweep()
	text := before + begin + table + "\n" + ratios() + end + after
	if err := errors.Join(os.WriteFile(page, []byte(text), 0o666), os.WriteFile("docs/accuracy.svg", []byte(plot(results)), 0o666)); err != nil {
		log.Fatal(err)
	}
}

func value[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

// finished runs edges, whose ends are their own ids, through a plan.
func finished(plan *tree.Tree, edges []tree.Edge, finish finalize.Finish) *finalize.Result {
	s := value(sketch.New(plan, sketch.Options{}))
	for _, e := range edges {
		value(0, s.Add(fmt.Sprint(e.U), fmt.Sprint(e.V), e.Weight))
	}
	return value(finalize.Run(context.Background(), s, finalize.Options{Finish: finish}))
}

func planned(source *tree.Tree, noise oracle.Noise, builder preprocess.Builder, blockSize int) *preprocess.Plan {
	o := preprocess.Options{Builder: builder, BlockSize: blockSize, Seed: noise.Seed}
	return value(preprocess.Build(context.Background(), value(oracle.Noisy(source, noise)), o))
}

// swapped exchanges some random pairs of leaves.
func swapped(t *tree.Tree, pairs int, seed uint64) *tree.Tree {
	parent, rng := make([]int32, t.Nodes()), num.Rand(seed, 0)
	for x := range parent {
		parent[x] = t.Parent(int32(x))
	}
	for range pairs {
		u, v := rng.IntN(t.Leaves()), rng.IntN(t.Leaves())
		parent[u], parent[v] = parent[v], parent[u]
	}
	return value(tree.New(t.Names(), parent))
}

// figures are the share of the clades found, the questions a vertex, and the cost against the planted tree's.
type figures [3]float64

// sweep returns the mean figures by oracle, builder and accuracy.
func sweep() (results [3][3][]figures, table string) {
	const n, blockSize, seeds = 400, 48, 3
	table = "| Oracle | Accuracy | `vote` | `paper-strong` | `paper-weak` |\n| --- | --- | --- | --- | --- |\n"
	for kind, name := range oracles {
		for _, accuracy := range accuracies {
			table += fmt.Sprintf("| %s | %.1f |", name, accuracy)
			for b, builder := range builders {
				var mean figures
				for seed := range uint64(seeds) {
					truth := plain.PlantedTree("random", n, seed)
					edges, source := plain.Edges(gen.Stream{Updates: 20_000, Seed: seed}.Planted(truth)), swapped(truth, 10*num.Bit(kind == 2), seed)
					plan := planned(source, oracle.Noise{Accuracy: accuracy, Adversarial: kind == 1, Seed: seed}, builder, blockSize)
					found, total := source.SharedClades(plan.Tree, blockSize)
					for i, x := range (figures{float64(found) / float64(total), float64(plan.Info.Questions) / n, finished(plan.Tree, edges, "").Cost / truth.Dasgupta(edges)}) {
						mean[i] += x / seeds
					}
				}
				results[kind][b] = append(results[kind][b], mean)
				table += fmt.Sprintf(" %.0f%% / %.0f / %.2f |", 100*mean[0], mean[1], mean[2])
			}
			table, name = table+"\n", ""
		}
		log.Println("measured", oracles[kind])
	}
	return results, table
}

// ratios compares the whole pipeline with the true optimum of small random graphs.
func ratios() string {
	const n, blockSize, graphs = 16, 6, 40
	settings := []struct {
		name     string
		swaps    int
		accuracy float64
	}{{"The optimum", 0, 1}, {"The optimum", 0, 0.9}, {"Two pairs of its leaves swapped", 2, 1}, {"Two pairs of its leaves swapped", 2, 0.9}}
	mean, worst := make([][4]float64, len(settings)), make([][4]float64, len(settings))
	for seed := range uint64(graphs) {
		edges := plain.RandomEdges(n, 2*n, 9, num.Rand(seed, 1))
		optimum := finished(plain.PlantedTree("balanced", n, 0).Blocks(n), edges, finalize.Optimal)
		for i, s := range settings {
			source := swapped(optimum.Tree, s.swaps, seed)
			costs := []float64{finished(source, edges, "").Cost}
			for _, builder := range builders {
				costs = append(costs, finished(planned(source, oracle.Noise{Accuracy: s.accuracy, Seed: seed}, builder, blockSize).Tree, edges, "").Cost)
			}
			for j, cost := range costs {
				mean[i][j], worst[i][j] = mean[i][j]+cost/optimum.Cost/graphs, max(worst[i][j], cost/optimum.Cost)
			}
		}
	}
	table := fmt.Sprintf("Cost against the true optimum, as mean / worst over %d random graphs of %d vertices, with blocks of %d:\n\n", graphs, n, blockSize) +
		"| The oracle's tree | Accuracy | That tree | `vote` | `paper-strong` | `paper-weak` |\n| --- | --- | --- | --- | --- | --- |\n"
	for i, s := range settings {
		table += fmt.Sprintf("| %s | %.1f |", s.name, s.accuracy)
		for j := range mean[i] {
			table += fmt.Sprintf(" %.3f / %.3f |", mean[i][j], worst[i][j])
		}
		table += "\n"
	}
	return table
}
