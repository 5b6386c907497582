package sketch

import (
	"errors"
	"fmt"
	"iter"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/internal/frame"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// Restore rebuilds a sketch from its pages, given in the order of their keys.
// maxBytes is as in Options. It keeps none of the pages' data.
//
// Damaged or missing pages give hcstream.ErrCorrupt, and those of a later
// release hcstream.ErrNewerVersion. An error from the sequence comes back as it is.
//
// Deprecated: this is plumbing between hcstream's packages.
// Use WriteTo and Read, or package ingest for checkpoints.
func Restore(pages iter.Seq2[Page, error], maxBytes int64) (*Sketch, error) {
	return RestoreWithin(pages, maxBytes, footprint.Bound{})
}

// RestoreWithin is Restore and SetBound in one, so that the sketch never passes the bound.
//
// Deprecated: this is plumbing between hcstream's packages.
// Use ingest.LoadWith.
func RestoreWithin(pages iter.Seq2[Page, error], maxBytes int64, bound footprint.Bound) (*Sketch, error) {
	if pages == nil {
		return nil, errors.New("there are no pages to restore a sketch from")
	}

	r := restorer{maxBytes: maxBytes, bound: bound}
	nextKey := uint64(0)
	for page, err := range pages {
		if err != nil {
			return nil, err
		}
		if page.Key < nextKey {
			return nil, corrupt("the sketch's pages are out of order")
		}
		if err := r.readPage(page); err != nil {
			return nil, err
		}
		nextKey = page.Key + 1
	}
	return r.finish()
}

var errDamagedHeader = corrupt("the sketch's header is damaged")

// restorer reads the layout that pages.go describes. Its methods that take a
// cursor report damage by failing the cursor.
type restorer struct {
	maxBytes int64
	bound    footprint.Bound

	// The header and the plan are collected until another page comes. Then the sketch is made.
	header []byte
	plan   []byte
	sketch *Sketch

	want         sampleSize // what the header says that the other pages hold
	verticesRead int
	counted      num.Int128 // the sum of the counters read
	backstop     backstopRestorer

	isBounded bool    // the sketch has been given the bound
	cutter    *cutter // nil unless the edges pass it
}

type sampleSize struct {
	names    int
	vertices int
	edges    int
}

func (r *restorer) readPage(page Page) error {
	section, index := splitPageKey(page.Key)
	switch section {
	case sectionHeader:
		r.header = append(r.header, page.Data...)
		return nil
	case sectionPlan:
		r.plan = append(r.plan, page.Data...)
		return nil
	}

	if err := r.makeSketch(); err != nil {
		return err
	}

	if section > sectionNames {
		if err := r.checkVertices(); err != nil {
			return err
		}
	}
	if section > sectionVertices {
		r.setBound()
	}

	c := &frame.Cursor{Rest: page.Data}
	switch {
	case section == sectionCounters:
		r.readCounters(c, index)
	case r.sketch.sample == nil:
		c.Fail() // all other sections belong to the sample
	case section == sectionNames:
		r.readNames(c)
	case section == sectionVertices:
		r.readVertices(c, index)
	case section == sectionEdges:
		if err := r.reserveEdges(); err != nil {
			return err
		}
		r.readEdges(c, index)
	case section == sectionHeldOut:
		r.readHeldOut(c, index)
	case section == sectionMarks:
		r.backstop.readMarks(c, index, r.sketch.sample)
	case section == sectionCells:
		r.backstop.readCells(c, index, r.sketch.sample)
	default:
		c.Fail()
	}

	if !c.Done() {
		return corrupt("page %d.%d of the sketch is damaged", section, index)
	}
	return nil
}

// makeSketch makes the sketch from its header and plan, unless that has been done.
func (r *restorer) makeSketch() error {
	if r.sketch != nil {
		return nil
	}

	c := &frame.Cursor{Rest: r.header}
	version := c.Uint()
	if version > backstopVersion {
		err := fmt.Errorf("the sketch has format version %d, newer than this program's %d; upgrade hcstream", version, backstopVersion)
		return fault.Mark(fault.ErrNewerVersion, err)
	}

	plan, err := tree.ParseBinary(r.plan)
	if err != nil {
		return corrupt("the sketch's plan is damaged: %w", err)
	}

	options := Options{MaxBytes: r.maxBytes}
	options.Decimals = int(c.Int())
	options.Sample = int(c.Int())
	options.Seed = c.Uint()
	if options.validate() != nil {
		return errDamagedHeader
	}

	s, err := New(plan, options)
	if err != nil {
		return err
	}
	for _, count := range s.counts.fields() {
		*count = c.Int()
	}
	if s.sample != nil {
		r.readSampleHeader(c, s.sample)
	}
	if version >= carryVersion {
		s.carry = c.Int()
	}
	if version >= backstopVersion {
		r.backstop.readHeader(c, r.want.vertices)
		if !s.IsThinned() {
			c.Fail()
		}
	}
	if !c.Done() {
		return errDamagedHeader
	}

	r.sketch = s
	r.plan = nil
	return nil
}

func (r *restorer) readSampleHeader(c *frame.Cursor, s *sample) {
	r.want.names = c.UpTo(tree.MaxVertices)
	r.want.vertices = c.UpTo(r.want.names)
	s.clock = c.Uint()
	s.thinned = c.UpTo(1) == 1

	limit := c.Uint()
	if limit > noLimit {
		c.Fail()
	}
	s.heldOutLimit = uint32(limit)

	r.want.edges = int(c.Uint())
}

func (r *restorer) readCounters(c *frame.Cursor, page int) {
	if page >= pagesFor(len(r.sketch.counters)) {
		c.Fail()
		return
	}

	counters := pageOf(r.sketch.counters, page)
	for len(c.Rest) > 0 {
		zeros := c.UpTo(len(counters) - 1)
		if c.Bad {
			return
		}
		counters[zeros] = c.Int()
		r.counted.Add(counters[zeros])
		counters = counters[zeros+1:]
	}
}

func (r *restorer) readNames(c *frame.Cursor) {
	s := r.sketch
	tooMany := r.checkVertices() != nil // the rest are then only counted, for the error to say what all need
	for len(c.Rest) > 0 {
		if tooMany {
			s.named.Add(c.Bytes())
			continue
		}

		next := s.names.Len()
		v, err := s.names.Add(c.Bytes())
		if err != nil || int(v) != next {
			c.Fail()
		}
	}
}

// checkVertices refuses a sketch whose ids so far do not fit the bound.
func (r *restorer) checkVertices() error {
	if !r.bound.IsSet() || r.isBounded {
		return nil
	}
	size := r.sketch.size()
	size.Edges = int64(r.want.edges)
	return r.bound.Check(size)
}

// setBound gives the sketch its bound, once it has its vertices.
func (r *restorer) setBound() {
	if !r.isBounded {
		r.isBounded = true
		r.sketch.bound = r.bound
		r.sketch.boundSample()
	}
}

func (r *restorer) readVertices(c *frame.Cursor, page int) {
	isNextPage := page*pageItems == r.verticesRead && r.verticesRead < r.want.vertices
	allNamed := r.want.vertices <= r.sketch.names.Len()
	if !isNextPage || !allNamed {
		c.Fail()
		return
	}

	s := r.sketch.sample
	s.extend(r.want.vertices)
	vertices := pageOf(s.vertices, page)
	for i := range vertices {
		fall := min(c.Uint(), noLimit)
		vertices[i].limit = uint32(noLimit - fall)
		vertices[i].degree = c.Int()
	}
	r.verticesRead += len(vertices)
}

// reserveEdges sizes the table once. Entries arrive in hash order, and would
// pile up at the front of a table that was still growing.
func (r *restorer) reserveEdges() error {
	s := r.sketch.sample
	if r.want.edges < 0 || r.want.edges > s.askedBudget() {
		return errDamagedHeader
	}
	if r.cutter == nil && r.want.edges > s.budget() {
		r.cutter = newCutter(s, r.want.edges)
	}
	if r.cutter != nil {
		return nil
	}

	slots := roomySlots(r.want.edges)
	if !s.hasMemoryFor(slots) {
		return fmt.Errorf("the sample of %d edges does not fit in memory; raise Options.MaxBytes, or leave that out and give Options.Memory, to which the sample is fitted", r.want.edges)
	}
	if r.backstop.rows > 0 {
		slots = snugSlots(r.want.edges) // which keeps the two within backstopPercent of a roomy table alone
	}
	if len(s.edges.entries) < slots {
		s.edges.grow(slots)
	}
	return nil
}

func (r *restorer) readEdges(c *frame.Cursor, page int) {
	r.sketch.stored.edgePages = page + 1
	if r.cutter != nil {
		r.cutter.readPage(c)
		return
	}
	r.readEntries(c, &r.sketch.sample.edges)
}

func (r *restorer) readHeldOut(c *frame.Cursor, page int) {
	s := r.sketch.sample
	if s.heldOut.used == 0 {
		s.heldOut.grow(min(s.askedBudget(), 2*maxHeldOut)) // once, as in reserveEdges
	}
	r.sketch.stored.heldOutPages = page + 1
	r.readEntries(c, &s.heldOut)
}

func (r *restorer) readEntries(c *frame.Cursor, table *edgeTable) {
	for len(c.Rest) > 0 {
		e := readEntry(c, len(r.sketch.sample.vertices))
		repeated := table.find(e.key) >= 0
		if c.Bad || repeated {
			c.Fail()
			return
		}
		table.add(e.key, e.weight) // the edge is new, so it fits
	}
}

// readEntry reads an edge among so many vertices.
func readEntry(c *frame.Cursor, vertices int) entry {
	u := c.UpTo(vertices - 1)
	v := c.UpTo(vertices - 1)
	if u >= v {
		c.Fail()
	}
	return entry{key: edgeKey(int32(u), int32(v)), weight: c.Int()}
}

// finish checks that nothing is missing, and notes what the caller has stored.
// The tables stay dirty, since their entries now lie on other pages.
func (r *restorer) finish() (*Sketch, error) {
	if err := r.makeSketch(); err != nil {
		return nil, err
	}

	if err := r.checkVertices(); err != nil {
		return nil, err
	}
	r.setBound()

	s := r.sketch
	if s.sample != nil {
		if !r.sampleIsComplete() {
			return nil, corrupt("some of the sketch's pages are missing")
		}
		clear(s.sample.dirtyVertices)
		if r.cutter != nil {
			r.cutter.finish()
		}
		r.backstop.finish(s)
		s.sample.trimHeldOut()

		total := s.carried()
		total.Add128(r.counted)
		s.sample.degreeWrapped = !s.sample.degreesMatch(total)
		s.sample.measureHeadroom()
	}
	s.stored.plan = true
	s.stored.adopted = s.adopted()
	return s, nil
}

func (r *restorer) sampleIsComplete() bool {
	s := r.sketch
	edges := s.sample.edges.live
	if r.cutter != nil {
		edges = r.cutter.read
	}

	return s.names.Len() == r.want.names &&
		r.verticesRead == r.want.vertices &&
		len(s.sample.vertices) == max(r.want.vertices, s.plan.Leaves()) &&
		edges == r.want.edges &&
		r.backstop.isComplete()
}
