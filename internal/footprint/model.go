// Package footprint predicts a process's peak memory from the size of its graph, and so
// tells how many edges a bound leaves room for.
//
// It looks at neither the heap nor the threads, so a bound gives the same result on every
// machine. The constants follow from the layouts that their comments name, and
// scripts/memory measures the whole against the real peak.
package footprint

// Work is what a process does with its sketch. The zero value only reads into it.
type Work struct {
	// Finishes says that it makes a tree, and gives up the sample for that unless KeepsSample.
	Finishes, KeepsSample bool
	// Live says that it finishes copies while the reading goes on, and keeps the last result.
	Live bool
	// Steady says that results have clusters or start from earlier ones.
	Steady, Normalize bool
	// Stored says that it makes checkpoints, and Staged that it keeps a table or a window.
	Stored, Staged bool
	// Merges says that it adds up states, of which it holds two at a time.
	Merges bool
	// Held is the bytes of whatever else it holds throughout.
	Held int64
}

// Graph is the size of a sketch.
type Graph struct {
	IDs IDs
	// Planned is the plan's ids, Counters its counters, and Wide those of its widest node.
	Planned        IDs
	Counters, Wide int64

	Sampled bool
	Thinned bool
	Edges   int64

	// The rest takes a pass over the sketch, and is zero without one.

	// Inexact says that a float32 cannot hold some of the weights.
	Inexact bool
	// Filled counts the counters that are not zero, and FilledWide those of the wide node that has most.
	Filled, FilledWide int64
}

// Full is the graph with all of its counters filled.
func (g Graph) Full() Graph {
	g.Filled = g.Counters
	g.FilledWide = g.Wide
	return g
}

// In bytes.
const (
	// CodeBytes is the resident part of the command's binary, which the runtime does not count.
	CodeBytes = 23e6
	// programBytes is that, the runtime, the chunks of two threads, and what huge pages round up.
	programBytes = CodeBytes + 10e6
	// heldOutBytes is the held-out edges at their most, with their rows of the backstop and the copies of both.
	heldOutBytes = 6e6
	// storeBytes is Pebble's code, batches and compactions, and memTableBytes its memtables at their full size.
	storeBytes    = 8e6
	memTableBytes = 12e6
	// stageBytes is a table's or a window's pieces and tasks, and cacheBytes its cache and waiting records at their full size.
	stageBytes = 16e6
	cacheBytes = 130e6

	counterBytes = 8
	// wideLinkBytes is a filled counter in the search that finishes a wide node.
	wideLinkBytes = 60
)

// In bytes for each vertex, beside its id.
const (
	planVertex     = 60  // the plan's tree and the index of its counters
	planningVertex = 130 // an oracle's tree, and the plan as it is cut from that and ordered
	sampleVertex   = 24  // a hash, a limit and a degree, in an array that grows by half
	thinningVertex = 32  // a rank, and the backstop's marks twice
	pageVertex     = 16  // in a checkpoint's pages
	loadingVertex  = 70  // the rows of the search's graph, as they are counted and filled

	searchVertex    = 235 // the graph's rows, the search, and the trees
	countersVertex  = 70  // the finish of a plan without a sample
	spreadVertex    = 240 // the graph that its counters suggest, for clusters
	normalizeVertex = 8
	steadyVertex    = 25
	resultVertex    = 70 // a finished tree with its heights and its clusters
)

// In bytes for each edge of the sample.
const (
	tableEdge    = 27 // the table, just after it has grown
	thinningEdge = 14 // the sort keys, or else the edges that stay and the first backstop
	peelingEdge  = 36 // a copy of the backstop with its lists of cells and the edges found, or those with their table
	pageEdge     = 10 // in a checkpoint's pages
	loadingEdge  = 8  // half of the search's graph, before the table may go
	searchEdge   = 32 // the search's graph, and one more copy of its arcs
	heldOutEdge  = 46 // the held-out edges, until they reach heldOutBytes
	exactEdge    = 8  // a weight that the graph's float32 does not hold

	// BackstopEdge is the backstop's cells. They take about as much again in a checkpoint's pages.
	BackstopEdge = 13
)

// A need is some bytes, and more for each edge of the sample.
type need struct{ fixed, perEdge int64 }

func sum(needs ...need) (total need) {
	for _, n := range needs {
		total.fixed += n.fixed
		total.perEdge += n.perEdge
	}
	return total
}

// needIf is n if a condition holds, and else nothing.
func needIf(condition bool, n need) need {
	if !condition {
		return need{}
	}
	return n
}

