package main

import (
	"bufio"
	"bytes"
	"fmt"
	"os"
	"strings"

	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/tree"
)

func (b *bench) phases() {
	header("Task", "Time", "Peak memory", "Result")
	p := b.generate(b.size(1e6), b.size(1e7), "")
	o := b.medians(wall, "hcstream plan --report report.json -o noisy.hcp --oracle noisy:"+p.tree)[0]
	truth := value(tree.ParseNewick(value(os.ReadFile(b.path(p.tree)))))
	found, total := truth.SharedClades(value(preprocess.ReadPlan(bytes.NewReader(value(os.ReadFile(b.path("noisy.hcp")))))).Tree, preprocess.DefaultBlockSize)
	row("`plan` from `noisy:`, "+human.Count(p.vertices)+" vertices", seconds(o.seconds), megabytes(o),
		fmt.Sprintf("%.0f questions a vertex, %.2f%% of the clades over 16", float64(o.report.Queries)/float64(p.vertices), 100*float64(found)/float64(total)))

	vectors := b.made(p.edges+".csv", fmt.Sprintf("hcstream gen --vertices %d --updates 0 --vectors $out", p.vertices))
	o = b.medians(wall, "hcstream plan -o vectors.hcp --oracle vectors:"+vectors)[0]
	row("`plan` from `vectors:`, "+human.Count(p.vertices)+" of 32 dimensions", seconds(o.seconds), megabytes(o), "")

	blocks := b.size(62_500)
	labels, edges := b.fullBlocks(blocks)
	finishing := func(o outcome) float64 { return o.report.Seconds.Finalize }
	o = b.medians(finishing, run+"--oracle labels:"+labels+" "+edges)[0]
	row("Exhaustive finish of "+human.Count(blocks)+" full blocks of 16", seconds(finishing(o)), megabytes(o), "")
}

// fullBlocks writes a taxonomy whose leaves are blocks of 16, and a random weight for every pair in a block.
func (b *bench) fullBlocks(blocks int) (labels, edges string) {
	labels, edges = "blocks.csv", "blocks.txt"
	labelFile, edgeFile := value(os.Create(b.path(labels))), value(os.Create(b.path(edges)))
	l, e, rng := bufio.NewWriter(labelFile), bufio.NewWriter(edgeFile), num.Rand(0, 0)
	_, _ = l.WriteString("id,path\n")
	for block := range blocks {
		path := strings.Join(strings.Split(fmt.Sprintf("%016b", block), ""), "/")
		for u := 16 * block; u < 16*block+16; u++ {
			_, _ = fmt.Fprintf(l, "%d,%s\n", u, path)
			for v := 16 * block; v < u; v++ {
				_, _ = fmt.Fprintln(e, u, v, 1+rng.IntN(1000))
			}
		}
	}
	for _, err := range []error{l.Flush(), e.Flush(), labelFile.Close(), edgeFile.Close()} {
		must(err)
	}
	return labels, edges
}
