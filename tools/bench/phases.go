package main

import (
	"bytes"
	"fmt"

	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/tree"
)

func (b *bench) phases() {
	header("Task", "Time", "Peak memory", "Result")

	in := b.shortStream("")
	b.planFromNoisyOracle(in)
	b.planFromVectors(in)
	b.finishFullBlocks()
}

func (b *bench) planFromNoisyOracle(in input) {
	run := b.median(wallTime, "hcstream plan --report "+reportFile+" -o noisy.hcp --oracle noisy:"+in.tree)

	truth := value(tree.ParseNewick(b.read(in.tree)))
	plan := value(preprocess.ReadPlan(bytes.NewReader(b.read("noisy.hcp"))))
	found, total := truth.SharedClades(plan.Tree, blockSize)

	questions := float64(run.report.Queries) / float64(in.vertices)
	percentFound := 100 * float64(found) / float64(total)
	result := fmt.Sprintf("%.0f questions a vertex, %.2f%% of the clades over %d", questions, percentFound, blockSize)

	row("`plan` from `noisy:`, "+human.Count(in.vertices)+" vertices", run.duration(), peakMemory(run.outcome), result)
}

func (b *bench) planFromVectors(in input) {
	vectors := b.made(in.edges+".csv", fmt.Sprintf("hcstream gen --vertices %d --updates 0 --vectors $out", in.vertices))
	run := b.median(wallTime, "hcstream plan -o vectors.hcp --oracle vectors:"+vectors)

	task := "`plan` from `vectors:`, " + human.Count(in.vertices) + " of 32 dimensions"
	row(task, run.duration(), peakMemory(run.outcome), "")
}

// finishFullBlocks measures the finish at its slowest: every block is full, and every pair in it has a weight.
func (b *bench) finishFullBlocks() {
	blocks := b.size(1e6 / blockSize)
	labels := b.blockLabels(blocks)
	edges := b.blockEdges(blocks)
	run := b.median(finishingTime, runCommand+"--oracle labels:"+labels+" "+edges)

	task := fmt.Sprintf("Exhaustive finish of %s full blocks of %d", human.Count(blocks), blockSize)
	row(task, run.duration(), peakMemory(run.outcome), "")
}