// phases lists what the process needs at each of its peaks.
func (b Bound) phases(g Graph) []need {
	w := b.Work
	always := sum(
		need{fixed: programBytes + w.Held + g.Planned.Count*planVertex + g.Planned.bytes()},
		needIf(w.Stored || w.Staged, need{fixed: storeBytes + b.Cache(memTableBytes)}),
		needIf(w.Staged, need{fixed: stageBytes + b.Cache(cacheBytes)}),
	)
	sketch := sum(g.sketch(), g.sample())

	// A stage rebuilds its sketch beside the old one.
	reading := sum(sketch, g.upkeep(), needIf(w.Stored, g.pages()), needIf(w.Staged, sketch))
	if w.Merges {
		// Two are added up in a table for both. The pages of the sum come later, and take less.
		reading = sum(sketch, sketch, sketch, g.upkeep())
	}

	planning := need{fixed: programBytes + g.Planned.Count*planningVertex + g.Planned.bytes()}
	phases := []need{planning, sum(always, reading)}
	if !w.Finishes {
		return phases
	}

	// Beside the sketch that is finished, there may be the one of which it is a copy.
	beside := needIf(w.Staged, sum(g.sketch(), needIf(w.KeepsSample, g.sample())))
	if w.Live {
		beside = sum(reading, need{fixed: Result(g.IDs)})
	}

	return append(phases,
		sum(always, beside, sketch, g.upkeep()),
		sum(always, beside, sketch, g.loading()),
		sum(always, beside, g.sketch(), needIf(w.KeepsSample, g.sample()), w.finishing(g)),
	)
}

// Result is the bytes of a finished tree or of clusters that are kept.
func Result(ids IDs) int64 { return ids.Count*resultVertex + ids.bytes() }

// sketch is a sketch without its edges.
func (g Graph) sketch() need {
	vertices := need{fixed: g.IDs.Count*sampleVertex + g.IDs.growingBytes()}
	return sum(need{fixed: g.Counters * counterBytes}, needIf(g.Sampled, vertices))
}

// sample is a sketch's edges.
func (g Graph) sample() need {
	return sum(needIf(g.Sampled, need{perEdge: tableEdge}), needIf(g.Thinned, need{perEdge: BackstopEdge}))
}

// upkeep is what a sample takes for a moment, as it is thinned or recovered, or as its ids are moved.
func (g Graph) upkeep() need {
	upkeep := need{fixed: g.IDs.Count*thinningVertex + g.IDs.bytes(), perEdge: thinningEdge}
	if g.Thinned {
		upkeep.perEdge = peelingEdge
	}
	return needIf(g.Sampled, upkeep)
}

// pages is a checkpoint on its way to the disk.
func (g Graph) pages() need {
	return sum(
		need{fixed: g.IDs.Count*pageVertex + g.IDs.Text + g.Counters*counterBytes/2},
		needIf(g.Sampled, need{perEdge: pageEdge}),
		needIf(g.Thinned, need{perEdge: BackstopEdge}),
	)
}

// loading is the search's graph while the sample is still read.
func (g Graph) loading() need {
	vertices := need{fixed: g.IDs.Count*loadingVertex + g.IDs.bytes()}
	return needIf(g.Sampled, sum(vertices, g.edges(loadingEdge)))
}

// finishing is the search, and all that follows it.
func (w Work) finishing(g Graph) need {
	wideNode := need{fixed: g.FilledWide * wideLinkBytes}
	if !g.Sampled {
		steady := needIf(w.Steady, need{fixed: g.IDs.Count * spreadVertex})
		return sum(need{fixed: g.IDs.Count*countersVertex + g.IDs.bytes()}, wideNode, steady)
	}

	steady := needIf(w.Steady, need{fixed: g.IDs.Count * steadyVertex})
	normalize := needIf(w.Normalize, need{fixed: g.IDs.Count * normalizeVertex})
	return sum(need{fixed: g.IDs.Count*searchVertex + g.IDs.bytes()}, g.edges(searchEdge), wideNode, steady, normalize)
}

// edges is the edges of the search's graph, at so many bytes each. Beside a thinned sample, the counters are edges too.
func (g Graph) edges(each int64) need {
	if g.Thinned || g.Inexact {
		each += exactEdge
	}
	return sum(need{perEdge: each}, needIf(g.Thinned, need{fixed: g.Filled * each}))
}

// Peak is the most bytes that the work takes.
func (b Bound) Peak(g Graph) (peak int64) {
	for _, phase := range b.phases(g) {
		peak = max(peak, phase.bytesFor(g))
	}
	return peak
}

// bytesFor is a need for a graph's edges, and for those that are held out beside a thinned sample.
func (n need) bytesFor(g Graph) int64 {
	bytes := n.fixed + n.perEdge*g.Edges
	if g.Thinned && n.perEdge > 0 {
		bytes += min(heldOutBytes, heldOutEdge*g.Edges)
	}
	return bytes
}

// edgesWithin is the inverse of bytesFor, for a need that grows with the edges.
func (n need) edgesWithin(bytes int64, isThinned bool) int64 {
	spare := bytes - n.fixed
	if !isThinned {
		return spare / n.perEdge
	}
	return max((spare-heldOutBytes)/n.perEdge, spare/(n.perEdge+heldOutEdge))
}
