package preprocess

// similarities is a symmetric matrix over the clusters of a linkage.
type similarities struct {
	stride int
	values [maxFitted * maxFitted]float32
}

func (s *similarities) at(i, j int) float32 { return s.values[i*s.stride+j] }

func (s *similarities) set(i, j int, value float32) {
	s.values[i*s.stride+j] = value
	s.values[j*s.stride+i] = value
}

// closest returns the most similar pair a < b among the first n clusters.
func (s *similarities) closest(n int) (a, b int) {
	best := float32(-1)
	for j := 1; j < n; j++ {
		for i, value := range s.values[j*s.stride:][:j] {
			if value > best {
				a, b = i, j
				best = value
			}
		}
	}
	return a, b
}

// link builds the first tree by average linkage. The similarity of two items is
// the number of answers in which a third splits away from them.
func (f *fitter) link() {
	m := f.m
	similar := similarities{stride: m}
	var node [maxFitted]int // of each cluster
	for i := range m {
		node[i] = i
		f.under[i] = only(i)
		for j := range i {
			similar.set(i, j, float32(f.votesTogether(i, j)))
		}
	}

	for clusters := m; clusters > 1; clusters-- {
		a, b := similar.closest(clusters)
		sizeA := float32(f.size(node[a]))
		sizeB := float32(f.size(node[b]))
		f.root = 2*m - clusters
		f.setChildren(f.root, node[a], node[b])

		// The union takes the place of a. The conversions forbid a fused
		// multiply-add, so that every processor gives the same plan.
		node[a] = f.root
		for k := range clusters {
			sum := float32(sizeA*similar.at(a, k)) + float32(sizeB*similar.at(b, k))
			similar.set(a, k, sum/(sizeA+sizeB))
		}

		// The last cluster takes the place of b.
		last := clusters - 1
		node[b] = node[last]
		for k := range clusters {
			similar.set(b, k, similar.at(last, k))
		}
	}
	f.parent[f.root] = noParent
}

// votesTogether counts the answers in which a third item splits away from i and j.
func (f *fitter) votesTogether(i, j int) int {
	sum := 0
	for _, count := range f.votes[voteIndex(f.m, i, j, 0):][:f.m] {
		sum += int(count)
	}
	return sum
}

// improve moves single items and rotates nodes while that agrees with more answers.
func (f *fitter) improve() {
	const maxPasses = 8
	for range maxPasses {
		changed := false
		for item := range f.m {
			if f.reinsert(item) {
				changed = true
			}
		}
		for x := f.m; x < f.nodes(); x++ {
			if x != f.root && f.rotate(x) {
				changed = true
			}
		}

		if !changed {
			return
		}
	}
}

// rotate swaps a child of inner node x with x's sibling, if that child splits
// away more often than the sibling does. It reports whether it did.
func (f *fitter) rotate(x int) bool {
	sibling := f.sibling(x)
	awayFirst, awaySecond, awaySibling := f.countAround(x, f.under[sibling])
	if awaySibling >= max(awayFirst, awaySecond) {
		return false
	}

	rises, stays := f.children[x][0], f.children[x][1]
	if awaySecond > awayFirst {
		rises, stays = stays, rises
	}
	f.setChildren(x, stays, sibling)
	f.setChildren(f.parent[x], x, rises)
	return true
}

// reinsert takes an item out, and puts it back where it agrees with most answers. It reports whether it moved.
func (f *fitter) reinsert(item int) bool {
	joint := f.parent[item]
	oldSibling := f.sibling(item)
	f.replace(f.parent[joint], joint, oldSibling)

	newSibling := f.bestSibling(item, oldSibling)
	above := f.parent[newSibling]
	f.setChildren(joint, newSibling, item)
	f.replace(above, newSibling, joint)
	return newSibling != oldSibling
}

// bestSibling returns the node beside which an item that is out of the tree
// agrees with most answers. In a tie it is the old one, or else the highest.
func (f *fitter) bestSibling(item, old int) int {
	var gain [2 * maxFitted]int16 // in agreeing answers, over a place beside the root
	var queue [2 * maxFitted]uint8
	queue[0] = uint8(f.root)
	queued := 1

	best := f.root
	for next := 0; next < queued; next++ {
		x := int(queue[next])
		if gain[x] > gain[best] {
			best = x
		}
		if f.isItem(x) {
			continue
		}

		// Once the item is beside one child, it is the other child that splits away.
		first, second := f.children[x][0], f.children[x][1]
		awayFirst, awaySecond, awayItem := f.countAround(x, only(item))
		gain[first] = gain[x] + int16(awaySecond-awayItem)
		gain[second] = gain[x] + int16(awayFirst-awayItem)

		queue[queued] = uint8(first)
		queue[queued+1] = uint8(second)
		queued += 2
	}

	if gain[old] >= gain[best] {
		return old
	}
	return best
}

// replace puts node y where x hangs from parent, and brings the sets above it up to date.
func (f *fitter) replace(parent, x, y int) {
	if parent == noParent {
		f.root = y
		f.parent[y] = noParent
		return
	}

	f.setChildren(parent, y, f.otherChild(parent, x))
	for above := f.parent[parent]; above != noParent; above = f.parent[above] {
		f.under[above] = f.under[f.children[above][0]] | f.under[f.children[above][1]]
	}
}
