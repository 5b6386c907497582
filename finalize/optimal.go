package finalize

import (
	"math"
	"math/bits"

	"github.com/hcstream/hcstream/internal/mem"
)

// maxOptimal is the most children for which the least-cost tree is found.
const maxOptimal = 16

// optimizer finds the tree of least Dasgupta cost in O(3^k), from
//
//	cost(S) = min over A of cost(A) + cost(S-A) + |S| w(A, S-A).
type optimizer struct {
	sets []subset
	part []uint16
}

type subset struct{ cost, inside int64 }

func (o *optimizer) run(b *block, merges []merge) []merge {
	var total, size int64
	for i := range b.k {
		size += b.size[i]
		for _, w := range b.weight[i][:i] {
			total += w
		}
	}
	// Where weight times size passes 2^62, the weights' lowest bits are ignored.
	shift := max(bits.Len64(uint64(total))+bits.Len64(uint64(size))-62, 0)
	o.sets, o.part = mem.Resize(o.sets, 1<<b.k), mem.Resize(o.part, 1<<b.k)
	sets := o.sets
	sets[0] = subset{}
	for set := uint32(1); set < 1<<b.k; set++ {
		i, rest := lowest(set), set&(set-1)
		inside, size := sets[rest].inside, b.size[i]
		for s := rest; s != 0; s &= s - 1 {
			inside, size = inside+b.weight[i][lowest(s)]>>shift, size+b.size[lowest(s)]
		}
		best := int64(math.MaxInt64)
		for part := rest; part != 0; part = (part - 1) & rest {
			x, y := sets[part], sets[set^part]
			if cost := x.cost + y.cost + size*(inside-x.inside-y.inside); cost < best {
				best, o.part[set] = cost, uint16(part)
			}
		}
		if rest == 0 {
			best = 0
		}
		sets[set] = subset{best, inside}
	}
	b.emit(1<<b.k-1, func(set uint32) uint32 { return uint32(o.part[set]) }, &merges)
	return merges
}
