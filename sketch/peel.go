package sketch

import (
	"context"
	"errors"
	"math/bits"
	"slices"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// peeler reads edges back from a copy of a backstop.
//
// A cell is pure if it holds one edge. Dividing its sums then gives the key of
// two known ids whose edge has that cell. Taking the edge out of its other cells
// may make those pure in turn. With many cells, this ends with all of them empty
// as long as there are fewer than 0.78 edges for each.
type peeler struct {
	cells  []cell
	marks  marks
	byName nameIndex

	unexplained []int64 // each vertex's degree, less the edges that were taken out
	found       []entry

	pending   []uint32 // the cells to look at in the next round
	isPending []bool
}

var errUnrecovered = errors.New("the backstop does not give back all edges")

// missingEdges returns the edges that the sample does not follow, perhaps each in
// several parts. Unless they leave every cell empty and account for every degree,
// the error is errUnrecovered, or that of ctx.
func (s *sample) missingEdges(ctx context.Context) ([]entry, error) {
	p := &peeler{
		cells:       s.backstop.clone().cells,
		marks:       s.backstop.marks,
		unexplained: make([]int64, len(s.vertices)),
		found:       make([]entry, 0, len(s.backstop.cells)), // growing it would take several times the memory
		pending:     make([]uint32, 0, len(s.backstop.cells)),
		isPending:   make([]bool, len(s.backstop.cells)),
	}
	defer mem.Release(p.cells)

	for v := range s.vertices {
		p.unexplained[v] = s.vertices[v].degree
	}

	if err := p.takeOutFollowed(ctx, s); err != nil {
		return nil, err
	}

	p.byName = newNameIndex(p.marks)
	for at := range p.cells {
		p.schedule(uint32(at))
	}
	for {
		if err := p.peel(ctx); err != nil {
			return nil, err
		}
		if p.isDone() {
			return p.found, nil
		}
		if !p.takeByDegree() {
			return nil, errUnrecovered
		}
	}
}

func (p *peeler) takeOutFollowed(ctx context.Context, s *sample) error {
	for page := range pagesFor(len(s.edges.entries)) {
		if err := ctx.Err(); err != nil {
			return err
		}
		for _, e := range pageOf(s.edges.entries, page) {
			if e.weight != 0 && s.follows(e) {
				p.takeOut(e)
			}
		}
	}
	return nil
}

// takeOut subtracts an edge from its ends' degrees and, if it is covered, from its cells, which it returns.
func (p *peeler) takeOut(e entry) (cells [columns]uint32) {
	u, v := e.ends()
	p.unexplained[u] -= e.weight
	p.unexplained[v] -= e.weight
	if !p.marks.covers(u, v) {
		return cells
	}

	key := place(&p.marks[u], &p.marks[v], &cells)
	term := termOf(key, e.weight).negated()
	for _, at := range cells {
		p.cells[at].add(term)
	}
	return cells
}

// countEmpty counts the empty ones among every step-th cell.
func countEmpty(cells []cell, step int) (count int) {
	for at := 0; at < len(cells); at += step {
		count += num.Bit(cells[at].isEmpty())
	}
	return count
}

func (p *peeler) isDone() bool {
	isOpen := func(degree int64) bool { return degree != 0 }
	return countEmpty(p.cells, 1) == len(p.cells) && !slices.ContainsFunc(p.unexplained, isOpen)
}

// schedule has a cell looked at again, if it may be pure.
func (p *peeler) schedule(at uint32) {
	if p.cells[at].weight != 0 && !p.isPending[at] {
		p.isPending[at] = true
		p.pending = append(p.pending, at)
	}
}

// accept takes out an edge that was found.
func (p *peeler) accept(e entry) {
	p.found = append(p.found, e)
	for _, at := range p.takeOut(e) {
		p.schedule(at)
	}
}

// peelRun is how many cells share one inverse.
const peelRun = 256

// peel takes out edges until no cell is pure.
// Each true edge empties a cell for good, so many more than the cells go in circles.
func (p *peeler) peel(ctx context.Context) error {
	for len(p.found) <= 2*len(p.cells) {
		round := p.pending
		if len(round) == 0 {
			return nil
		}
		p.pending = nil

		for run := range slices.Chunk(round, peelRun) {
			if err := ctx.Err(); err != nil {
				return err
			}
			p.peelCells(run)
		}
	}
	return errUnrecovered
}

// peelCells takes out the edges of the pure ones among some cells.
func (p *peeler) peelCells(run []uint32) {
	var weights, inverses [peelRun]residue
	for i, at := range run {
		p.isPending[at] = false
		weights[i] = max(residueOf(p.cells[at].weight), 1) // zero has no inverse
	}
	invertAll(inverses[:], weights[:len(run)])

	for i, at := range run {
		c := p.cells[at]
		if residueOf(c.weight) != weights[i] {
			continue // it has no weight, or it has changed and is pending again
		}
		if edge, isPure := p.edgeAt(at, c.keyed.times(inverses[i])); isPure {
			p.accept(entry{key: edge, weight: c.weight})
		}
	}
}

// edgeAt looks for an edge that has a certain cell and key, and returns its edgeKey.
func (p *peeler) edgeAt(at uint32, key residue) (edge uint64, found bool) {
	var cells [columns]uint32
	for u := p.byName.first(uint32(key >> 32)); u >= 0; u = p.byName.next[u] {
		if p.marks[u].name != uint32(key>>32) {
			continue
		}
		for v := p.byName.first(uint32(key)); v >= 0; v = p.byName.next[v] {
			if u != v && place(&p.marks[u], &p.marks[v], &cells) == key && cells[at%columns] == at {
				return edgeKey(u, v), true
			}
		}
	}
	return 0, false
}

// maxOpen is the most vertices among which takeByDegree tries every pair.
const maxOpen = 64

// takeByDegree takes out one edge where peeling is stuck on a few that share all
// their cells, as happens by chance in a small backstop. If just one edge at a
// vertex has no empty cell, that edge has the rest of the vertex's degree.
func (p *peeler) takeByDegree() bool {
	var open []int32
	for v, degree := range p.unexplained {
		if degree != 0 {
			open = append(open, int32(v))
		}
	}
	if len(open) > maxOpen {
		return false
	}

	for _, u := range open {
		isAbsent := func(v int32) bool { return !p.mayHold(u, v) }
		partners := slices.DeleteFunc(slices.Clone(open), isAbsent)
		if len(partners) == 1 {
			p.accept(entry{key: edgeKey(u, partners[0]), weight: p.unexplained[u]})
			return true
		}
	}
	return false
}

// mayHold reports whether none of an edge's cells is empty.
func (p *peeler) mayHold(u, v int32) bool {
	if u == v || !p.marks.covers(u, v) {
		return false
	}

	var cells [columns]uint32
	place(&p.marks[u], &p.marks[v], &cells)
	return !slices.ContainsFunc(cells[:], func(at uint32) bool { return p.cells[at].isEmpty() })
}

// nameIndex chains the covered vertices whose marks' names have the same low bits. -1 ends a chain.
type nameIndex struct {
	heads []int32
	next  []int32 // for each vertex
}

func newNameIndex(m marks) nameIndex {
	index := nameIndex{
		heads: num.Fill[int32](2<<bits.Len(uint(len(m))), -1), // most chains are empty
		next:  make([]int32, len(m)),
	}
	for v, mark := range m {
		if mark.rows != 0 {
			head := &index.heads[int(mark.name)&(len(index.heads)-1)]
			index.next[v] = *head
			*head = int32(v)
		}
	}
	return index
}

func (n nameIndex) first(name uint32) int32 { return n.heads[int(name)&(len(n.heads)-1)] }
