package flat

import (
	"sync/atomic"

	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/finalize/internal/search"
	"github.com/hcstream/hcstream/internal/mem"
)

// contract returns the network with one node for each of count parts of a level. It takes the
// memory of the level before that one, so depth must be one more at each call for a chain of levels.
func (p *polisher) contract(level *network, parts []int32, count, depth int) (*network, error) {
	const partsPerTask = 64

	coarse := &network{start: make([]int, count), end: make([]int, count), nodes: make([]node, count)}
	for u, part := range parts {
		coarse.nodes[part].add(level.nodes[u])
	}

	// There is room for all of the level's arcs, but only the front is written and takes memory.
	spare := &p.spareArcs[depth%2]
	if len(*spare) < level.arcCount {
		mem.Release(*spare)
		*spare = mem.Lazy[search.Arc](level.arcCount)
	}
	coarse.arcs = *spare
	var filled atomic.Int64

	members := groupBy(parts, count)
	workers := p.workersFor(level)
	err := interrupt.Ranges(len(workers), count, partsPerTask, func(worker, lo, hi int) error {
		w := workers[worker]
		for part := int32(lo); part < int32(hi); part++ {
			if err := w.link(part, level, members.of(part), parts); err != nil {
				return err
			}
			coarse.end[part] = int(filled.Add(int64(len(w.arcs))))
			coarse.start[part] = coarse.end[part] - len(w.arcs)
			copy(coarse.around(part), w.arcs)
		}
		return nil
	})

	coarse.arcCount = int(filled.Load())
	p.work += level.arcCount
	return coarse, err
}

// link sets the worker's arcs to those of a part of a level: its members', added up.
func (w *worker) link(part int32, level *network, members, parts []int32) error {
	defer w.near.clear()
	for _, u := range members {
		arcs := level.around(u)
		if err := w.watch.Step(len(arcs)); err != nil {
			return err
		}
		w.near.add(arcs, parts)
	}

	w.arcs = w.arcs[:0]
	for _, other := range w.near.labels {
		if other != part {
			w.arcs = append(w.arcs, search.Arc{To: other, Weight: w.near.weight[other]})
		}
	}
	return nil
}
