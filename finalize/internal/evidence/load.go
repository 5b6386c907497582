package evidence

// The graph is built in the array that the search will read, with no other copy of the edges:
//
//  1. survey counts the edges at each lower end.
//  2. gather lays each edge there once, which fills the first half of the array. The sample's table may then go.
//  3. Each vertex's edges are sorted and, if the sample is thinned, calibrated.
//  4. The rows are moved apart, and each edge is added at its higher end.

import (
	"context"
	"iter"
	"math/bits"
	"slices"

	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/finalize/internal/search"
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/par"
	"github.com/hcstream/hcstream/sketch"
)

// A lane is the share of the sketch's edges that one goroutine reads. Its slices go by an edge's lower end.
type lane struct {
	// next counts the lane's edges at first, and then is the place of its next one.
	next []int
	// isRounded marks the rows of which a float32 cannot hold a weight: the lane's at first, and then any.
	isRounded   []bool
	hasNegative bool
}

// countLanes is how many goroutines share a pass in which each has a cost for every vertex.
func (e *Evidence) countLanes() int {
	const most = 4
	return min(par.Threads(e.threads), most)
}

// read visits one of so many shares of the sketch's edges, with their new ends U < V. It does so
// in batches, since the cache misses of a short loop overlap: see BenchmarkLoad.
func (e *Evidence) read(ctx context.Context, share, shares int, visit func(edges []sketch.SampledEdge)) error {
	watch := interrupt.NewWatch(ctx)
	batch := make([]sketch.SampledEdge, 0, batchSize)
	flush := func() error {
		for i := range batch {
			edge := &batch[i]
			edge.U, edge.V = e.ends(edge.U, edge.V)
		}
		visit(batch)
		batch = batch[:0]
		return watch.Step(batchSize)
	}

	for edge := range e.source(share, shares) {
		batch = append(batch, edge)
		if len(batch) < batchSize {
			continue
		}
		if err := flush(); err != nil {
			return err
		}
	}
	return flush()
}

// batchSize keeps a batch of edges in the first cache.
const batchSize = 256

// source yields one of so many shares of the sketch's edges. Unless the sample is whole, the
// counters take the place of its edges between sibling leaves of the plan, since they have them all.
func (e *Evidence) source(share, shares int) iter.Seq[sketch.SampledEdge] {
	usesCounters := !e.Whole && e.sketch.Plan().Leaves() > 0
	return func(yield func(sketch.SampledEdge) bool) {
		for edge := range e.view.Edges(share, shares) {
			isCounted := usesCounters && e.areSiblings(edge.U, edge.V)
			if !isCounted && !yield(edge) {
				return
			}
		}
		if usesCounters && share == 0 {
			e.countedEdges(yield)
		}
	}
}

// areSiblings reports whether two of the sketch's vertices are leaves of the plan with one parent.
func (e *Evidence) areSiblings(a, b int32) bool {
	plan := e.sketch.Plan()
	return int(max(a, b)) < plan.Leaves() && plan.Parent(a) == plan.Parent(b)
}

// countedEdges yields the edges between sibling leaves of the plan.
func (e *Evidence) countedEdges(yield func(sketch.SampledEdge) bool) {
	plan := e.sketch.Plan()
	leaves := int32(plan.Leaves())

	for x := leaves; x <= plan.Root(); x++ {
		children := plan.Children(x)
		counters := e.sketch.Counters(x)
		for j, v := range children {
			for i, u := range children[:j] {
				weight := counters[num.Tri(j)+i]
				isEdge := weight != 0 && u < leaves && v < leaves
				if isEdge && !yield(sketch.SampledEdge{U: u, V: v, Weight: weight}) {
					return
				}
			}
		}
	}
}

// survey counts the edges that stay, and clamps the others.
func (e *Evidence) survey(ctx context.Context) error {
	e.lanes = make([]lane, e.countLanes())
	err := interrupt.Ranges(e.threads, len(e.lanes), 1, func(_, share, _ int) error {
		l := &e.lanes[share]
		l.next = mem.Table[int](e.Vertices())
		l.isRounded = make([]bool, e.Vertices())

		return e.read(ctx, share, len(e.lanes), l.count)
	})

	if err != nil || !slices.ContainsFunc(e.lanes, func(l lane) bool { return l.hasNegative }) {
		return err
	}
	return e.clamp(ctx)
}

