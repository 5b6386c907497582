package main

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// realGraph is a folder of the folder of -graphs. Its files are known by their names,
// and any may have .gz after its name. A field is "" if there is no such file.
type realGraph struct {
	name    string
	edges   string // edges.txt, with lines of "u v" or "u v weight"; only this one must be there
	labels  string // labels.csv, with a header, and an id and its label in each row
	vectors string // vectors.csv
	tree    string // the first *.nwk
	history string // day1.txt, an earlier stream over much the vertices of
	sequel  string // day2.txt
}

// realGraphs returns the graphs of -graphs, with their files copied to the benchmark's directory.
func (b *bench) realGraphs() []realGraph {
	if b.graphs == "" {
		return nil
	}

	var graphs []realGraph
	for _, entry := range value(os.ReadDir(b.graphs)) {
		folder := filepath.Join(b.graphs, entry.Name())
		edges := b.copyFirst(folder, "edges.txt")
		if edges == "" {
			continue
		}

		graphs = append(graphs, realGraph{
			name:    entry.Name(),
			edges:   edges,
			labels:  b.copyFirst(folder, "labels.csv"),
			vectors: b.copyFirst(folder, "vectors.csv"),
			tree:    b.copyFirst(folder, "*.nwk"),
			history: b.copyFirst(folder, "day1.txt"),
			sequel:  b.copyFirst(folder, "day2.txt"),
		})
	}

	if len(graphs) == 0 {
		must(fmt.Errorf("no folder in %.200q has an edges.txt; give -graphs the folder above the graphs' own", b.graphs))
	}
	return graphs
}

// copyFirst copies the first file of a folder that matches a pattern, and returns the copy's name, or "".
func (b *bench) copyFirst(folder, pattern string) string {
	info, err := os.Stat(folder)
	if err != nil || !info.IsDir() {
		return ""
	}

	for _, entry := range value(os.ReadDir(folder)) {
		unpackedName := strings.TrimSuffix(entry.Name(), ".gz")
		if value(filepath.Match(pattern, unpackedName)) {
			return b.copyPlain(filepath.Join(folder, entry.Name()), filepath.Ext(pattern))
		}
	}
	return ""
}

// copyPlain copies a file in a form that every peer reads. The copy is named after its content, so that what
// was made from it is not reused for another graph, and so that no user's file name is in a command line.
func (b *bench) copyPlain(path, extension string) string {
	content := value(os.ReadFile(path))
	if strings.HasSuffix(path, ".gz") {
		unpacker := value(gzip.NewReader(bytes.NewReader(content)))
		content = value(io.ReadAll(unpacker))
	}
	if extension == ".txt" {
		content = withoutComments(content)
	}

	digest := sha256.Sum256(content)
	name := fmt.Sprintf("real-%x%s", digest[:6], extension)
	must(os.WriteFile(b.path(name), content, 0o666))
	return name
}

func withoutComments(edges []byte) []byte {
	var kept []byte
	for line := range bytes.Lines(edges) {
		isComment := line[0] == '#' || line[0] == '%'
		if !isComment {
			kept = append(kept, line...)
		}
	}
	return kept
}

// isNumbered reports whether igraph's quickest reader suits some edges. It takes no weights, and makes
// a vertex of every number up to the highest id, so most of those numbers have to be in use.
func isNumbered(edges []byte) bool {
	inUse := map[uint64]bool{}
	var highest uint64

	for line := range bytes.Lines(edges) {
		fields := bytes.Fields(line)
		if len(fields) > 2 {
			return false
		}

		for _, field := range fields {
			id, err := strconv.ParseUint(string(field), 10, 32)
			if err != nil {
				return false
			}
			inUse[id] = true
			highest = max(highest, id)
		}
	}
	return highest < 2*uint64(len(inUse))
}
