package search

import (
	"context"
	"math/rand/v2"
	"sync/atomic"

	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/par"
)

// mover moves single items to the groups with which they gain most; see findCommunities.
//
// It takes the items in batches. The wishes of a batch are found in parallel, and then
// granted in order, so the result does not depend on the threads.
type mover struct {
	density float64 // the weight between two vertices, on average
	maxArcs int     // of a group
	random  *rand.Rand
	tallies []padded[tally] // by worker

	// Of the level at hand.
	level
	label     []int32
	groupMass []int32 // by label
	groupArcs []int   // likewise
	due       itemSet

	batch  []int32
	wishes []wish // by place in the batch
}

// A wish is the group that an item is best in.
type wish struct {
	label    int32
	weight   float32 // to that group, less that to its own
	wasAlone bool
}

const (
	// maxSweeps bounds the looks at an item on one level. The regrafting mends what is left.
	maxSweeps = 4

	// A batch is small beside the level, so that few of its wishes are stale, and its arcs fit the cache.
	minBatches   = 32
	arcsPerBatch = 1 << 17
	tasksInBatch = 16
)

func newMover(g *Graph, o Options) *mover {
	var weight, mass float64
	for _, a := range g.arcs {
		weight += float64(a.Weight)
	}
	for _, itemMass := range g.mass {
		mass += float64(itemMass)
	}

	return &mover{
		density:   weight / (mass * mass),
		maxArcs:   len(g.arcs) / 2,
		groupMass: mem.Table[int32](g.items()),
		groupArcs: mem.Table[int](g.items()),
		random:    num.Rand(o.Seed, 0),
		tallies:   make([]padded[tally], min(par.Threads(o.Threads), tasksInBatch)),
	}
}

// run improves the labels of a level's items, which are below their number.
// It looks at each item, and again at those that a neighbour has left.
func (m *mover) run(ctx context.Context, l level, label []int32) error {
	m.begin(l, label)

	// Items stay in short runs, whose arcs lie together.
	const maxRuns = 1 << 15
	items := len(label)
	runLength := 1 + items/maxRuns
	runs := m.random.Perm((items + runLength - 1) / runLength)

	for range maxSweeps {
		batchArcs := 0
		for _, run := range runs {
			for u := int32(run * runLength); int(u) < min((run+1)*runLength, items); u++ {
				if m.due.take(u) {
					m.batch = append(m.batch, u)
					batchArcs += len(l.graph.around(u))
				}
			}

			if batchArcs >= arcsPerBatch || len(m.batch) > items/minBatches {
				if err := m.moveBatch(ctx); err != nil {
					return err
				}
				batchArcs = 0
			}
		}
		if err := m.moveBatch(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (m *mover) begin(l level, label []int32) {
	m.level = l
	m.label = label
	m.due = fullItemSet(len(label))

	m.groupMass = m.groupMass[:len(label)]
	m.groupArcs = m.groupArcs[:len(label)]
	clear(m.groupMass)
	clear(m.groupArcs)
	for u, group := range label {
		m.groupMass[group] += l.graph.mass[u]
		m.groupArcs[group] += l.arcs[u]
	}
}

// moveBatch moves the items of the batch, and empties it.
func (m *mover) moveBatch(ctx context.Context) error {
	m.wishes = mem.Resize(m.wishes, len(m.batch))
	err := interrupt.Ranges(len(m.tallies), len(m.batch), 1+len(m.batch)/tasksInBatch, func(worker, lo, hi int) error {
		i := lo
		for u := range m.graph.loading(m.batch[lo:hi]) {
			m.wishes[i] = m.wishOf(u, &m.tallies[worker].value)
			i++
		}
		return ctx.Err()
	})
	if err != nil {
		return err
	}

	for i, u := range m.batch {
		if m.wishes[i].label != m.label[u] {
			m.grant(u, m.wishes[i])
		}
	}
	m.batch = m.batch[:0]
	return nil
}

// wishOf finds an item's best group. If that is not its own, the neighbours outside it become due.
func (m *mover) wishOf(u int32, near *tally) wish {
	arcs := m.graph.around(u)
	near.reset(len(arcs), len(m.label))
	near.add(arcs, m.label)

	own := m.label[u]
	mass := m.graph.mass[u]
	toOwn := near.weight(own)
	price := m.density * float64(mass) // of each vertex in the item's group

	best := wish{label: own, wasAlone: m.groupMass[own] == mass}
	bestGain := float64(toOwn) - float64(price*float64(m.groupMass[own]-mass))
	for label, weight := range near.all() {
		if float64(weight) <= bestGain {
			continue // whatever the group's mass
		}
		gain := float64(weight) - float64(price*float64(m.groupMass[label]))
		if gain > bestGain && m.groupArcs[label]+m.arcs[u] <= m.maxArcs {
			bestGain = gain
			best.label = label
			best.weight = weight - toOwn
		}
	}

	if best.label != own {
		for _, a := range arcs {
			if m.label[a.To] != best.label {
				m.due.add(a.To)
			}
		}
	}
	return best
}

// grant moves an item, unless the batch's earlier moves have spoilt its wish. It is then due again.
func (m *mover) grant(u int32, w wish) {
	own := m.label[u]
	mass := m.graph.mass[u]
	massGained := m.groupMass[w.label] - (m.groupMass[own] - mass)

	stillGains := float64(w.weight) > m.density*float64(mass)*float64(massGained)
	hasRoom := m.groupArcs[w.label]+m.arcs[u] <= m.maxArcs
	wasJoined := w.wasAlone && m.groupMass[own] > mass
	wasLeft := m.groupMass[w.label] == 0
	if !stillGains || !hasRoom || wasJoined || wasLeft {
		m.due.add(u)
		return
	}

	m.label[u] = w.label
	m.groupMass[own] -= mass
	m.groupArcs[own] -= m.arcs[u]
	m.groupMass[w.label] += mass
	m.groupArcs[w.label] += m.arcs[u]
}

// itemSet has a bit for each item. Several goroutines may add at once.
type itemSet []uint32

const itemsPerWord = 32

func fullItemSet(items int) itemSet { return num.Fill[uint32](items/itemsPerWord+1, 1<<itemsPerWord-1) }

func (s itemSet) locate(u int32) (word *uint32, bit uint32) {
	return &s[uint32(u)/itemsPerWord], 1 << (uint32(u) % itemsPerWord)
}

func (s itemSet) add(u int32) {
	word, bit := s.locate(u)
	if atomic.LoadUint32(word)&bit == 0 { // a load is far cheaper than a change
		atomic.OrUint32(word, bit)
	}
}

// take removes an item, and reports whether it was there. It must not run beside add.
func (s itemSet) take(u int32) bool {
	word, bit := s.locate(u)
	had := *word&bit != 0
	*word &^= bit
	return had
}
