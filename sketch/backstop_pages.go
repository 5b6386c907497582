package sketch

import (
	"encoding/binary"
	"math"

	"github.com/hcstream/hcstream/internal/frame"
)

// The backstop's part of the layout that pages.go describes.

// pageCells is fewer than pageItems, since every update changes three cells at
// random, and a quiet stream should not rewrite them all.
const pageCells = 256

const keyedSize = 8 // bytes

func (b *backstop) appendHeader(dst []byte) []byte {
	dst = binary.AppendUvarint(dst, uint64(b.rows()))
	dst = binary.AppendUvarint(dst, uint64(len(b.marks)))
	dst = binary.AppendUvarint(dst, uint64(b.firstVertices))
	dst = binary.AppendUvarint(dst, uint64(b.triedBudget))
	return binary.AppendUvarint(dst, b.nextLook)
}

// backstop emits the sections of a backstop, which may be nil, and removes the stored pages past their ends.
func (e *pageEncoder) backstop(b *backstop) {
	if b == nil {
		b = &backstop{}
	}

	dirtyMarks := make([]bool, pagesFor(len(b.marks)))
	if b.dirtyMarks {
		setAll(dirtyMarks)
	}
	e.section(sectionMarks, dirtyMarks, b.appendMarks)
	e.remove(sectionMarks, len(dirtyMarks), e.sketch.stored.markPages)

	e.section(sectionCells, b.dirtyCells, b.appendCells)
	e.remove(sectionCells, len(b.dirtyCells), e.sketch.stored.cellPages)
}

func (b *backstop) appendMarks(dst []byte, page int) []byte {
	for _, m := range pageOf(b.marks, page) {
		dst = binary.AppendUvarint(dst, uint64(m.rows))
	}
	return dst
}

func (b *backstop) appendCells(dst []byte, page int) []byte {
	for _, c := range b.cells[page*pageCells : min((page+1)*pageCells, len(b.cells))] {
		dst = binary.AppendVarint(dst, c.weight)
		dst = binary.LittleEndian.AppendUint64(dst, uint64(c.keyed))
	}
	return dst
}

// markBackstopStored records that the caller has the pages of a backstop, which may be nil.
func (p *storedPages) markBackstopStored(b *backstop) {
	p.markPages = 0
	p.cellPages = 0
	if b == nil {
		return
	}

	p.markPages = pagesFor(len(b.marks))
	p.cellPages = len(b.dirtyCells)
	b.dirtyMarks = false
	clear(b.dirtyCells)
}

// backstopRestorer reads a backstop's pages, which come after all others.
type backstopRestorer struct {
	// What the header says. Without a backstop, all are zero.
	rows     int
	vertices int
	header   backstop

	marks     marks
	cellsRead int
}

func (r *backstopRestorer) readHeader(c *frame.Cursor, vertices int) {
	r.rows = c.UpTo(maxRows)
	r.vertices = c.UpTo(vertices)
	r.header.firstVertices = c.UpTo(math.MaxInt32)
	r.header.triedBudget = c.UpTo(math.MaxInt / 2)
	r.header.nextLook = c.Uint()

	if r.rows < minRows {
		c.Fail()
	}
}

func (r *backstopRestorer) readMarks(c *frame.Cursor, page int, s *sample) {
	if page*pageItems != len(r.marks) || r.vertices > len(s.vertices) {
		c.Fail()
		return
	}

	for v := len(r.marks); v < min((page+1)*pageItems, r.vertices); v++ {
		r.marks = append(r.marks, s.markOf(v, c.UpTo(r.rows)))
	}
}

// readCells adds a page to the sample's backstop, which it makes at the first.
// If memory is shorter than it was, that has fewer rows, or there is none.
func (r *backstopRestorer) readCells(c *frame.Cursor, page int, s *sample) {
	isPlausible := r.rows <= s.askedBudget()+minRows // no backstop has that many
	if page*pageCells != r.cellsRead || r.cellsRead >= columns*r.rows || !isPlausible {
		c.Fail()
		return
	}

	rows := min(r.rows, s.rowsBeside(len(s.edges.entries)))
	if page == 0 && rows >= minRows {
		s.backstop = &r.header
		s.backstop.resize(rows)
	}

	var buffer [pageCells]cell
	cells := buffer[:min(pageCells, columns*r.rows-r.cellsRead)]
	for i := range cells {
		cells[i].weight = c.Int()
		keyed := c.Take(keyedSize)
		if c.Bad {
			return
		}
		cells[i].keyed = residue(binary.LittleEndian.Uint64(keyed) % prime)
	}

	if s.backstop != nil {
		s.backstop.addCells(r.cellsRead, cells)
	}
	r.cellsRead += len(cells)
}

func (r *backstopRestorer) isComplete() bool {
	return len(r.marks) == r.vertices && r.cellsRead == columns*r.rows
}

// finish gives the backstop its marks, and notes what the caller has stored.
func (r *backstopRestorer) finish(s *Sketch) {
	if b := s.sample.backstop; b == &r.header {
		b.marks = r.marks
		b.marks.limitRows(b.rows())
		if b.rows() == r.rows {
			s.stored.markBackstopStored(b)
		}
	}
	s.stored.markPages = pagesFor(r.vertices)
	s.stored.cellPages = (r.cellsRead + pageCells - 1) / pageCells
}
