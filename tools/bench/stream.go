package main

import (
	"fmt"
	"strings"

	"github.com/hcstream/hcstream/internal/human"
)

const (
	awkSum   = `mawk '{ s += $3 } END { print s }' `
	awkTable = `mawk '$1 == "-" { w[$2 " " $3] -= $4; next } { w[$1 " " $2] += $3 }' `
)

// mainStream is the stream that most sections read.
func (b *bench) mainStream(flags string) planted {
	return b.generate(b.size(1e6), b.size(5e7), "--max-weight 9 "+flags)
}

func (b *bench) stream() {
	numbers, skewed, text := b.mainStream(""), b.mainStream("--graph power-law"), b.mainStream("--ids text")
	objects := b.generate(b.size(1e6), b.size(1e7), "--max-weight 9 --format json")
	dense := b.generate(b.size(2e4), b.size(1e8), "--deletes 0.333")
	recording := b.made(numbers.edges+".hcr", "hcstream record "+numbers.edges+" -o $out")
	sketch := func(p planted) string { return run + "--finish balanced --plan " + b.plan(p) + " " }

	type contender struct {
		name, line string
		updates    int
	}
	header("Input", "Reader", "Million updates a second", "Against mawk's column sum")
	compare := func(input string, p planted, contenders ...contender) {
		contenders = append([]contender{{"mawk, one column's sum", awkSum + p.edges, p.updates}}, contenders...)
		var lines []string
		for _, c := range contenders {
			lines = append(lines, c.line)
		}
		outcomes := b.medians(reading, lines...)
		for i, c := range contenders {
			speed := float64(c.updates) / reading(outcomes[i])
			row(input, c.name, rate(c.updates, reading(outcomes[i])), times(speed*reading(outcomes[0])/float64(p.updates)))
			input = ""
		}
	}
	n, few := numbers.updates, numbers.updates/20
	compare("Integer ids", numbers,
		contender{"mawk, edges in a table", awkTable + b.made(numbers.edges+".head", fmt.Sprintf("head -n %d %s > $out", few, numbers.edges)), few},
		contender{"`wc -l`", "wc -l " + numbers.edges, n},
		contender{"hcstream, file", sketch(numbers) + numbers.edges, n},
		contender{"hcstream, file, one thread", sketch(numbers) + "--threads 1 " + numbers.edges, n},
		contender{"hcstream, pipe", "cat " + numbers.edges + " | " + sketch(numbers), n},
		contender{"hcstream, recording", sketch(numbers) + recording, n})
	compare("Integer ids, edges that ignore the plan", skewed, contender{"hcstream, file", sketch(skewed) + skewed.edges, n})
	compare("Ids of 12 bytes", text, contender{"hcstream, file", sketch(text) + text.edges, n})
	compare("JSON lines", objects, contender{"hcstream, file", sketch(objects) + objects.edges, objects.updates})
	compare("Dense, "+human.Count(dense.vertices)+" vertices", dense,
		contender{"hcstream, file", sketch(dense) + dense.edges, dense.updates},
		contender{"hcstream, `--sample 32`", sketch(dense) + "--sample 32 " + dense.edges, dense.updates})
}

// repeated returns the start of a pipeline that gives a file over and over.
func repeated(file string, count int) string { return "cat" + strings.Repeat(" "+file, count) + " | " }

// memory runs the whole job once for each size: peak memory hardly varies between runs.
func (b *bench) memory() {
	header("Vertices", "Updates", "Peak memory", "Plan", "Stream", "Finish")
	measure := func(p planted, count int) {
		o := b.shell(repeated(p.edges, count) + run + "--oracle noisy:" + p.tree)
		s := o.report.Seconds
		row(human.Count(p.vertices), human.Count(o.report.Updates), megabytes(o), seconds(s.Plan), seconds(s.Stream), seconds(s.Finalize))
	}
	for _, count := range []int{1, 10, 100} {
		measure(b.generate(b.size(1e6), b.size(1e7), ""), count)
	}
	measure(b.generate(b.size(1e7), b.size(1e8), ""), 1)
}
