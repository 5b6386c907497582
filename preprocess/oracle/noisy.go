package oracle

import (
	"context"
	"fmt"
	"math/bits"

	"github.com/hcstream/hcstream/internal/mem"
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
	names *tree.Names
	// A vertex's key is the start of its path from the root, a bit for each turn;
	// then its position as drawn; and then two spare bits.
	keys        []uint64
	pathShift   uint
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
		return nil, fmt.Errorf("Noise.Accuracy is %v, and must be from 0 to 1", noise.Accuracy)
	}
	truth = truth.Binary()
	n, start := truth.Leaves(), truth.Starts()
	gaps, path, turn := make([]int32, n), make([]uint64, truth.Nodes()), make([]uint8, truth.Nodes())
	pathShift := uint(bits.Len(uint(n)) + 2)
	for x := truth.Root(); int(x) >= n; x-- {
		a, b := truth.Children(x)[0], truth.Children(x)[1]
		gaps[start[b]-1], path[a], path[b] = x, path[x], path[x]|1<<63>>turn[x]
		turn[a], turn[b] = min(turn[x]+1, 64), min(turn[x]+1, 64)
	}
	order := num.Iota(n)
	num.Rand(noise.Seed, 4).Shuffle(n, func(i, j int) { order[i], order[j] = order[j], order[i] })
	o := &noisy{names: truth.Names().Select(order), keys: mem.Table[uint64](n), pathShift: pathShift, gaps: rmq.New(gaps),
		wrongBelow: uint64((1 - noise.Accuracy) * (1 << 53)), adversarial: noise.Adversarial, seed: num.Mix(noise.Seed)}
	for v, leaf := range order {
		o.keys[v] = path[leaf]>>pathShift<<pathShift | uint64(start[leaf])<<2
	}
	return o, nil
}

func (o *noisy) Names() *tree.Names { return o.names }

func (o *noisy) Ask(ctx context.Context, questions []Triplet, away []uint8) error {
	var keys [64][3]uint64
	for len(questions) > 0 {
		run := questions[:min(len(questions), len(keys))]
		for i := range run { // a tight loop keeps many loads in flight
			q := &run[i]
			keys[i] = [3]uint64{o.keys[q[0]], o.keys[q[1]] | 1, o.keys[q[2]] | 2}
		}
		for i := range run {
			away[i] = o.answer(&run[i], &keys[i])
		}
		questions, away = questions[len(run):], away[len(run):]
	}
	return ctx.Err()
}

// answer takes the question's keys, each with its index in its spare bits.
func (o *noisy) answer(q *Triplet, keys *[3]uint64) uint8 {
	lo, hi := min(keys[0], keys[1], keys[2]), max(keys[0], keys[1], keys[2])
	mid := keys[0] ^ keys[1] ^ keys[2] ^ lo ^ hi
	mask := uint64(1)<<(o.pathShift&63) - 1
	a, b, c := lo&mask>>2, mid&mask>>2, hi&mask>>2
	firstAway := num.Bit(lo^mid > mid^hi)
	if lo^hi <= mask { // the three part ways further down than the keys reach
		firstAway = num.Bit(o.gaps.Max(int(a), int(b)) > o.gaps.Max(int(b), int(c)))
	}
	right := hi ^ (lo^hi)&-uint64(firstAway)
	other := lo ^ hi ^ right
	h := num.Mix(o.seed + a*0x9e3779b97f4a7c15 ^ b<<32 ^ c)
	takeMid := h&1 == 0
	if o.adversarial { // the decoy is the caterpillar of the vertex numbers
		takeMid = q[mid&3] > q[other&3]
	}
	wrong := other ^ (other^mid)&-uint64(num.Bit(takeMid))
	return uint8(right^(right^wrong)&-uint64(num.Bit(h>>11 < o.wrongBelow))) & 3
}
