package sketch

import (
	"math/bits"
	"slices"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// backstop is a linear summary of the graph, from which the edges that a thinned
// sample lacks can be read back once they are few. It is Goodrich and
// Mitzenmacher's invertible Bloom lookup table.
//
// Its cells stand in rows of three. An edge has a key and a cell in each column,
// all from the hashes of its ends' ids, and an update of weight w adds (w, w·key)
// to those cells. So a delete cancels its insert whenever and wherever it comes.
// peel.go reads the edges back.
//
// It holds every edge between two covered vertices, whether the sample has that
// edge or not. Each thinning first covers the vertices that have come since the
// last. Until then they have no limit, so the sample has all their edges.
//
// The budget grows with the vertices, and the rows with it. A vertex keeps the
// number of rows that there were when it was covered, and an edge stays within
// the larger of its ends' numbers, so no edge moves when rows are added. Rows are
// picked as in Litwin's linear hashing, so a backstop folds into any fewer rows.
// That is how two of different sizes add up.
type backstop struct {
	cells []cell
	marks marks

	// firstVertices is how many vertices the fewest rows were meant for.
	firstVertices int

	// See recover.go for these two.
	nextLook    uint64 // on the sample's clock
	triedBudget int

	dirtyCells []bool // pages that have changed since they were stored
	dirtyMarks bool
}

// cell holds two sums over its edges.
type cell struct {
	weight int64   // of the weights; it wraps around
	keyed  residue // of each weight times its edge's key
}

func (c *cell) add(other cell) {
	c.weight += other.weight
	c.keyed = c.keyed.plus(other.keyed)
}

func (c cell) negated() cell { return cell{weight: -c.weight, keyed: residue(0).minus(c.keyed)} }

func (c cell) isEmpty() bool { return c == cell{} }

// mark is what the backstop knows of a vertex.
type mark struct {
	// The halves of its id's hash. The first goes into keys. The second only moves
	// cells, and so tells apart the ids that share the first.
	name, salt uint32

	rows uint32 // 0 unless it is covered
}

// marks has a mark for each vertex, as far as the last that is covered.
type marks []mark

const (
	columns  = 3
	cellSize = 16 // bytes
	markSize = 12
	rowSize  = columns * cellSize

	// maxRows keeps a cell's index within 31 bits.
	maxRows = 1 << 29
)

func newBackstop(rows int) *backstop {
	b := &backstop{}
	b.setCells(mem.Table[cell](columns * rows))
	return b
}

// setCells replaces the cells, after which no page counts as stored.
func (b *backstop) setCells(cells []cell) {
	b.cells = cells
	b.dirtyCells = make([]bool, (len(cells)+pageCells-1)/pageCells)
	b.touch()
}

func (b *backstop) touch() {
	setAll(b.dirtyCells)
	b.dirtyMarks = true
}

func (b *backstop) rows() int { return len(b.cells) / columns }

func (b *backstop) bytes() int { return cellSize*len(b.cells) + markSize*len(b.marks) }

func (b *backstop) clone() *backstop {
	clone := *b
	clone.cells = mem.Table[cell](len(b.cells))
	copy(clone.cells, b.cells)
	clone.marks = slices.Clone(b.marks)
	clone.dirtyCells = slices.Clone(b.dirtyCells)
	return &clone
}

// resize adds empty rows, or folds the last rows into the others.
func (b *backstop) resize(rows int) {
	if rows == b.rows() {
		return
	}

	old := b.cells
	b.setCells(mem.Table[cell](columns * rows))
	kept := copy(b.cells, old)
	b.addCells(kept, old[kept:])
	mem.Release(old)
	b.marks.limitRows(rows)
}

// addCells adds a run of the cells of another backstop, which may have more rows.
func (b *backstop) addCells(first int, cells []cell) {
	rows := uint32(b.rows())
	mask := rowMask(rows)
	for i, c := range cells {
		row := rowOf(uint32((first+i)/columns), rows, mask)
		b.cells[int(row)*columns+(first+i)%columns].add(c)
	}
}

// rowMask has as many low bits set as the highest of so many rows needs.
func rowMask(rows uint32) uint32 { return uint32(uint64(1)<<bits.Len32(rows-1) - 1) }

// rowOf picks a row by the low bits of a hash: those of the mask, or one fewer if
// that row is past the end. Among fewer rows, a hash and its row pick the same.
func rowOf(hash, rows, mask uint32) uint32 {
	row := hash & mask
	if row >= rows {
		row &= mask >> 1
	}
	return row
}

// covers reports whether both ends of an edge are covered.
func (m marks) covers(u, v int32) bool {
	return int(max(uint32(u), uint32(v))) < len(m) && m[u].rows != 0 && m[v].rows != 0
}

func (m marks) limitRows(rows int) {
	for v := range m {
		m[v].rows = min(m[v].rows, uint32(rows))
	}
}

// fewestRows is the least number of rows that a covered vertex has.
func (m marks) fewestRows() int {
	fewest := uint32(maxRows)
	for _, mark := range m {
		if mark.rows != 0 {
			fewest = min(fewest, mark.rows)
		}
	}
	return int(fewest)
}

// place sets the cells of the edge between two covered vertices, and returns its
// key. Neither depends on the order of the ends. Stored backstops depend on both.
func place(a, b *mark, cells *[columns]uint32) residue {
	key := uint64(min(a.name, b.name))<<32 | uint64(max(a.name, b.name))
	hash := num.Mix(key + uint64(a.salt+b.salt)*goldenRatio)
	rehash := uint32(hash * goldenRatio >> 32)

	rows := max(a.rows, b.rows)
	mask := rowMask(rows)
	cells[0] = columns * rowOf(uint32(hash), rows, mask)
	cells[1] = columns*rowOf(uint32(hash>>32), rows, mask) + 1
	cells[2] = columns*rowOf(rehash, rows, mask) + 2
	return residue(key)
}

// termOf is what an update adds to each of its edge's cells.
func termOf(key residue, weight int64) cell {
	return cell{weight: weight, keyed: residueOf(weight).times(key)}
}

// placedRun is a run of updates on their way into the cells.
type placedRun struct {
	cells [mem.Group * columns]uint32
	terms [mem.Group]cell
	count int
}

// add takes updates, and passes over those that it does not cover. While one run
// is added, the cells of the next are on their way from memory. See BenchmarkBackstop.
func (b *backstop) add(ends []int32, weights []int64) {
	var runs [2]placedRun
	ready, next := &runs[0], &runs[1]

	for from := 0; from < len(weights); from += mem.Group {
		to := from + mem.Group
		mem.Prefetch(b.marks, window(ends, 2*to, 2*(to+mem.Group)))
		b.placeRun(next, window(ends, 2*from, 2*to), window(weights, from, to))
		b.addRun(ready)
		ready, next = next, ready
	}
	b.addRun(ready)
}

func (b *backstop) placeRun(run *placedRun, ends []int32, weights []int64) {
	marks, count := b.marks, 0
	for i, weight := range weights {
		u, v := ends[2*i], ends[2*i+1]
		if !marks.covers(u, v) {
			continue
		}

		cells := (*[columns]uint32)(run.cells[columns*count:])
		key := place(&marks[u], &marks[v], cells)
		mem.Prefetch(b.cells, cells[:])
		run.terms[count] = termOf(key, weight)
		count++
	}
	run.count = count
}

func (b *backstop) addRun(run *placedRun) {
	cells, dirty := b.cells, b.dirtyCells
	for i, term := range run.terms[:run.count] {
		at := (*[columns]uint32)(run.cells[columns*i:])
		cells[at[0]].add(term)
		cells[at[1]].add(term)
		cells[at[2]].add(term)
	}
	for _, at := range run.cells[:columns*run.count] {
		dirty[at/pageCells] = true
	}
}

// addMissing adds those edges that were not covered before, and are now.
// number gives their vertices their numbers here, or is nil if they have them.
func (b *backstop) addMissing(edges []entry, before marks, number []int32) {
	ends := make([]int32, 2*pageItems)
	weights := make([]int64, pageItems)

	for page := range slices.Chunk(edges, pageItems) {
		count := 0
		for _, e := range page {
			// Written always and counted only if missing, as in edgeTable.list.
			u, v := e.ends()
			ends[2*count] = u
			ends[2*count+1] = v
			weights[count] = e.weight
			count += num.Bit(!before.covers(u, v))
		}

		if number != nil {
			for i, v := range ends[:2*count] {
				ends[i] = number[v]
			}
		}
		b.add(ends[:2*count], weights[:count])
	}
}
