package search

import (
	"context"
	"slices"

	"github.com/hcstream/hcstream/finalize/internal/bintree"
	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/internal/num"
)

// weighing says what a cluster weighs in the density of a link.
type weighing int

const (
	byMass   weighing = iota // its vertices, as in average linkage
	byDegree                 // its degree, as in Paris
)

// A round's threshold is the highest density divided by a ratio. A small ratio
// is close to exact average linkage, and a large one needs fewer rounds.
const (
	carefulRatio    = 1.25
	carefulWork     = 1 << 24 // arcs read before the rounds are hurried
	minHurriedRatio = 2
	maxHurriedRatio = 64
	maxRoughRatio   = 1024
)

// agglomerate is average linkage in rounds. The density of a link is
//
//	w(A, B) / (weight of A * weight of B).
//
// Each round lowers a threshold, offers every cluster its densest neighbour,
// and joins those whose density still reaches the threshold. A hub can take
// many neighbours in one round, so a star needs only logarithmically many.
//
// A round is linear in the arcs that are left, and rounds that join little are
// hurried, so all together take near-linear time. A join is then no longer
// the densest, but only within the round's ratio of it.
func agglomerate(ctx context.Context, g *Graph, weighing weighing, seed uint64) ([]bintree.Merge, error) {
	return newAgglomerator(g, weighing, seed).run(ctx)
}

// agglomerateRoughly is agglomerate by mass for a part of a large graph. It overwrites the arcs of g, and
// spare as far as it needs as many. Its rounds are hurried from the start, and their thresholds come
// from the median density, so that a few dense links do not hold up all the rest.
func agglomerateRoughly(ctx context.Context, g *Graph, spare []Arc, seed uint64) ([]bintree.Merge, error) {
	a := newAgglomerator(g, byMass, seed)
	a.ownsArcs = true
	a.spareArcs = spare
	a.isRough = true
	return a.run(ctx)
}

func newAgglomerator(g *Graph, weighing weighing, seed uint64) *agglomerator {
	return &agglomerator{
		joiner:   bintree.NewJoiner(g.items()),
		seed:     seed,
		clusters: g,
		node:     num.Iota(g.items()),
		weight:   weights(g, weighing),
	}
}

func (a *agglomerator) run(ctx context.Context) ([]bintree.Merge, error) {
	ratio := carefulRatio
	work := 0
	for len(a.clusters.arcs) > 0 {
		clustersBefore := len(a.node)
		if err := a.round(ctx, ratio); err != nil {
			return nil, err
		}

		work += len(a.clusters.arcs)
		if work <= carefulWork && !a.isRough {
			continue
		}
		joined := clustersBefore - len(a.node)
		switch {
		case a.isRough && joined < clustersBefore/16: // as when most clusters wait for one hub
			ratio = min(ratio*8, maxRoughRatio)
		case len(a.node) > clustersBefore*3/4:
			ratio = min(ratio*1.5, maxHurriedRatio)
		default:
			ratio = max(ratio/2, minHurriedRatio)
		}
	}

	a.joiner.JoinAll(append(a.finished, a.node...))
	return a.joiner.Merges(), nil
}

func weights(g *Graph, weighing weighing) []float64 {
	if weighing == byDegree {
		return g.degrees()
	}
	masses := make([]float64, g.items())
	for u, mass := range g.mass {
		masses[u] = float64(mass)
	}
	return masses
}

type agglomerator struct {
	joiner  *bintree.Joiner
	seed    uint64
	isRough bool

	clusters *Graph    // its items are the current clusters; once contracted, it has no masses
	node     []int32   // each cluster's root in the tree
	weight   []float64 // each cluster's weight
	finished []int32   // the roots of the components that have no link left

	ownsArcs  bool  // false while clusters is the caller's graph
	spareArcs []Arc // the memory of the round before last

	// Scratch space.
	offered         []offer
	keys, spareKeys []uint64
}

func (a *agglomerator) round(ctx context.Context, ratio float64) error {
	offers, highest, err := a.offers(ctx)
	if err != nil {
		return err
	}

	threshold := highest / float32(ratio)
	if a.isRough {
		threshold = usualDensity(offers) / float32(ratio)
	}
	offers = slices.DeleteFunc(offers, func(o offer) bool { return o.density < threshold })
	return a.contract(ctx, a.accept(offers, threshold))
}

