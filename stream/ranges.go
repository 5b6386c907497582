package stream

import (
	"cmp"
	"slices"
)

// Range is the offsets from From up to, but not including, To.
type Range struct {
	From int64 `json:"from"`
	To   int64 `json:"to"`
}

// Ranges is a set of offsets, as ranges in order that do not touch. Its methods
// do not change it, and take time in proportion to the number of ranges.
type Ranges []Range

// With returns the set with r added.
//
// Deprecated: this is plumbing between hcstream's packages.
// Use package ingest, which keeps the ranges.
func (rs Ranges) With(r Range) Ranges {
	if r.From >= r.To {
		return rs
	}

	union := make(Ranges, 0, len(rs)+1)
	for _, old := range rs {
		apart := old.To < r.From || old.From > r.To
		if apart {
			union = append(union, old)
		} else {
			r = Range{From: min(r.From, old.From), To: max(r.To, old.To)}
		}
	}

	byStart := func(a, b Range) int { return cmp.Compare(a.From, b.From) }
	at, _ := slices.BinarySearchFunc(union, r, byStart)
	return slices.Insert(union, at, r)
}

// Gaps returns the parts of r that are not in the set.
//
// Deprecated: this is plumbing between hcstream's packages.
// Use package ingest, which keeps the ranges.
func (rs Ranges) Gaps(r Range) (gaps Ranges) {
	for _, have := range rs {
		gap := Range{From: r.From, To: min(have.From, r.To)}
		if gap.From < gap.To {
			gaps = append(gaps, gap)
		}
		r.From = max(r.From, have.To)
	}
	if r.From < r.To {
		gaps = append(gaps, r)
	}
	return gaps
}

// Next returns the first offset, from the given one on, that is not in the set.
//
// Deprecated: this is plumbing between hcstream's packages.
// Use package ingest, which keeps the ranges.
func (rs Ranges) Next(offset int64) int64 {
	for _, have := range rs {
		if have.From <= offset && offset < have.To {
			return have.To
		}
	}
	return offset
}
