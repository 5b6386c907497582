package sketch

import (
	"github.com/hcstream/hcstream/internal/frame"
	"github.com/hcstream/hcstream/internal/mem"
)

// cutter thins a stored sample as it is read, where a bound has no room for all of it.
//
// The edges come in the order of the stored table, and would pile up at the front of
// a smaller one. So they wait in a list, which is thinned whenever it passes the budget.
type cutter struct {
	sample   *sample
	wasWhole bool
	list     []entry
	page     []entry
	read     int
}

// newCutter readies a sample that has its vertices for so many edges.
func newCutter(s *sample, edges int) *cutter {
	c := &cutter{sample: s, wasWhole: !s.thinned}
	if c.wasWhole {
		s.drawHeldOut(edges)
		s.startBackstop(s.firstRows())
		s.coverAll(nil)
	}
	c.list = make([]entry, 0, s.budget()+1)
	return c
}

func (c *cutter) readPage(cursor *frame.Cursor) {
	s := c.sample
	c.page = c.page[:0]
	for len(cursor.Rest) > 0 {
		e := readEntry(cursor, len(s.vertices))
		if cursor.Bad {
			return
		}
		c.page = append(c.page, e)
	}
	c.read += len(c.page)

	if c.wasWhole {
		s.holdOutOf(c.page)
	}
	if s.backstop != nil {
		s.backstop.addMissing(c.page, nil, nil)
	}
	for _, e := range c.page {
		c.list = append(c.list, e)
		if len(c.list) > s.budget() {
			c.list = s.keepFewer(c.list)
		}
	}
}

// finish makes the table, once all pages have been read.
func (c *cutter) finish() {
	s := c.sample

	// The edges since the last thinning are neighbours in the stored table, and would pile up in this one.
	c.list = s.keepFewer(c.list)
	s.edges = newEdgeTable(roomySlots(len(c.list)))
	s.edges.refill(c.list)
	mem.Release(c.list)

	s.trimHeldOut()
	setAll(s.dirtyVertices)
	s.room.isCut = true

	// A stored backstop lacks the edges of the vertices that it did not yet cover, and now so does the table.
	if !c.wasWhole {
		s.backstop = nil
	}
}
