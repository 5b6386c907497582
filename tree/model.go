package tree

import (
	"math"
	"slices"
)

// heightTolerance is the error of a stored height: it has six decimal places, and Newick's is a sum of rounded lengths.
const heightTolerance = 1e-5

// A graphModel is the graph that a tree's heights suggest, up to a factor: any
// two leaves have an edge whose weight is the density at their lowest common ancestor.
type graphModel struct {
	tree *Tree // binary, and with heights

	// These have an entry for each node.
	density []float64 // 0 for a leaf, and for a node that joins components
	volume  []float64 // the sum of the degrees under it, as a share of all

	total float64 // the sum of all degrees, in the unit of density
}

// newGraphModel reads the model from a tree of two or more leaves.
func newGraphModel(t *Tree) *graphModel {
	heights := make([]float64, len(t.size))
	for i := range heights {
		heights[i] = t.Height(t.leaves + int32(i))
	}
	densityAt := densityScale(heights, t.heights != nil)

	binary := must(t.WithHeights(heights)).Binary()
	m := &graphModel{tree: binary, density: make([]float64, binary.Nodes())}
	for x := binary.leaves; x <= binary.Root(); x++ {
		m.density[x] = densityAt(binary.Height(x))
	}
	m.sumVolumes()
	return m
}

// densityScale returns the function that turns one of a tree's heights into a density.
//
// Those of WithDensities are logarithms, of which the lowest is 1, and so are
// those that stand in where there are none. Any others are taken as distances.
func densityScale(heights []float64, areGiven bool) func(height float64) float64 {
	if !areGiven {
		return func(height float64) float64 { return math.Exp(-height) }
	}
	if math.Abs(slices.Min(heights)-1) > heightTolerance {
		return inverseDistance(heights)
	}

	joining := componentHeight(heights)
	return func(height float64) float64 {
		if height >= joining {
			return 0
		}
		return max(math.Exp(-height), math.SmallestNonzeroFloat64)
	}
}

// inverseDistance adds the median to each distance, so that a few close pairs do not outweigh all others.
func inverseDistance(heights []float64) func(height float64) float64 {
	const leastUnit = 1e-6 // of the highest, for when most are 0

	sorted := slices.Sorted(slices.Values(heights))
	median, highest := sorted[(len(sorted)-1)/2], sorted[len(sorted)-1]
	unit := max(median, leastUnit*highest, math.SmallestNonzeroFloat64)
	return func(height float64) float64 { return 1 / (1 + height/unit) }
}

// componentHeight returns the height from which nodes join separate components: they
// stand componentGap above all others. It is infinite if the heights have no such gap.
func componentHeight(heights []float64) float64 {
	top := slices.Max(heights)
	next := math.Inf(-1)
	for _, height := range heights {
		if top-height >= heightTolerance {
			next = max(next, height)
		}
	}

	if math.Abs(top-next-componentGap) > heightTolerance {
		return math.Inf(1)
	}
	return top - heightTolerance
}

// sumVolumes sets volume and total.
func (m *graphModel) sumVolumes() {
	t := m.tree

	// From the top down, this is the weight from one leaf under a node to all leaves that are not.
	m.volume = make([]float64, t.Nodes())
	for x := t.Root() - 1; x >= 0; x-- {
		p := t.parent[x]
		m.volume[x] = m.volume[p] + float64(m.density[p]*float64(t.Size(p)-t.Size(x)))
	}

	clear(m.volume[t.leaves:])
	for x := range t.Root() {
		m.volume[t.parent[x]] += m.volume[x]
	}

	m.total = m.volume[t.Root()]
	for x := range m.volume {
		m.volume[x] /= m.total
	}
}

// share turns the weight of some edges into their share of the graph's.
func (m *graphModel) share(weight float64) float64 { return 2 * weight / m.total }

// components lists the nodes of each component, with children before their parents.
func (m *graphModel) components() [][]int32 {
	t := m.tree
	joins := func(x int32) bool { return !t.isLeaf(x) && m.density[x] == 0 }

	var components [][]int32
	componentOf := make([]int32, t.Nodes())
	for x := t.Root(); x >= 0; x-- {
		switch {
		case joins(x):
			continue
		case x == t.Root() || joins(t.parent[x]):
			componentOf[x] = int32(len(components))
			components = append(components, make([]int32, 0, 2*t.Size(x)-1))
		default:
			componentOf[x] = componentOf[t.parent[x]]
		}
		components[componentOf[x]] = append(components[componentOf[x]], x)
	}

	for _, nodes := range components {
		slices.Reverse(nodes)
	}
	return components
}
