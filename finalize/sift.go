package finalize

import "math"

// A sieve holds 256 cuts as 16 rows of 16. Cut (r, i) has the weight
// cuts[r][i] - shared[i] and the size sizes[r][i] + offset from the half. It passes if
//
//	weight + sparsity * |size| <= limits[r],
//
// which is weight / smaller side <= sparsity rearranged. sift_amd64.s depends on this layout.
type sieve struct {
	cuts, sizes      [16][16]float64
	shared, limits   [16]float64
	offset, sparsity float64
}

// row marks the cuts of a row that pass.
func (s *sieve) row(r int) (hits uint32) {
	cuts, sizes, limit := &s.cuts[r], &s.sizes[r], s.limits[r]
	for i := range cuts {
		// Squaring both sides spares a branch or a move between register files.
		d := s.sparsity * (sizes[i] + s.offset)
		if room := limit - cuts[i] + s.shared[i]; room*math.Abs(room) >= d*d {
			hits |= 1 << i
		}
	}
	return hits
}

const allRows = 1<<16 - 1
