package sketch

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/frame"
	"github.com/hcstream/hcstream/tree"
)

// Restore rebuilds a sketch from its pages, given in the order of their keys.
// maxBytes is as in Options. It keeps none of the pages' data.
//
// Damaged or missing pages give hcstream.ErrCorrupt, and those of a later
// release hcstream.ErrNewerVersion. An error from the sequence comes back as it is.
func Restore(pages iter.Seq2[Page, error], maxBytes int64) (*Sketch, error) {
	r := restorer{maxBytes: maxBytes}
	next := uint64(0)
	for page, err := range pages {
		if err != nil {
			return nil, err
		}
		if page.Key < next {
			return nil, corrupt("the sketch's pages are out of order")
		}
		if err := r.page(int(page.Key>>32), int(uint32(page.Key)), page.Data); err != nil {
			return nil, err
		}
		next = page.Key + 1
	}
	if err := r.start(); err != nil {
		return nil, err
	}
	s := r.sketch
	if p := s.sample; p != nil {
		if s.names.Len() != r.names || max(r.vertices, s.plan.Leaves()) != len(p.vertices) || r.vertices != r.verticesRead || p.edges.live != r.edges {
			return nil, corrupt("some of the sketch's pages are missing")
		}
		clear(p.dirty)
	}
	s.stored.plan, s.stored.names = true, s.names.Len()-s.plan.Leaves()
	return s, nil
}

// corrupt describes damage to a sketch's pages.
func corrupt(format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	return fault.Mark(fault.ErrCorrupt, fmt.Errorf("%w; restore it from a copy", err))
}

type restorer struct {
	maxBytes                             int64
	header, plan                         []byte
	sketch                               *Sketch
	names, vertices, verticesRead, edges int
}

// start makes the sketch once its header and plan have been read.
func (r *restorer) start() error {
	if r.sketch != nil {
		return nil
	}
	c := frame.Cursor{Rest: r.header}
	if version := c.Uint(); version > pageVersion {
		err := fmt.Errorf("the sketch has format version %d, newer than this program's %d; upgrade hcstream", version, pageVersion)
		return fault.Mark(fault.ErrNewerVersion, err)
	}
	plan, err := tree.ParseBinary(r.plan)
	if err != nil {
		return corrupt("the sketch's plan is damaged: %w", err)
	}
	options := Options{Decimals: int(c.Int()), Sample: int(c.Int()), Seed: c.Uint(), MaxBytes: r.maxBytes}
	if options.validate() != nil {
		return corrupt("the sketch's header is damaged")
	}
	s, err := New(plan, options)
	if err != nil {
		return err
	}
	for _, count := range s.counts.fields() {
		*count = c.Int()
	}
	if p := s.sample; p != nil {
		r.names = c.UpTo(tree.MaxVertices)
		r.vertices = c.UpTo(r.names)
		p.clock, p.thinned = c.Uint(), c.UpTo(1) == 1
		if limit := c.Uint(); limit <= noLimit {
			p.heldOutLimit = uint32(limit)
		} else {
			c.Fail()
		}
		r.edges = int(c.Uint())
	}
	if !c.Done() {
		return corrupt("the sketch's header is damaged")
	}
	r.sketch, r.plan = s, nil
	return nil
}

