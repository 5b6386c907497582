package main

import (
	"embed"
	"fmt"
	"os"
	"strings"
)

// scripts run the peers, and judge results with no code of hcstream's.
//
//go:embed judge.py leiden.py linkage.py peers.py
var scripts embed.FS

// writeScripts puts the scripts where command lines find them.
func (b *bench) writeScripts() {
	for _, script := range value(scripts.ReadDir(".")) {
		must(os.WriteFile(b.path(script.Name()), value(scripts.ReadFile(script.Name())), 0o666))
	}
}

// judge returns the number that judge.py prints.
func (b *bench) judge(arguments ...string) float64 {
	return parseNumber(b.shell("$PYTHON judge.py " + strings.Join(arguments, " ")).output)
}

// leidenModularity returns what igraph's Leiden reaches on a graph. Later runs of the benchmark reuse it.
func (b *bench) leidenModularity(graph realGraph) float64 {
	printed := b.made(graph.edges+".modularity", "$PYTHON judge.py leiden "+graph.edges+" > $out")
	return parseNumber(string(b.read(printed)))
}

// peerCommand is a command line that clusters by a method of peers.py. The tree's name ends in .npy.
func peerCommand(method, edges, tree string) string {
	return fmt.Sprintf("$PYTHON peers.py %s %s %s", method, edges, tree)
}

// peerTree returns the file of a peer's tree of a graph. Later runs of the benchmark reuse it.
func (b *bench) peerTree(method string, graph realGraph) string {
	return b.made(graph.edges+"."+method+".npy", peerCommand(method, graph.edges, "$out"))
}

// parisMethod returns the method of peers.py for Paris, which is the library's if it imports, and its name in a table.
func (b *bench) parisMethod() (method, name string) {
	found := b.shell("if $PYTHON -c 'import sknetwork'; then echo yes; fi").output != ""
	if found {
		return "library-paris", "Paris, by scikit-network"
	}
	return "paris", "Paris, by `linkage.py`"
}
