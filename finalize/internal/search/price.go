package search

// A move takes a subtree out and grafts it back just above another node, the target.
type move struct {
	subtree, target int32
	gain            float64 // the fall in cost, if nothing else moves
	pull            float32 // the subtree's weight to the target, for each of its vertices
}

// noTarget is the target of a subtree that is best left where it is.
const noTarget = -1

// A gain must pass the rounding errors of the two products in a price. These
// bound them, as shares of the sums that the products come from.
const (
	aboveNoise     = 1e-13
	neighbourNoise = 1e-9
)

// pricer finds the best place for a subtree S of mass s in a frozen tree.
//
// Moving S down from a node a to its child c changes the cost by
//
//	s * (weight meeting at a) - w(S, c) * (mass of c's sibling).
//
// Along a path on which w(S, c) stays the same, the cost at x is therefore a
// constant plus s * above(x) + w * mass(x). So only the forks, the nodes where
// S's neighbours part ways, are visited one by one, and the time depends on S's
// edges and not on the tree's depth. The place is the best of all, except that
// a long path is searched from coarse to fine.
//
// Every cost here is a change from that of S's present place.
type pricer struct {
	*frozen
	neighbours neighbours // of S
	mass       float64    // s
	branches   []branch   // a stack of those still to search
	best       move
}

// A branch is a subtree that holds some of S's neighbours.
type branch struct {
	top        int32
	neighbours span
	cost       float64 // of putting S just above top
}

// A stretch prices the nodes of a path on which S's weight to the node stays the same.
type stretch struct {
	weight float64
	base   float64 // the constant in the formula
}

// price returns the best move of subtree x, which is not the root. Its gain is 0 if there is none.
func (p *pricer) price(x int32) move {
	subtree := &p.nodes[x]
	p.neighbours.gather(p.frozen, subtree)
	p.mass = subtree.mass

	noise := aboveNoise*p.mass*p.totalWeight + neighbourNoise*p.neighbours.weight(p.neighbours.all())
	p.best = move{subtree: x, target: noTarget, gain: noise}
	p.climb(subtree)
	p.descend()

	if p.best.target == noTarget {
		p.best.gain = 0
	}
	return p.best
}

// varyingCost is the part of the cost at x that changes along a stretch of the given weight.
func (p *pricer) varyingCost(x int32, weight float64) float64 {
	return p.mass*p.nodes[x].above + weight*p.nodes[x].mass
}

// stretchThrough returns the stretch of a weight on which node x has the given cost.
func (p *pricer) stretchThrough(x int32, cost, weight float64) stretch {
	return stretch{weight: weight, base: cost - p.varyingCost(x, weight)}
}

func (p *pricer) beatsBest(cost float64) bool { return -cost > p.best.gain }

// offer notes a target if it is the best so far. weight is S's weight to it.
func (p *pricer) offer(target int32, cost, weight float64) {
	if p.beatsBest(cost) {
		p.best.target = target
		p.best.gain = -cost
		p.best.pull = float32(weight / p.mass)
	}
}

// climb prices the ancestors of S, from fork to fork, and stacks the branches that hang off them.
func (p *pricer) climb(subtree *node) {
	// S's parent gives way to S's sibling, and above that S is where it was.
	_, after := p.neighbours.splitAt(p.neighbours.all(), subtree.first)
	sibling, passed := p.branchOff(subtree.parent, subtree, span{lo: after.lo, hi: after.lo})
	if sibling.neighbours.len() > 0 {
		p.branches = append(p.branches, sibling)
	}

	// passed holds the neighbours under the latest fork, and cost is that of putting S above it.
	latest := subtree.parent
	cost := 0.0
	for passed.len() < p.neighbours.all().len() {
		fork := p.nextFork(subtree, passed)
		between := p.stretchThrough(latest, cost, p.neighbours.weight(passed))
		if p.nodes[latest].parent != fork {
			p.searchPath(fork, p.nodes[latest].parent, between, withoutTop)
		}

		var side branch
		side, passed = p.branchOff(fork, subtree, passed)
		toSide := p.neighbours.weight(side.neighbours)
		cost = between.base + p.varyingCost(fork, between.weight) + p.mass*toSide
		p.offer(fork, cost, between.weight+toSide)

		// This is the step down in the formula, with S and its edges taken out of the fork.
		forkNode, sideNode := &p.nodes[fork], &p.nodes[side.top]
		meetingAtFork := sideNode.above - forkNode.above - toSide
		siblingMass := forkNode.mass - sideNode.mass - p.mass
		side.cost = cost + p.mass*meetingAtFork - toSide*siblingMass
		p.branches = append(p.branches, side)

		latest = fork
	}

	const root = 0
	if latest != root {
		rest := p.stretchThrough(latest, cost, p.neighbours.weight(passed))
		p.searchPath(root, p.nodes[latest].parent, rest, withTop)
	}
}