func (r *restorer) page(section, index int, data []byte) error {
	switch section {
	case sectionHeader:
		r.header = append(r.header, data...)
		return nil
	case sectionPlan:
		r.plan = append(r.plan, data...)
		return nil
	}
	if err := r.start(); err != nil {
		return err
	}
	s, c := r.sketch, &frame.Cursor{Rest: data}
	switch {
	case section == sectionCounters && index < len(s.stored.counters):
		for counters := pageOf(s.counters, index); len(c.Rest) > 0; counters = counters[1:] {
			if counters = counters[c.UpTo(len(counters)-1):]; c.Bad {
				break
			}
			counters[0] = c.Int()
		}
	case s.sample == nil:
		c.Fail()
	case section == sectionNames:
		for len(c.Rest) > 0 {
			if v, err := s.names.Add(c.Bytes()); err != nil || int(v) != s.names.Len()-1 {
				c.Fail()
			}
		}
	case section == sectionVertices && index*pageItems == r.verticesRead && r.verticesRead < r.vertices && r.vertices <= s.names.Len():
		s.sample.extend(r.vertices)
		vertices := pageOf(s.sample.vertices, index)
		for i := range vertices {
			fall := c.Uint()
			vertices[i].limit, vertices[i].degree = uint32(noLimit-min(fall, noLimit)), c.Int()
		}
		r.verticesRead += len(vertices)
	case section == sectionEdges:
		s.stored.edges = index + 1
		if err := r.reserve(); err != nil {
			return err
		}
		r.entries(c, &s.sample.edges)
	case section == sectionHeldOut:
		s.stored.heldOut = index + 1
		if t := &s.sample.heldOut; t.used == 0 {
			t.grow(2 * s.sample.heldOutBudget())
		}
		r.entries(c, &s.sample.heldOut)
	default:
		c.Fail()
	}
	if !c.Done() {
		return corrupt("page %d.%d of the sketch is damaged", section, index)
	}
	return nil
}

// reserve sizes the table once. Entries arrive in hash order, and would pile up
// at the front of a table that was still growing.
func (r *restorer) reserve() error {
	p := r.sketch.sample
	if r.edges < 0 || r.edges > p.budget() {
		return corrupt("the sketch's header is damaged")
	}
	slots := r.edges * 3 / 2
	if 17*int64(slots) > p.room {
		return fmt.Errorf("the sample of %d edges does not fit in memory; raise Options.MaxBytes", r.edges)
	}
	if len(p.edges.entries) < slots {
		p.edges.grow(slots)
	}
	return nil
}

func (r *restorer) entries(c *frame.Cursor, t *edgeTable) {
	last := len(r.sketch.sample.vertices) - 1
	for len(c.Rest) > 0 {
		u, v, w := c.UpTo(last), c.UpTo(last), c.Int()
		if key := edgeKey(int32(u), int32(v)); u < v && t.find(key) < 0 {
			t.add(key, w)
		} else {
			c.Fail()
		}
	}
}

var fileFormat = frame.Format{Magic: "HCSKETCH", Version: 1, Name: "sketch", Remedy: "encode it again"}

// WriteTo encodes the whole sketch, with a version and checksums.
func (s *Sketch) WriteTo(w io.Writer) (int64, error) {
	fw := fileFormat.NewWriter(w)
	var buf []byte
	if err := s.pages(true, func(p Page) {
		if len(p.Data) > 0 {
			buf = append(binary.AppendUvarint(buf[:0], p.Key), p.Data...)
			fw.Frame('P', buf)
		}
	}); err != nil {
		return 0, err
	}
	return fw.Close()
}

// Read decodes what WriteTo wrote. maxBytes is as in Options. The first call of
// Changes on the result returns the whole sketch.
//
// A damaged file gives hcstream.ErrCorrupt, and one from a later release hcstream.ErrNewerVersion.
func Read(r io.Reader, maxBytes int64) (*Sketch, error) {
	fr, err := fileFormat.NewReader(r)
	if err != nil {
		return nil, err
	}
	s, err := Restore(func(yield func(Page, error) bool) {
		var buf []byte
		for {
			_, payload, err := fr.Next(buf)
			c := frame.Cursor{Rest: payload}
			key := c.Uint()
			if errors.Is(err, io.EOF) || !yield(Page{key, c.Rest}, err) || err != nil {
				return
			}
			buf = payload
		}
	}, maxBytes)
	if err != nil {
		return nil, err
	}
	s.Touch()
	return s, nil
}

// Touch makes the next call of Changes return the whole sketch, for a store that is empty.
func (s *Sketch) Touch() {
	s.stored = storedPages{counters: s.stored.counters}
	setAll(s.stored.counters)
	if p := s.sample; p != nil {
		setAll(p.dirty)
		setAll(p.edges.dirty)
		setAll(p.heldOut.dirty)
	}
}

func setAll(flags []bool) {
	for i := range flags {
		flags[i] = true
	}
}
