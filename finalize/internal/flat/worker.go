package flat

import (
	"math"
	"slices"

	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/finalize/internal/search"
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// worker is what one goroutine needs for a level.
type worker struct {
	watch interrupt.Watch
	near  neighbourhood
	arcs  []search.Arc // of the contracted nodes at hand
	_     [64]byte     // keeps the next worker off this one's cache line
}

// workersFor returns as many workers as are worth their scratch space, which serves every level.
func (p *polisher) workersFor(level *network) []*worker {
	const (
		arcsPerWorker = 1 << 16
		maxWorkers    = 8
	)
	count := min(1+level.arcCount/arcsPerWorker, p.threads, maxWorkers)
	for len(p.workers) < count {
		p.workers = append(p.workers, &worker{watch: p.watch})
	}
	for _, w := range p.workers[:count] {
		w.near.makeRoom(level.len())
	}
	return p.workers[:count]
}

// eachByCluster visits some nodes of a level. Each cluster has one worker, which takes its nodes in the order given.
func (p *polisher) eachByCluster(level *network, labels, order []int32, visit func(w *worker, u int32)) error {
	workers := p.workersFor(level)
	return interrupt.Ranges(len(workers), len(workers), 1, func(_, turn, _ int) error {
		w := workers[turn]
		for _, u := range order {
			if int(labels[u])%len(workers) != turn {
				continue
			}
			visit(w, u)
			if err := w.watch.Step(len(level.around(u))); err != nil {
				return err
			}
		}
		return nil
	})
}

// neighbourhood adds up the weight from one node, or from several, to each label.
//
// Its loops take no branch that depends on a label, so that their cache misses overlap; see BenchmarkFind.
type neighbourhood struct {
	weight []float32 // by label
	labels []int32   // those with a weight

	// Scratch space.
	found []int32
	inner []search.Arc
}

// makeRoom readies an empty neighbourhood for labels below a count.
func (h *neighbourhood) makeRoom(labels int) {
	if len(h.weight) < labels {
		h.weight = mem.Table[float32](labels)
	}
}

// add adds each arc's weight to the label of the node that it leads to.
func (h *neighbourhood) add(arcs []search.Arc, labelOf []int32) {
	h.found = mem.Resize(h.found, len(arcs))
	found := h.found[:len(arcs)]
	for i, arc := range arcs {
		found[i] = labelOf[arc.To]
	}

	// Each label is written, and counts only if it is new.
	count := len(h.labels)
	labels := slices.Grow(h.labels, len(arcs))[:count+len(arcs)]
	weight := h.weight
	for i, label := range found {
		before := weight[label]
		weight[label] = before + arcs[i].Weight
		labels[count] = label
		count += num.Bit(math.Float32bits(before) == 0)
	}
	h.labels = labels[:count]
}

// within returns those of some arcs that lead to nodes with a label. They hold until the next call.
func (h *neighbourhood) within(arcs []search.Arc, labelOf []int32, label int32) []search.Arc {
	h.inner = mem.Resize(h.inner, len(arcs))
	inner := h.inner
	count := 0
	for _, arc := range arcs {
		inner[count] = arc
		count += num.Bit(labelOf[arc.To] == label)
	}
	return inner[:count]
}

func (h *neighbourhood) clear() {
	for _, label := range h.labels {
		h.weight[label] = 0
	}
	h.labels = h.labels[:0]
}
