package flat

import (
	"cmp"
	"math"
	"slices"

	"github.com/hcstream/hcstream/internal/num"
)

// findExactly polishes a start of k clusters, and keeps their number.
func (p *polisher) findExactly(start []int32, k int) ([]int32, error) {
	p.rules = rules{resolution: 1, keepsCount: true}
	labels, err := p.connect(start, k)
	if err != nil {
		return nil, err
	}

	if err := p.fitResolution(labels); err != nil {
		return nil, err
	}
	if err := p.moveNodes(p.vertices, labels); err != nil {
		return nil, err
	}
	return p.connect(labels, k)
}

// fitResolution sets the resolution that suits a partition's grain. At the usual one,
// moves would drain all but a few of many small clusters.
//
// It is the one at which modularity is the likelihood of a planted partition with the same
// densities within and between clusters: their logarithmic mean (Newman, Phys. Rev. E 94, 2016).
func (p *polisher) fitResolution(labels []int32) error {
	q, err := p.vertices.quality(&p.watch, labels)
	within := q.inner / q.expected
	between := (1 - q.inner) / (1 - q.expected)

	p.rules.resolution = 1
	if between > 0 && within > between {
		p.rules.resolution = (within - between) / math.Log(within/between)
	}
	return err
}

// connect makes a partition of k clusters into one whose clusters are connected, and
// so mix no components. With more components than k, it returns the labels as they are.
func (p *polisher) connect(labels []int32, k int) ([]int32, error) {
	pieces, count, err := p.connectedPieces(labels)
	if err != nil || count == k {
		return pieces, err
	}

	// In each round, the smallest pieces join their best neighbours.
	level, parts := p.vertices, pieces
	for depth := 0; count > k; depth++ {
		level, err = p.contract(level, parts, count, depth)
		if err != nil {
			return nil, err
		}

		parts = p.joinSmallest(level, k)
		count = Compact(parts)
		if count == level.len() {
			return labels, nil
		}
		lookUp(pieces, parts)
	}
	return pieces, nil
}

// joinSmallest joins each of the smallest nodes that have a neighbour to the best of those, so that at least k remain.
func (p *polisher) joinSmallest(level *network, k int) (parts []int32) {
	itself := num.Iota(level.len())
	volumes := level.volumes(itself)
	linked := slices.DeleteFunc(num.Iota(level.len()), func(u int32) bool { return len(level.around(u)) == 0 })
	slices.SortStableFunc(linked, func(u, v int32) int { return cmp.Compare(volumes[u], volumes[v]) })

	sets := DisjointSets(num.Iota(level.len()))
	near := &p.workersFor(level)[0].near
	for _, u := range linked[:min(level.len()-k, len(linked))] {
		near.add(level.around(u), itself)
		best, _ := p.bestNeighbour(near, volumes, volumes[u], u)
		sets.Join(u, best)
		near.clear()
	}
	return sets.Leaders()
}

// followExactly returns k clusters that stay close to the earlier ones. A split must come with
// a join elsewhere, which no single move gives, so it takes both from fresh clusters if they gain clearly.
func (p *polisher) followExactly(earlier, start []int32, k int) ([]int32, error) {
	fresh, err := p.findExactly(start, k)
	if err != nil {
		return nil, err
	}
	steady, err := p.adjustExactly(p.carryOver(earlier, fresh, k), earlier, k)
	if err != nil {
		return nil, err
	}

	lag, err := p.gainOver(steady, fresh)
	if err != nil || lag > maxLag {
		return fresh, err
	}
	if !slices.Contains(p.succeed(steady, fresh).Continues, None) {
		return steady, nil
	}

	regrouped, err := p.adjustExactly(p.regroup(steady, fresh), earlier, k)
	if err != nil {
		return nil, err
	}
	gains, err := p.gainsClearly(steady, regrouped)
	if gains {
		return regrouped, err
	}
	return steady, err
}

// adjustExactly moves single vertices among k clusters, and those that are in their earlier ones only for a clear gain.
func (p *polisher) adjustExactly(labels, earlier []int32, k int) ([]int32, error) {
	p.rules.reluctance = 1
	p.allowance = math.MaxInt
	if err := p.fitResolution(labels); err != nil {
		return nil, err
	}

	p.settle(labels, earlier)
	if err := p.moveNodes(p.vertices, labels); err != nil {
		return nil, err
	}
	return p.connect(labels, k)
}

// carryOver returns the earlier clusters, with the new vertices where k fresh clusters
// have them. If that would not make k, it takes the splits and joins of the fresh ones too.
func (p *polisher) carryOver(earlier, fresh []int32, k int) []int32 {
	origin := p.succeed(earlier, fresh).Origin
	if slices.Contains(origin, None) {
		return p.regroup(earlier, fresh)
	}

	labels := slices.Clone(earlier)
	for v, old := range earlier {
		if old == None {
			labels[v] = origin[fresh[v]]
		}
	}
	if Compact(labels) != k {
		return p.regroup(earlier, fresh)
	}
	return labels
}

// regroup returns the fresh clusters, but leaves a vertex in its earlier
// cluster if a fresh one continues that, unless the vertex is in one that is new.
func (p *polisher) regroup(earlier, fresh []int32) []int32 {
	s := p.succeed(earlier, fresh)
	labels := slices.Clone(fresh)
	for v, old := range earlier {
		if old == None || s.Continues[fresh[v]] == None {
			continue
		}
		if heir := s.Heir[old]; s.Continues[heir] == old {
			labels[v] = heir
		}
	}
	return labels
}

// gainsClearly reports whether other clusters are better than steady ones by much, for the volume that would move.
func (p *polisher) gainsClearly(steady, other []int32) (bool, error) {
	const clearShare = 0.2 // of the moved share of the volume; vertices that take all their edges along gain about 2

	var moved float64
	continues := p.succeed(steady, other).Continues
	for v, label := range other {
		if continues[label] != steady[v] {
			moved += p.vertices.nodes[v].volume
		}
	}

	gain, err := p.gainOver(steady, other)
	return gain > clearShare*moved/p.volume, err
}