// nextFork returns the lowest ancestor of S that holds a neighbour besides the passed ones. There must be one.
func (p *pricer) nextFork(subtree *node, passed span) int32 {
	position := p.neighbours.position
	fork := int32(0)
	if passed.lo > 0 {
		fork = p.lca(position[passed.lo-1], subtree.first)
	}
	if int(passed.hi) < len(position) {
		fork = max(fork, p.lca(subtree.first, position[passed.hi])) // the later of two ancestors is the lower
	}
	return fork
}

// branchOff returns the child of an ancestor of S that does not hold S, at no
// cost, and all the neighbours under the ancestor. passed holds those under its other child.
func (p *pricer) branchOff(ancestor int32, subtree *node, passed span) (side branch, under span) {
	position := p.neighbours.position
	top := &p.nodes[ancestor]
	light := p.light(ancestor)
	under = passed

	isUnderHeavy := subtree.first < p.nodes[light].first
	if isUnderHeavy {
		for int(under.hi) < len(position) && position[under.hi] < top.end() {
			under.hi++
		}
		return branch{top: light, neighbours: span{lo: passed.hi, hi: under.hi}}, under
	}

	for under.lo > 0 && position[under.lo-1] >= top.first {
		under.lo--
	}
	return branch{top: heavy(ancestor), neighbours: span{lo: under.lo, hi: passed.lo}}, under
}

// descend searches the stacked branches, and skips any in which S could not
// gain enough even if all its edges there shrank to nothing.
func (p *pricer) descend() {
	for len(p.branches) > 0 {
		b := p.branches[len(p.branches)-1]
		p.branches = p.branches[:len(p.branches)-1]

		weight := p.neighbours.weight(b.neighbours)
		greatestGain := weight*p.nodes[b.top].mass - b.cost
		if greatestGain <= p.best.gain {
			continue
		}

		down := p.stretchThrough(b.top, b.cost, weight)
		first := p.neighbours.position[b.neighbours.lo]
		last := p.neighbours.position[b.neighbours.hi-1]
		if first == last {
			p.searchPath(b.top, p.leaf[first], down, withTop)
			continue
		}
		fork := p.lca(first, last)
		p.searchPath(b.top, fork, down, withTop)
		p.stackChildren(fork, b.neighbours, down)
	}
}

// stackChildren stacks both children of a fork, which ends a stretch and holds the given neighbours.
func (p *pricer) stackChildren(fork int32, neighbours span, down stretch) {
	light := p.light(fork)
	heavyNode, lightNode := &p.nodes[heavy(fork)], &p.nodes[light]
	inHeavy, inLight := p.neighbours.splitAt(neighbours, lightNode.first)

	meetingAtFork := heavyNode.above - p.nodes[fork].above
	cost := down.base + p.varyingCost(fork, down.weight) + p.mass*meetingAtFork
	heavyCost := cost - p.neighbours.weight(inHeavy)*lightNode.mass
	lightCost := cost - p.neighbours.weight(inLight)*heavyNode.mass

	p.branches = append(p.branches,
		branch{top: heavy(fork), neighbours: inHeavy, cost: heavyCost},
		branch{top: light, neighbours: inLight, cost: lightCost})
}

// Whether searchPath offers the top of its path.
const (
	withTop    = true
	withoutTop = false
)

// searchPath offers the best place from bottom up to its ancestor top, one heavy path at a time.
func (p *pricer) searchPath(top, bottom int32, s stretch, offerTop bool) {
	// No node of the path has less above it than the top, or less mass than the bottom.
	leastAbove := p.mass * p.nodes[top].above
	for bottom >= top {
		lowerBound := s.base + leastAbove + s.weight*p.nodes[bottom].mass
		if !p.beatsBest(lowerBound) {
			return
		}

		head := p.nodes[bottom].head
		if head > top {
			p.searchRun(head, bottom, s)
			bottom = p.nodes[head].parent
			continue
		}

		highest := top
		if !offerTop {
			highest = heavy(top)
		}
		p.searchRun(highest, bottom, s)
		return
	}
}

const (
	longestFullScan = 24 // steps along a heavy path
	coarseSteps     = 8  // into which a longer run is cut
)

// searchRun offers the best of nodes lo to hi of a heavy path. A long run is
// searched from coarse to fine: in a good tree the cost along it is nearly convex.
func (p *pricer) searchRun(lo, hi int32, s stretch) {
	for lo <= hi {
		lowerBound := s.base + p.mass*p.nodes[lo].above + s.weight*p.nodes[hi].mass
		if !p.beatsBest(lowerBound) {
			return
		}

		step := int32(1)
		if hi-lo > longestFullScan {
			step = (hi - lo) / coarseSteps
		}
		best := lo
		least := p.varyingCost(lo, s.weight)
		for x := hi; x > lo; x -= step {
			if cost := p.varyingCost(x, s.weight); cost < least {
				best = x
				least = cost
			}
		}
		p.offer(best, s.base+least, s.weight)

		if step == 1 {
			return
		}
		lo = max(lo, best-step+1)
		hi = min(hi, best+step-1)
	}
}
