package sketch

import (
	"context"
	"math"
	"slices"

	"github.com/hcstream/hcstream/internal/mem"
)

// How a sample gets, sizes and uses its backstop.
//
// The backstop has about 0.75 cells for each edge of the budget, so it gives back
// up to 0.58 budgets of edges that are not followed. Small budgets get up to twice that.
//
// The budget that counts is that of the time when an edge's later end was covered.
// So the edges among the first vertices must fit the rows of their own time, unless
// the graph could be read back since, and a merge folds both sides to the fewest rows.

const (
	// backstopPercent is the backstop's memory, against the least that the rest of
	// the sample takes when it is thinned.
	backstopPercent = 60

	// minRows take less than that of two empty tables.
	minRows = 16
)

// rowsFor is the size of a backstop beside tables of so many slots in all.
func (s *sample) rowsFor(slots int) int {
	allowed := (slotSize*slots + vertexSize*len(s.vertices)) * backstopPercent / 100
	rows := (allowed - markSize*len(s.vertices)) / rowSize
	return min(max(rows, minRows), maxRows)
}

// firstRows is the size of a backstop at a first thinning, which also draws twice the held-out budget.
func (s *sample) firstRows() int { return s.rowsFor(fewestSlots(s.budget()) + 2*s.heldOutBudget()) }

// rowsBeside is the most rows for which there is memory beside a table of so many slots.
func (s *sample) rowsBeside(slots int) int {
	spare := s.maxBytes - slotSize*int64(slots) - markSize*int64(len(s.vertices))
	return int(min(spare/rowSize, maxRows, int64(s.roomForRows())))
}

// shrinkBackstop folds the backstop into at most so many rows, or drops it if they are too few.
func (s *sample) shrinkBackstop(rows int) {
	switch {
	case s.backstop == nil || s.backstop.rows() <= rows:
	case rows < minRows:
		s.backstop = nil
	default:
		s.backstop.resize(rows)
	}
}

// fitBackstop makes the backstop give way to a table that needs its memory.
func (s *sample) fitBackstop() { s.shrinkBackstop(s.rowsBeside(len(s.edges.entries))) }

// startBackstop gives the sample an empty backstop that covers nothing, if there is memory for one.
func (s *sample) startBackstop(rows int) {
	s.backstop = nil
	rows = min(rows, s.rowsBeside(s.fullSlots()))
	if rows < minRows {
		return
	}

	s.backstop = newBackstop(rows)
	s.backstop.firstVertices = len(s.vertices)
	s.backstop.triedBudget = s.budget()
	s.lookAgainAfter(s.budget() / looksPerBudget)
}

// coverAll covers the vertices that are not yet covered, in as many rows as the sample now allows.
// Their edges come from a list, which must have them exactly.
func (s *sample) coverAll(edges []entry) {
	b := s.backstop
	isUncovered := func(m mark) bool { return m.rows == 0 }
	if b == nil || len(b.marks) == len(s.vertices) && !slices.ContainsFunc(b.marks, isUncovered) {
		return
	}

	entries := min(s.edges.live, s.budget()) + s.heldOut.live
	allowed := min(s.rowsFor(fewestSlots(entries)), s.rowsBeside(s.fullSlots()))
	b.resize(max(b.rows(), allowed))

	before := b.marks
	b.marks = make(marks, len(s.vertices))
	copy(b.marks, before)
	for v := range b.marks {
		if isUncovered(b.marks[v]) {
			b.marks[v] = s.markOf(v, b.rows())
		}
	}
	b.dirtyMarks = true
	b.addMissing(edges, before, nil)
}

func (s *sample) markOf(v, rows int) mark {
	hash := s.idHash(v)
	return mark{name: uint32(hash >> 32), salt: uint32(hash), rows: uint32(rows)}
}

// anySize lets wholeGraph return as many edges as it can.
const anySize = math.MaxInt

// wholeGraph returns a new table of all the graph's edges, if they are at most so
// many. The error is errUnrecovered, or that of ctx. A graph that is far too large costs nothing.
func (s *sample) wholeGraph(ctx context.Context, most int) (*edgeTable, error) {
	most = min(most, s.roomToRecover())
	if s.backstop == nil || s.surelyExceeds(min(most, s.edges.live+len(s.backstop.cells))) {
		return nil, errUnrecovered
	}
	missing, err := s.missingEdges(ctx)
	if err != nil {
		return nil, err
	}

	defer mem.Release(missing)

	graph := newEdgeTable(roomySlots(min(s.edges.live+len(missing), s.roomToRecover())))
	for e := range s.edges.all() {
		if s.follows(e) {
			graph.add(e.key, e.weight) // each edge comes once, so it fits
		}
	}
	for i, e := range missing {
		if i%edgesBetweenLooks == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if !graph.add(e.key, e.weight) {
			return nil, errUnrecovered
		}
	}
	if graph.live > most {
		return nil, errUnrecovered
	}
	return &graph, nil
}

