package oracle

import (
	"context"
	"fmt"
	"slices"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/rmq"
	"github.com/hcstream/hcstream/tree"
)

// Noise describes the errors of a simulated oracle.
type Noise struct {
	// Accuracy is the chance, from 0 to 1, that a triplet's answer is right.
	Accuracy float64
	// Adversarial errors agree with each other: each names whichever wrong vertex
	// splits away first in one decoy tree. Other errors pick at random.
	Adversarial bool
	Seed        uint64
}

type noisy struct {
	names       *tree.Names
	position    []int32
	gaps        rmq.Table
	wrongBelow  uint64
	adversarial bool
	seed        uint64
}

// Noisy returns the paper's oracle: each triplet is answered from truth, or
// wrongly, independently and the same way every time. Wide nodes of truth are
// first made binary. Vertices are numbered at random, so that their order
// gives nothing away.
func Noisy(truth *tree.Tree, noise Noise) (Oracle, error) {
	if !(noise.Accuracy >= 0 && noise.Accuracy <= 1) {
		return nil, fmt.Errorf("--accuracy is %v, and must be from 0 to 1", noise.Accuracy)
	}
	truth = truth.Binary()
	n, start := truth.Leaves(), truth.Starts()
	gaps := make([]int32, n)
	for x := int32(n); x <= truth.Root(); x++ {
		gaps[start[truth.Children(x)[1]]-1] = x
	}
	order := num.Iota(n)
	num.Rand(noise.Seed, 4).Shuffle(n, func(i, j int) { order[i], order[j] = order[j], order[i] })
	o := &noisy{names: truth.Names().Select(order), position: slices.Clone(order), gaps: rmq.New(gaps),
		wrongBelow: uint64((1 - noise.Accuracy) * (1 << 53)), adversarial: noise.Adversarial, seed: num.Mix(noise.Seed)}
	for v, leaf := range order {
		o.position[v] = start[leaf]
	}
	return o, nil
}

func (o *noisy) Names() *tree.Names { return o.names }

func (o *noisy) Ask(ctx context.Context, questions []Triplet, away []uint8) error {
	away = away[:len(questions)]
	for i, q := range questions {
		// Each key is a position with the vertex's index in the question below it.
		x, y, z := uint32(o.position[q[0]])<<2, uint32(o.position[q[1]])<<2|1, uint32(o.position[q[2]])<<2|2
		lo, hi := min(x, y, z), max(x, y, z)
		mid := x ^ y ^ z ^ lo ^ hi
		a, b, c := int(lo>>2), int(mid>>2), int(hi>>2)
		right := hi ^ (lo^hi)&-uint32(num.Bit(o.gaps.Max(a, b) > o.gaps.Max(b, c)))
		other := lo ^ hi ^ right

		h := num.Mix(o.seed + uint64(a)*0x9e3779b97f4a7c15 ^ uint64(b)<<32 ^ uint64(c))
		takeMid := h&1 == 0
		if o.adversarial { // the decoy is the caterpillar of the vertex numbers
			takeMid = q[mid&3] > q[other&3]
		}
		wrong := other ^ (other^mid)&-uint32(num.Bit(takeMid))
		away[i] = uint8(right^(right^wrong)&-uint32(num.Bit(h>>11 < o.wrongBelow))) & 3
	}
	return ctx.Err()
}
