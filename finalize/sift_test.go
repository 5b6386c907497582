package finalize

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
)

// randomSieve holds small multiples of 1/4, so no arithmetic on it rounds.
// The higher maxCut is, the fewer of its cuts pass.
func randomSieve(maxCut int, rng *rand.Rand) *sieve {
	draw := func(n int) float64 { return float64(rng.IntN(n)) }
	s := &sieve{offset: -draw(20), sparsity: draw(40) / 4}
	for row := range sieveSide {
		s.shared[row] = draw(50)
		s.limits[row] = draw(60)
		for column := range sieveSide {
			s.cuts[row][column] = draw(maxCut)
			s.sizes[row][column] = draw(20)
		}
	}
	return s
}

// siftPlainly is sift by the definition of a sieve.
func (s *sieve) siftPlainly(rowsInUse int) itemSet {
	var rows itemSet
	for row := range rowsInUse {
		cuts, sizes, limit := &s.cuts[row], &s.sizes[row], s.limits[row]
		var passed itemSet
		for column := range cuts {
			weight := cuts[column] - s.shared[column]
			if weight+s.sparsity*math.Abs(sizes[column]+s.offset) <= limit {
				passed |= only(column)
			}
		}
		s.passed[row] = passed
		if passed != 0 {
			rows |= only(row)
		}
	}
	return rows
}

// sifts are the ways to sift. The first is assembly if the build and the processor have it.
var sifts = []struct {
	name string
	sift func(s *sieve, rowsInUse int) itemSet
}{
	{name: "native", sift: (*sieve).sift},
	{name: "portable", sift: (*sieve).siftPortable},
}

func TestASievePassesExactlyTheCutsOfItsDefinition(t *testing.T) {
	for _, way := range sifts {
		t.Run(way.name, func(t *testing.T) {
			rng := num.Rand(1, 0)
			var rowsPassed, rowsHeld int
			for trial := range 500 {
				rowsInUse := 1 + trial%sieveSide
				got := randomSieve(500, rng)
				want := *got
				rows := want.siftPlainly(rowsInUse)

				require.Equal(t, rows, way.sift(got, rowsInUse))
				for rest := rows; rest != 0; rest = rest.withoutFirst() {
					require.Equal(t, want.passed[rest.first()], got.passed[rest.first()])
				}
				rowsPassed += rows.count()
				rowsHeld += rowsInUse - rows.count()
			}
			require.Greater(t, min(rowsPassed, rowsHeld), 500, "rows of both kinds are common")
		})
	}
}

// BenchmarkSift compares the assembly with its portable twin. As in a search, few cuts pass.
func BenchmarkSift(b *testing.B) {
	rng := num.Rand(1, 0)
	sieves := make([]*sieve, 4)
	for i := range sieves {
		sieves[i] = randomSieve(20_000, rng)
	}

	for _, way := range sifts {
		b.Run(way.name, func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				way.sift(sieves[i%len(sieves)], sieveSide)
			}
		})
	}
}