func (l *lane) count(edges []sketch.SampledEdge) {
	for _, edge := range edges {
		if edge.Weight < 0 {
			l.hasNegative = true
			continue
		}
		l.next[edge.U]++
		if !fitsFloat32(edge.Weight) {
			l.isRounded[edge.U] = true
		}
	}
}

// fitsFloat32 reports whether a float32 holds a positive weight exactly.
func fitsFloat32(weight int64) bool {
	const significantBits = 24
	return weight>>bits.TrailingZeros64(uint64(weight)) < 1<<significantBits
}

// Load reads the edges, and returns the graph to search, with one item a vertex.
// If isLast, it empties the sketch's sample as soon as it can.
//
// Each known edge has its own weight. The weight that a thinned sample lost is laid on top; see calibrate.
func (e *Evidence) Load(ctx context.Context, isLast bool) (*search.Graph, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	e.layOut()
	if err := e.gather(ctx); err != nil {
		return nil, err
	}

	if isLast {
		e.view.Empty()
	} else {
		e.view.Close()
	}

	if err := e.edges.sortRows(ctx, e.threads); err != nil {
		return nil, err
	}
	if !e.Whole {
		if err := e.calibrate(ctx); err != nil {
			return nil, err
		}
	}

	if err := e.edges.makeRoomBelow(ctx); err != nil {
		return nil, err
	}
	if err := e.edges.mirror(ctx, e.countLanes()); err != nil {
		return nil, err
	}
	return search.FromAdjacency(num.Fill[int32](e.Vertices(), 1), e.edges.start, e.edges.arcs), nil
}

// layOut makes a row for the edges above each vertex, and gives each lane its part of that.
func (e *Evidence) layOut() {
	vertices := e.Vertices()
	a := adjacency{start: mem.Table[int](vertices + 1), above: make([]int32, vertices), exactStart: make([]int, vertices+1)}
	needsExact := slices.Repeat([]bool{!e.Whole}, vertices)

	for u := range vertices {
		end := a.start[u]
		for _, l := range e.lanes {
			count := l.next[u]
			l.next[u] = end
			end += count
			needsExact[u] = needsExact[u] || l.isRounded[u]
		}

		a.start[u+1] = end
		a.above[u] = int32(end - a.start[u])
		a.exactStart[u+1] = a.exactStart[u]
		if needsExact[u] {
			a.exactStart[u+1] += int(a.above[u])
		}
	}

	edges := a.start[vertices]
	a.arcs = mem.Lazy[search.Arc](2 * edges)[:edges]
	a.exact = mem.Lazy[int64](a.exactStart[vertices])
	if len(a.exact) == 0 {
		mem.Release(a.exactStart)
		a.exactStart = nil
	}

	for i := range e.lanes {
		e.lanes[i].isRounded = needsExact
	}
	e.edges = a
}

// gather puts each edge into the row of its lower end.
func (e *Evidence) gather(ctx context.Context) error {
	lanes := e.lanes
	e.lanes = nil

	return interrupt.Ranges(e.threads, len(lanes), 1, func(_, share, _ int) error {
		l := &lanes[share]
		defer mem.Release(l.next)
		return e.read(ctx, share, len(lanes), func(edges []sketch.SampledEdge) { l.put(&e.edges, edges) })
	})
}

// put adds a batch of edges, but for those below zero, to the lane's parts of their rows.
func (l *lane) put(a *adjacency, edges []sketch.SampledEdge) {
	if l.hasNegative {
		edges = slices.DeleteFunc(edges, isNegative)
	}

	var places [batchSize]int
	for i, edge := range edges {
		places[i] = l.next[edge.U]
		l.next[edge.U]++
	}
	for i, edge := range edges {
		a.arcs[places[i]] = search.Arc{To: edge.V, Weight: float32(edge.Weight)}
	}

	for i, edge := range edges {
		if l.isRounded[edge.U] {
			a.exactAbove(edge.U)[places[i]-a.start[edge.U]] = edge.Weight
		}
	}
}
