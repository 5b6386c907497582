package flat

import (
	"math"
	"slices"

	"github.com/hcstream/hcstream/internal/num"
)

// How steady clusters keep up with fresh ones, since many small gains that were passed over add up.
const (
	// Once their modularity lags by lagToCatchUp, small gains are taken too, until catchUpShare of the vertices have moved.
	lagToCatchUp = 0.005
	catchUpShare = 0.006
	// At maxLag every gain is taken and, if that is not enough, the fresh ones replace them.
	maxLag = 0.05
)

// follow returns the earlier clusters, with the changes that gain clearly. cut is that of the
// tree. Unless isTrusted, fresh clusters are made of it, and the steady ones keep up with those.
func (p *polisher) follow(earlier, cut []int32, isTrusted bool) ([]int32, error) {
	fresh := cut
	var err error
	if !isTrusted {
		if fresh, err = p.find(cut); err != nil {
			return nil, err
		}
	}

	p.rules = rules{resolution: 1, reluctance: 1}
	p.allowance = math.MaxInt
	labels := withArrivalsAlone(earlier)
	p.settle(labels, earlier)
	if err := p.carve(labels, fresh); err != nil {
		return nil, err
	}
	if err := p.adjust(labels, earlier); err != nil {
		return nil, err
	}

	if err := p.joinSmall(labels, earlier); err != nil {
		return nil, err
	}

	if !isTrusted {
		if err := p.catchUp(labels, earlier, fresh); err != nil {
			return nil, err
		}
	}
	labels, _, err = p.connectedPieces(labels)
	return labels, err
}

// withArrivalsAlone returns the earlier clusters as a partition, in which each new vertex is a cluster.
func withArrivalsAlone(earlier []int32) []int32 {
	labels := slices.Clone(earlier)
	next := slices.Max(earlier) + 1
	for v, label := range labels {
		if label == None {
			labels[v] = next
			next++
		}
	}
	Compact(labels)
	return labels
}

// adjust makes passes in which the vertices that are in their earlier clusters are reluctant
// to move. It ends with a pass that moves few, so a large graph that changed little takes one.
func (p *polisher) adjust(labels, earlier []int32) error {
	const (
		maxPasses = 8
		few       = 0.01 // of the vertices
	)
	limit := p.work + baseBudget

	for range maxPasses {
		p.settle(labels, earlier)
		moved, err := p.pass(labels)
		if err != nil {
			return err
		}

		movedFew := float64(moved) < few*float64(len(labels))
		if moved == 0 || movedFew && p.work > limit {
			break
		}
	}
	return nil
}

// joinSmall follows a pass. It lets whole clusters join for any gain, as far as catchUpShare allows.
// Otherwise each scrap that once broke off would stay apart, as one edge is no clear gain.
func (p *polisher) joinSmall(labels, earlier []int32) error {
	p.allowSmallGains(labels, earlier)
	p.rules.reluctance = 0

	joined := num.Iota(p.clusters.len())
	if err := p.moveNodes(p.clusters, joined); err != nil {
		return err
	}
	lookUp(labels, joined)
	Compact(labels)
	return nil
}

// allowSmallGains sets the allowance to what is left of catchUpShare.
func (p *polisher) allowSmallGains(labels, earlier []int32) {
	moved := p.settle(labels, earlier)
	p.allowance = max(int(catchUpShare*float64(p.size))-moved, 0)
}

// catchUp brings labels that lag behind fresh ones a step closer, with the clearest gains first.
func (p *polisher) catchUp(labels, earlier, fresh []int32) error {
	lag, err := p.gainOver(labels, fresh)
	if err != nil || lag < lagToCatchUp {
		return err
	}
	if lag > maxLag {
		return p.overhaul(labels, fresh)
	}

	p.allowSmallGains(labels, earlier)
	for _, reluctance := range []float64{0.5, 0.25, 0.125, 0} {
		if p.allowance == 0 {
			break
		}
		p.rules.reluctance = reluctance
		p.settle(labels, earlier)
		if _, err := p.pass(labels); err != nil {
			return err
		}
	}
	return nil
}

// overhaul polishes labels without regard to the earlier ones, and replaces them if they still lag far behind.
func (p *polisher) overhaul(labels, fresh []int32) error {
	p.rules.reluctance = 0
	p.allowance = math.MaxInt
	if err := p.polish(labels, p.work+p.budget()); err != nil {
		return err
	}

	lag, err := p.gainOver(labels, fresh)
	if lag > maxLag/2 {
		copy(labels, fresh)
	}
	return err
}

// settle marks the vertices that would keep their cluster's id, and counts those that would change it.
func (p *polisher) settle(labels, earlier []int32) (unsettled int) {
	continues := p.succeed(earlier, labels).Continues
	for v, old := range earlier {
		n := &p.vertices.nodes[v]
		n.settled = 0
		switch old {
		case None:
		case continues[labels[v]]:
			n.settled = n.size
		default:
			unsettled += int(n.size)
		}
	}
	return unsettled
}
