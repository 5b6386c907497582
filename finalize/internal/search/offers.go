package search

import (
	"context"
	"iter"
	"math"
	"slices"

	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// An offer is a cluster's link to its densest neighbour.
type offer struct {
	Link
	density  float32
	tieBreak uint32 // the lower wins among equal densities
}

// offers returns the offer of each cluster that has a link, and their highest density.
func (a *agglomerator) offers(ctx context.Context) (offers []offer, highest float32, err error) {
	a.offered = mem.Resize(a.offered, len(a.node))
	offers = a.offered[:0]
	watch := interrupt.NewWatch(ctx)
	for u := range int32(len(a.node)) {
		arcs := a.clusters.around(u)
		if err := watch.Step(len(arcs)); err != nil {
			return nil, 0, err
		}

		var best offer
		for _, arc := range arcs {
			density := a.density(u, arc.To, arc.Weight)
			if density < best.density {
				continue
			}
			tieBreak := a.tieBreak(u, arc.To)
			isFirst := best.Weight == 0
			if isFirst || density > best.density || tieBreak < best.tieBreak {
				best = offer{Link: Link{U: u, V: arc.To, Weight: arc.Weight}, density: density, tieBreak: tieBreak}
			}
		}

		if best.Weight > 0 {
			offers = append(offers, best)
			highest = max(highest, best.density)
		}
	}
	return offers, highest, nil
}

func (a *agglomerator) density(u, v int32, weight float32) float32 {
	return float32(float64(weight) / (a.weight[u] * a.weight[v]))
}

// tieBreak ranks a link the same from both its ends. Its high 16 bits prefer
// ends with few other choices, and its low 16 bits are a hash.
func (a *agglomerator) tieBreak(u, v int32) uint32 {
	const maxChoices = 1 << 15
	choices := len(a.clusters.around(u)) + len(a.clusters.around(v))
	pair := uint64(u^v)<<32 + uint64(u+v)
	hash := uint16(num.Mix(a.seed + pair))
	return uint32(min(choices, maxChoices))<<16 | uint32(hash)
}

// usualDensity is the median density of some offers, from an even sample of them.
func usualDensity(offers []offer) float32 {
	const sampleSize = 63
	densities := make([]float32, 0, sampleSize)
	for i := 0; i < len(offers); i += 1 + len(offers)/sampleSize {
		densities = append(densities, offers[i].density)
	}
	slices.Sort(densities)
	return densities[len(densities)/2]
}

// densestFirst yields offers by falling density, then by their tie-breaks, and then in the order given.
// A rough round leaves the tie-breaks out, which keeps its memory accesses in order.
func (a *agglomerator) densestFirst(offers []offer) iter.Seq[offer] {
	const keyBits = 32

	// Two radix sorts, of which the second keeps the order of the first.
	keys := mem.Resize(a.keys, len(offers))
	for i, o := range offers {
		keys[i] = uint64(o.tieBreak)<<keyBits | uint64(i)
	}
	if !a.isRough {
		keys = num.SortByHigh(keys, keyBits, &a.spareKeys)
	}

	byTieBreak := make([]uint32, len(keys))
	for i, key := range keys {
		byTieBreak[i] = uint32(key)
		density := math.Float32bits(offers[uint32(key)].density) // sorts as the number does, which is not negative
		keys[i] = uint64(^density)<<keyBits | uint64(i)
	}
	a.keys = num.SortByHigh(keys, keyBits, &a.spareKeys)

	return func(yield func(offer) bool) {
		for _, key := range a.keys {
			if !yield(offers[byTieBreak[uint32(key)]]) {
				return
			}
		}
	}
}