// withGraph returns the sample as if it had never been thinned, given all the
// graph's edges. Those may be more than its budget. It shares only the names.
func (s *sample) withGraph(graph *edgeTable) *sample {
	whole := *s
	whole.edges = *graph
	whole.thinned = false
	whole.backstop = nil
	whole.heldOut = newEdgeTable(0)
	whole.heldOutLimit = noLimit

	whole.vertices = slices.Clone(s.vertices)
	for v := range whole.vertices {
		whole.vertices[v].limit = noLimit
	}
	whole.dirtyVertices = make([]bool, len(s.dirtyVertices))
	setAll(whole.dirtyVertices)
	return &whole
}

// wholeOrSelf returns what withGraph does if the backstop gives the graph back, and else the sample itself.
func (s *sample) wholeOrSelf() *sample {
	graph, err := s.wholeGraph(context.Background(), anySize)
	if err != nil {
		return s
	}
	return s.withGraph(graph)
}

// A sample looks at its backstop at set times of its clock, so that what comes of
// it does not depend on batches, checkpoints or results.
const (
	// looksPerBudget is how often it looks in as many updates as its budget has edges.
	looksPerBudget = 8

	// budgetsOfRest is how long it waits after peeling in vain, which keeps the cost of that small.
	budgetsOfRest = 4
)

func (s *sample) lookAgainAfter(updates int) { s.backstop.nextLook = s.clock + uint64(max(updates, 1)) }

// look peels the backstop if the graph seems to have shrunk, or if the budget has
// grown by a quarter. If that gives the graph and it fits, the sample is whole
// again. If it does not fit, it moves to a backstop of the present size.
func (s *sample) look() {
	b := s.backstop
	s.lookAgainAfter(s.budget() / looksPerBudget)

	hasGrown := s.budget() > b.triedBudget+b.triedBudget/4
	if !hasGrown && !b.seemsSparse() {
		return
	}
	b.triedBudget = s.budget()

	graph, err := s.wholeGraph(context.Background(), anySize)
	recovered := err == nil
	if recovered && s.canHold(graph) {
		s.releaseEdges()
		*s = *s.withGraph(graph)
		return
	}

	if recovered && b.firstVertices < len(s.vertices) {
		s.startBackstop(b.rows())
		s.coverAll(graph.list(nil))
	}
	if s.backstop != nil && !hasGrown {
		s.lookAgainAfter(budgetsOfRest * s.budget())
	}
}

// releaseEdges gives back the memory of a table and a backstop that are about to be replaced.
func (s *sample) releaseEdges() {
	mem.Release(s.edges.entries)
	mem.Release(s.backstop.cells)
}

// canHold reports whether a table is within the sample's budget and memory.
func (s *sample) canHold(graph *edgeTable) bool {
	return graph.live <= s.budget() && s.hasMemoryFor(len(graph.entries))
}

// seemsSparse reports, from a few thousand cells, whether as many are empty as in a backstop that peels.
func (b *backstop) seemsSparse() bool {
	const (
		enough = 4096
		sparse = 8 // one cell in so many is empty at 0.69 edges a cell
	)
	step := len(b.cells)/enough + 1
	return sparse*step*countEmpty(b.cells, step) >= len(b.cells)
}

// mergeBackstops makes the sample's backstop that of both graphs. It comes before
// their tables are added up. number gives the other's vertices their numbers here.
func (s *sample) mergeBackstops(other *sample, number []int32) {
	lacksOne := func(side *sample) bool { return side.thinned && side.backstop == nil }
	if lacksOne(s) || lacksOne(other) || !s.thinned && !other.thinned {
		s.backstop = nil
		return
	}

	// A whole sample is like one whose backstop covers nothing.
	mine, theirs := s.backstop, other.backstop
	var rows int
	switch {
	case mine == nil:
		rows = theirs.rows()
		mine = &backstop{firstVertices: len(s.vertices)}
	case theirs == nil:
		rows = mine.rows()
		theirs = &backstop{firstVertices: len(s.vertices)}
	default:
		rows = min(mine.marks.fewestRows(), theirs.marks.fewestRows(), mine.rows(), theirs.rows())
	}

	sum := newBackstop(rows)
	sum.firstVertices = min(mine.firstVertices, theirs.firstVertices)
	sum.addCells(0, mine.cells)
	sum.addCells(0, theirs.cells)

	sum.marks = make(marks, len(s.vertices))
	copy(sum.marks, mine.marks)
	for v, mark := range theirs.marks {
		if mark.rows != 0 {
			sum.marks[number[v]] = mark
		}
	}
	sum.marks.limitRows(rows)

	sum.addMissing(s.edges.list(nil), mine.marks, nil)
	sum.addMissing(other.edges.list(nil), theirs.marks, number)
	s.backstop = sum
}
