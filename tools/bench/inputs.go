package main

import (
	"bufio"
	"fmt"
	"os"
	"strings"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/preprocess"
)

// size scales a number of vertices or updates.
func (b *bench) size(n float64) int {
	const smallest = 64 // a few blocks, so that there is still a plan to make
	return max(int(n*b.scale), smallest)
}

// made runs a command line that writes the file $out, unless an earlier run left it, and returns its name.
func (b *bench) made(name, line string) string {
	finished := name + ".made" // a run that is stopped may leave half of a file
	if !b.exists(name) || !b.exists(finished) {
		b.shell("out=" + name + "; " + line + "; touch " + finished)
	}
	return name
}

// input is a generated stream.
type input struct {
	edges    string // the file of the updates
	tree     string // the file of the planted tree, if it has one
	vertices int
	updates  int
}

// generate makes a stream with `hcstream gen`, which takes the flags too.
func (b *bench) generate(vertices, updates int, flags string) input {
	suffix := strings.NewReplacer("--", "-", " ", "").Replace(flags)
	name := fmt.Sprintf("%d-%d%s", vertices, updates, suffix)

	line := fmt.Sprintf("hcstream gen --vertices %d --updates %d %s --tree $out.nwk -o $out", vertices, updates, flags)
	b.made(name, line)

	return input{edges: name, tree: name + ".nwk", vertices: vertices, updates: updates}
}

// mainStream is the stream that most sections read.
func (b *bench) mainStream(flags string) input {
	return b.generate(b.size(1e6), b.size(5e7), "--max-weight 9 "+flags)
}

// shortStream has the main stream's vertices and a fifth of its updates.
func (b *bench) shortStream(flags string) input {
	return b.generate(b.size(1e6), b.size(1e7), flags)
}

// sparseGraph has skewed degrees, and ten edges a vertex.
func (b *bench) sparseGraph(vertices float64) input {
	return b.powerLawGraph(vertices, 10*vertices)
}

// powerLawGraph has skewed degrees, and no deletes.
func (b *bench) powerLawGraph(vertices, updates float64) input {
	return b.generate(b.size(vertices), b.size(updates), "--graph power-law --deletes 0")
}

// star joins one vertex to all the others.
func (b *bench) star(vertices float64) input {
	return b.oneEdgeEach("star", b.size(vertices), "0")
}

// pathGraph joins each vertex to the one before it.
func (b *bench) pathGraph(vertices float64) input {
	return b.oneEdgeEach("path", b.size(vertices), "$1 - 1")
}

// oneEdgeEach joins each vertex but the first to a neighbour, which is an awk expression of its number.
func (b *bench) oneEdgeEach(shape string, vertices int, neighbour string) input {
	name := fmt.Sprintf("%s-%d", shape, vertices)
	b.made(name, fmt.Sprintf("seq %d | mawk '{ print %s, $1 }' > $out", vertices-1, neighbour))

	return input{edges: name, vertices: vertices, updates: vertices - 1}
}

// denseGraph has few vertices for its updates, a third of which are deletes.
func (b *bench) denseGraph(updates float64) input {
	return b.generate(b.size(2e4), b.size(updates), "--deletes 0.333")
}

// plan returns the file of the plan that a faultless oracle gives for an input.
func (b *bench) plan(in input) string {
	return b.made(in.edges+".hcp", "hcstream plan --oracle tree:"+in.tree+" -o $out")
}

// sketchCommand is the start of a command line that reads a stream into an input's plan, and finishes at once.
func (b *bench) sketchCommand(in input) string {
	return runCommand + "--finish balanced --plan " + b.plan(in) + " "
}

// repeated returns the start of a pipeline that gives a file over and over.
func repeated(file string, count int) string {
	return "cat" + strings.Repeat(" "+file, count) + " | "
}

// blockSize is the size of the blocks that a plan has by default.
const blockSize = preprocess.DefaultBlockSize

// blockLabels writes a taxonomy whose leaves are full blocks, and returns its file.
func (b *bench) blockLabels(blocks int) string {
	return b.write("blocks.csv", func(w *bufio.Writer) {
		_, _ = w.WriteString("id,path\n")
		for block := range blocks {
			// The block's binary digits are its path through a balanced tree.
			digits := strings.Split(fmt.Sprintf("%016b", block), "")
			path := strings.Join(digits, "/")

			for i := range blockSize {
				_, _ = fmt.Fprintf(w, "%d,%s\n", block*blockSize+i, path)
			}
		}
	})
}

// blockEdges writes a random weight for every pair within a block, and returns its file.
func (b *bench) blockEdges(blocks int) string {
	const maxWeight = 1000
	rng := num.Rand(0, 0)

	return b.write("blocks.txt", func(w *bufio.Writer) {
		for u := range blocks * blockSize {
			firstOfBlock := u - u%blockSize
			for v := firstOfBlock; v < u; v++ {
				_, _ = fmt.Fprintln(w, u, v, 1+rng.IntN(maxWeight))
			}
		}
	})
}

// write makes a file and returns its name. fill may ignore errors, since the writer keeps the first.
func (b *bench) write(name string, fill func(*bufio.Writer)) string {
	file := value(os.Create(b.path(name)))
	buffered := bufio.NewWriter(file)
	fill(buffered)

	must(buffered.Flush())
	must(file.Close())
	return name
}
