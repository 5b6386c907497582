package finalize

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
)

func TestTheVectorSieveAgreesWithThePortableOne(t *testing.T) {
	rng := num.Rand(1, 0)
	draw := func(n int) float64 { return float64(rng.IntN(n)) }
	for range 500 {
		s, want := sieve{offset: -draw(20), sparsity: draw(40) / 4}, uint32(0)
		for r := range 16 {
			s.shared[r], s.limits[r] = draw(50), draw(60)
			for i := range 16 {
				s.cuts[r][i], s.sizes[r][i] = draw(500), draw(20)
			}
		}
		for r := range 16 {
			want |= uint32(num.Bit(s.row(r) != 0)) << r
		}
		require.Contains(t, []uint32{want, allRows}, s.rows())
	}
}
