package stream

import (
	"errors"
	"fmt"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

// Scorer is a Sink that finds the exact cost of any tree, wide or not, in
// memory that depends only on the tree. Consume into it with Refuse or Skip.
//
// An edge meets at the lowest common ancestor of its ends. Dasgupta's cost is
// the sum, over the inner nodes, of the weight that meets at a node times the
// number of leaves below it. An update takes constant time.
type Scorer struct {
	*Relay
	tree    *tree.Tree
	meeting []num.Int128 // the net weight that meets at each inner node
}

var errScorerAdopts = errors.New("a scorer cannot add vertices to its tree; use Options.Unknown = Skip, or leave Options.Unknown unset")

// NewScorer returns a scorer for t. If t is nil or decimals is out of range, NewConsumer and Cost say so.
func NewScorer(t *tree.Tree, decimals int) *Scorer {
	if t == nil {
		s := NewScorer(&tree.Tree{}, decimals)
		s.err = errors.New("the tree is nil; give NewScorer the tree to score")
		return s
	}

	s := &Scorer{tree: t, meeting: make([]num.Int128, t.Nodes()-t.Leaves())}
	s.Relay = NewRelay(t.Names(), decimals, s.add)
	return s
}

func (s *Scorer) add(names *tree.Names, b *sketch.Batch) error {
	leaves := s.tree.Leaves()
	// With Adopt, the consumer has added the ids that the tree lacks.
	if names.Len() > leaves && checkBatch(b, leaves) != nil {
		return errScorerAdopts
	}

	for i, weight := range b.Weights {
		u, v := b.Ends[2*i], b.Ends[2*i+1]
		if u != v {
			ancestor := s.tree.LCA(u, v)
			s.meeting[int(ancestor)-leaves].Add(weight)
		}
	}
	return nil
}

// Cost returns Dasgupta's cost and the total weight. Where the net weight that
// meets at a node is below zero, it fails or, with clamp, counts it as zero.
func (s *Scorer) Cost(clamp bool) (cost, weight float64, err error) {
	if err := s.check(); err != nil {
		return 0, 0, err
	}

	var totalCost, totalWeight num.Int128
	for i, net := range s.meeting {
		node := int32(s.tree.Leaves() + i)
		negative := net.Less(num.Int128{})
		if negative && !clamp {
			return 0, 0, s.negativeError(node, net)
		}
		if !negative {
			totalWeight.Add128(net)
			totalCost.Add128(net.Times(int64(s.tree.Size(node))))
		}
	}

	places := s.options.Places()
	return totalCost.Float(places), totalWeight.Float(places), nil
}

func (s *Scorer) negativeError(node int32, net num.Int128) error {
	firstLeaf := node
	for int(firstLeaf) >= s.tree.Leaves() {
		firstLeaf = s.tree.Children(firstLeaf)[0]
	}
	return fmt.Errorf("the edges that meet at the cluster of %d around %q end with a total weight of %v, below zero; supply the missing inserts, or use Cost's clamp to treat it as 0",
		s.tree.Size(node), s.names.Name(firstLeaf), net.Float(s.options.Places()))
}
