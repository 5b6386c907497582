package preprocess

import (
	"fmt"
	"slices"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// FromTree cuts a known hierarchy into blocks of at most blockSize vertices.
// Nodes that are wider already stay whole while the sketch's counters fit in
// maxBytes. Beyond that the widest are cut into groups, with a warning.
//
// A nil tree gives a plan with a nil Tree, which cannot be written or sketched.
func FromTree(t *tree.Tree, blockSize int, maxBytes int64) *Plan {
	info := Info{Builder: "tree", BlockSize: blockSize}
	if t == nil {
		return &Plan{Info: info}
	}
	t = t.Blocks(blockSize)

	widest := t.Widest()
	narrowest := max(blockSize, 2)
	width := widest
	for width > narrowest && counterBytes(t, width) > maxBytes {
		width = max(width*3/4, narrowest)
	}

	if width < widest {
		t = narrow(t, width)
		warning := fmt.Sprintf("a group of %d does not fit FromTree's maxBytes, so those over %d were split in the order given; raise the limit, or add Options.Sample = SampleAuto to repair the splits",
			widest, width)
		info.Warnings = []string{warning}
	}
	return &Plan{Tree: t.Ordered(), Info: info}
}

// counterBytes bounds the size of t's counters once no node is wider than width.
func counterBytes(t *tree.Tree, width int) int64 {
	// Two siblings share a counter of eight bytes.
	const bytesPerSibling = 4

	var total int64
	for x := int32(t.Leaves()); x <= t.Root(); x++ {
		nodes := len(t.Children(x))
		for nodes > width {
			total += bytesPerSibling * int64(nodes) * int64(width-1)
			nodes = groupsOf(nodes, width)
		}
		total += bytesPerSibling * int64(nodes) * int64(nodes-1)
	}
	return total
}

// narrow returns t with the children of each node that is wider than width put in groups.
func narrow(t *tree.Tree, width int) *tree.Tree {
	builder := tree.NewBuilder(t.Leaves())
	newNumber := num.Iota(t.Nodes())
	for x := int32(t.Leaves()); x <= t.Root(); x++ {
		children := slices.Clone(t.Children(x))
		for i, child := range children {
			children[i] = newNumber[child]
		}
		newNumber[x] = joinWide(builder, children, width)
	}

	narrowed, _ := builder.Tree(t.Names()) // valid, as t is
	return narrowed
}

// joinWide joins nodes under one root, in even groups of at most width. It overwrites nodes.
func joinWide(builder *tree.Builder, nodes []int32, width int) int32 {
	for len(nodes) > width {
		n := len(nodes)
		groups := groupsOf(n, width)
		for g := range groups {
			members := nodes[g*n/groups : (g+1)*n/groups]
			nodes[g] = builder.Join(members...)
		}
		nodes = nodes[:groups]
	}
	return builder.Join(nodes...)
}

// groupsOf is the number of groups of at most size that n things need.
func groupsOf(n, size int) int { return (n + size - 1) / size }