// accept joins the two sides of each offer in turn, unless they have grown so
// much that its density is below the threshold. It returns each cluster's
// leader: the lowest of the clusters that it is now one with.
func (a *agglomerator) accept(offers []offer, threshold float32) (leader []int32) {
	leader = num.Iota(len(a.node))
	for o := range a.densestFirst(offers) {
		u := findLeader(leader, o.U)
		v := findLeader(leader, o.V)
		if u == v || a.density(u, v, o.Weight) < threshold {
			continue
		}

		low, high := min(u, v), max(u, v)
		leader[high] = low
		a.node[low] = a.joiner.Join(a.node[low], a.node[high])
		a.weight[low] += a.weight[high]
	}

	// A leader comes before its members, so one pass shortens every path.
	for u := range leader {
		leader[u] = leader[leader[u]]
	}
	return leader
}

// findLeader is union-find's search, with path halving.
func findLeader(leader []int32, u int32) int32 {
	for leader[u] != u {
		leader[u] = leader[leader[u]]
		u = leader[u]
	}
	return u
}

// grouping says which of a round's clusters make each cluster of the next round.
type grouping struct {
	leaders    []int32 // by new cluster
	number     []int32 // each old cluster's new number
	nextMember []int32 // chains the old clusters from their leader on, and ends with -1
}

// group numbers the new clusters, and sets aside those that had no link.
func (a *agglomerator) group(leader []int32) grouping {
	g := grouping{number: make([]int32, len(leader)), nextMember: num.Fill[int32](len(leader), -1)}
	for u := range int32(len(leader)) {
		switch {
		case leader[u] != u:
			g.number[u] = g.number[leader[u]]
			g.nextMember[u] = g.nextMember[leader[u]]
			g.nextMember[leader[u]] = u
		case len(a.clusters.around(u)) == 0:
			a.finished = append(a.finished, a.node[u])
		default:
			g.number[u] = int32(len(g.leaders))
			g.leaders = append(g.leaders, u)
		}
	}
	return g
}

// contract makes one cluster of all that share a leader.
func (a *agglomerator) contract(ctx context.Context, leader []int32) error {
	groups := a.group(leader)
	contracted, err := a.linkGroups(ctx, groups)
	if err != nil {
		return err
	}

	for cluster, leader := range groups.leaders {
		a.node[cluster] = a.node[leader]
		a.weight[cluster] = a.weight[leader]
	}
	a.node = a.node[:len(groups.leaders)]
	a.weight = a.weight[:len(groups.leaders)]

	if a.ownsArcs {
		a.spareArcs = a.clusters.arcs
	}
	a.clusters = contracted
	a.ownsArcs = true
	return nil
}

// linkGroups returns the graph of the new clusters. Parallel arcs add up, and those inside a cluster go.
func (a *agglomerator) linkGroups(ctx context.Context, groups grouping) (*Graph, error) {
	start := make([]int, len(groups.leaders)+1)
	arcs := slices.Grow(a.spareArcs[:0], len(a.clusters.arcs))
	latestEnd := make([]int, len(groups.leaders)) // one past the latest arc to each cluster
	watch := interrupt.NewWatch(ctx)

	for cluster, leader := range groups.leaders {
		from := len(arcs)
		for member := leader; member >= 0; member = groups.nextMember[member] {
			oldArcs := a.clusters.around(member)
			if err := watch.Step(len(oldArcs)); err != nil {
				return nil, err
			}

			for _, old := range oldArcs {
				to := groups.number[old.To]
				alreadyLinked := latestEnd[to] > from
				if alreadyLinked {
					arcs[latestEnd[to]-1].Weight += old.Weight
				} else if int(to) != cluster {
					arcs = append(arcs, Arc{To: to, Weight: old.Weight})
					latestEnd[to] = len(arcs)
				}
			}
		}
		start[cluster+1] = len(arcs)
	}
	return &Graph{start: start, arcs: arcs}, nil
}
