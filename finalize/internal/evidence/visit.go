package evidence

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/par"
	"github.com/hcstream/hcstream/internal/rmq"
	"github.com/hcstream/hcstream/tree"
)

// Visit takes the edges in batches. It computes a value for each edge on all threads, and
// then calls use for one batch at a time, in order, so that no sum depends on the threads.
func Visit[T comparable](ctx context.Context, e *Evidence, compute, use func(edges []Edge, values []T)) error {
	type batch struct {
		edges  []Edge
		values []T
	}
	batches := make([]batch, par.Threads(e.threads))
	turns := newTurns()
	var err error // of the one whose turn it is

	par.Ranges(e.threads, len(e.edges.arcs), arcsPerTask, func(worker, lo, hi int) {
		b := &batches[worker]
		if !turns.areOver() {
			b.edges = e.edges.appendBetween(b.edges[:0], lo, hi)
			b.values = mem.Resize(b.values, len(b.edges))
			compute(b.edges, b.values)
		}

		turns.take(lo/arcsPerTask, func() (goOn bool) {
			use(b.edges, b.values)
			err = ctx.Err()
			return err == nil
		})
	})
	return err
}

// ByEnds makes the compute of a Visit from a function of an edge's ends.
func ByEnds[T comparable](value func(u, v int32) T) func(edges []Edge, values []T) {
	return func(edges []Edge, values []T) {
		for i, edge := range edges {
			values[i] = value(edge.U, edge.V)
		}
	}
}

// turns lets goroutines act one at a time, in the order of their numbers from 0.
type turns struct {
	changed *sync.Cond
	next    int
	isOver  atomic.Bool
}

func newTurns() *turns { return &turns{changed: sync.NewCond(&sync.Mutex{})} }

func (t *turns) areOver() bool { return t.isOver.Load() }

// take waits for a turn and acts, unless an earlier act has ended the turns.
func (t *turns) take(turn int, act func() (goOn bool)) {
	t.changed.L.Lock()
	defer t.changed.L.Unlock()
	for t.next != turn {
		t.changed.Wait()
	}

	if !t.areOver() {
		t.isOver.Store(!act())
	}
	t.next++
	t.changed.Broadcast()
}

// VisitMeetings gives use the edges in order, each with the place of its lowest common ancestor among a
// binary tree's inner nodes. leaf maps the evidence's vertices to the tree's leaves, or is nil if they are the same.
func (e *Evidence) VisitMeetings(ctx context.Context, t *tree.Tree, leaf []int32, use func(edges []Edge, inner []int32)) error {
	if len(e.edges.arcs) == 0 {
		return nil
	}
	return Visit(ctx, e, newAncestors(t, leaf).find, use)
}

// MeetingWeights returns, for each inner node of a binary tree, the weight of
// the edges whose lowest common ancestor it is. leaf is as for VisitMeetings.
func (e *Evidence) MeetingWeights(ctx context.Context, t *tree.Tree, leaf []int32) ([]num.Int128, error) {
	meeting := mem.Table[num.Int128](t.Nodes() - t.Leaves())
	err := e.VisitMeetings(ctx, t, leaf, func(edges []Edge, inner []int32) {
		for i, edge := range edges {
			meeting[inner[i]].Add(edge.Weight)
		}
	})
	return meeting, err
}

// ancestors finds lowest common ancestors as tree.LCA does, but many at once; see rmq's BenchmarkMaxAll.
type ancestors struct {
	position []uint32  // of each vertex's leaf when the tree is drawn
	gaps     rmq.Table // the inner node between each position and the next
}

func newAncestors(t *tree.Tree, leaf []int32) *ancestors {
	leaves := int32(t.Leaves())
	starts := t.Starts()
	gaps := make([]int32, leaves)
	for x := leaves; x <= t.Root(); x++ {
		second := t.Children(x)[1]
		gaps[starts[second]-1] = x - leaves
	}

	if leaf == nil {
		leaf = num.Iota(t.Leaves())
	}
	position := mem.Table[uint32](len(leaf))
	for u, leaf := range leaf {
		position[u] = uint32(starts[leaf])
	}
	return &ancestors{position: position, gaps: rmq.New(gaps)}
}

func (a *ancestors) find(edges []Edge, inner []int32) {
	var batch rmq.Batch
	for edges := range slices.Chunk(edges, rmq.BatchSize) {
		for i, edge := range edges {
			u, v := a.position[edge.U], a.position[edge.V]
			batch.First[i] = min(u, v)
			batch.Last[i] = max(u, v) - 1
		}
		a.gaps.MaxAll(&batch, len(edges))

		copy(inner, batch.Max[:len(edges)])
		inner = inner[len(edges):]
	}
}
