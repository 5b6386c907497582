// Command study measures the builders against the oracle's accuracy, and
// rewrites the tables of docs/algorithm.md and the plot beside it. Run it from
// the repository; it takes a few minutes:
//
//	go run ./tools/study
//
// It is a tool for work on hcstream, and not part of the API.
package main

import (
	"context"
	"log"
	"os"
	"strconv"
	"strings"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

const (
	pageFile = "docs/algorithm.md"
	plotFile = "docs/accuracy.svg"

	// The tables replace what the page has between these.
	beginMarker = "<!-- study -->\n"
	endMarker   = "<!-- end of study -->"
)

// builders are the columns of the tables.
var builders = []preprocess.Builder{preprocess.Vote, preprocess.PaperStrong, preprocess.PaperWeak}

func main() {
	page := string(value(os.ReadFile(pageFile)))
	before, rest, _ := strings.Cut(page, beginMarker)
	_, after, found := strings.Cut(rest, endMarker)
	if !found {
		log.Fatalf("%s lacks its markers", pageFile)
	}

	results := sweep()
	tables := sweepTable(results) + "\n" + optimumTable()

	page = before + beginMarker + tables + endMarker + after
	must(os.WriteFile(pageFile, []byte(page), 0o666))
	must(os.WriteFile(plotFile, []byte(plot(results)), 0o666))
}

// must ends the study at an error.
func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// value is must for a call that also has a result.
func value[T any](result T, err error) T {
	must(err)
	return result
}

// buildPlan builds a plan from an oracle that answers from a tree, with some errors.
func buildPlan(source *tree.Tree, noise oracle.Noise, builder preprocess.Builder, blockSize int) *preprocess.Plan {
	noisy := value(oracle.Noisy(source, noise))
	options := preprocess.Options{Builder: builder, BlockSize: blockSize, Seed: noise.Seed}
	return value(preprocess.Build(context.Background(), noisy, options))
}

// finish runs edges, whose ends are their own ids, through a plan.
func finish(plan *tree.Tree, edges []tree.Edge, options finalize.Options) *finalize.Result {
	counters := value(sketch.New(plan, sketch.Options{}))
	for _, edge := range edges {
		u := strconv.Itoa(int(edge.U))
		v := strconv.Itoa(int(edge.V))
		must(counters.Add(u, v, edge.Weight))
	}
	return value(finalize.Run(context.Background(), counters, options))
}

// finishedCost is the cost of the tree that a plan gives with the default finish.
func finishedCost(plan *tree.Tree, edges []tree.Edge) float64 {
	return finish(plan, edges, finalize.Options{}).Cost
}

// swapLeaves returns a tree with some random pairs of its leaves exchanged.
func swapLeaves(t *tree.Tree, pairs int, seed uint64) *tree.Tree {
	parents := make([]int32, t.Nodes())
	for node := range parents {
		parents[node] = t.Parent(int32(node))
	}

	rng := num.Rand(seed, 0)
	for range pairs {
		u := rng.IntN(t.Leaves())
		v := rng.IntN(t.Leaves())
		parents[u], parents[v] = parents[v], parents[u]
	}
	return value(tree.New(t.Names(), parents))
}

// header returns the head of a Markdown table that has some columns, and then one for each builder.
func header(columns ...string) string {
	for _, builder := range builders {
		columns = append(columns, "`"+string(builder)+"`")
	}
	return row(columns) + "|" + strings.Repeat(" --- |", len(columns)) + "\n"
}

func row(cells []string) string {
	return "| " + strings.Join(cells, " | ") + " |\n"
}
