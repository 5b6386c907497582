package preprocess

import "slices"

// weakNode is a tree under construction. The merge edits trees in the middle,
// which a parent array does not allow. Its depth is bounded through refuseLarge.
type weakNode struct {
	vertices []int32
	below    []*weakNode
}

// newWeakNode returns a node over some vertices and some subtrees.
func newWeakNode(vertices []int32, below ...*weakNode) *weakNode {
	return &weakNode{vertices: vertices, below: below}
}

// appendVertices adds all the vertices under w to dst.
func (w *weakNode) appendVertices(dst []int32) []int32 {
	dst = append(dst, w.vertices...)
	for _, child := range w.below {
		dst = child.appendVertices(dst)
	}
	return dst
}

// commonAncestor returns the lowest node that has all the vertices under it.
func (w *weakNode) commonAncestor(vertices []int32) *weakNode {
	for _, child := range w.below {
		held, _ := partition(child.appendVertices(nil), vertices)
		if len(held) == len(vertices) {
			return child.commonAncestor(vertices)
		}
	}
	return w
}

// mergeWeak hangs subtree beside the orphans in rest. witnesses are vertices of the subtree's clade.
func (s *session) mergeWeak(rest, subtree *weakNode, orphans, witnesses []int32) {
	x := rest.commonAncestor(orphans)
	onlyOrphans := len(x.appendVertices(nil)) == len(orphans)

	switch {
	case onlyOrphans:
		sibling := *x
		*x = *newWeakNode(nil, &sibling, subtree)

	case len(x.below) == 0 && len(x.vertices) < s.BlockSize:
		x.below = []*weakNode{subtree}

	case len(x.below) == 0: // a full super-vertex, so its orphans move down
		ownOrphans, others := partition(x.vertices, orphans)
		parent := newWeakNode(nil, newWeakNode(ownOrphans), subtree)
		*x = *newWeakNode(others, parent)

	case len(x.below) == 1:
		s.addSecondSubtree(x, subtree, witnesses)

	default: // the paper's "fail": the orphans are no subtree, so the stream must decide
		s.doubtful.Add(1)
		x.below = append(x.below, subtree)
	}
}

// addSecondSubtree adds a subtree under a weak super-vertex, which may have only
// one. Each of its vertices is voted beside either subtree, or above both.
func (s *session) addSecondSubtree(x, added *weakNode, witnesses []int32) {
	// A vote is on the pairs of so many vertices from the two subtrees.
	const fromOld, fromAdded = 8, 32
	old := x.below[0]
	oldSample := atMost(fromOld, old.appendVertices(nil))
	addedSample := atMost(fromAdded, witnesses)

	var above, besideOld, besideAdded []int32
	t := &tester{session: s}
	for _, v := range x.vertices {
		var votes sideVotes
		for _, a := range oldSample {
			counts := t.count(v, a, addedSample)
			votes[outside] += int16(counts.baseline)
			votes[right] += int16(counts.tested)
			votes[left] += int16(counts.witness)
		}

		switch votes.winner() {
		case left:
			besideOld = append(besideOld, v)
		case right:
			besideAdded = append(besideAdded, v)
		default:
			above = append(above, v)
		}
	}

	parent := newWeakNode(nil, newWeakNode(besideOld, old), newWeakNode(besideAdded, added))
	*x = *newWeakNode(above, parent)
}

// emitWeak adds a finished tree to the plan, and returns its root.
func (s *session) emitWeak(w *weakNode) int32 {
	children := slices.Clone(w.vertices)
	for _, child := range w.below {
		children = append(children, s.emitWeak(child))
	}

	if len(children) > s.BlockSize {
		return s.joinUnsettled(children)
	}
	return s.tree.Join(children...)
}
