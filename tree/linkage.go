package tree

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/hcstream/hcstream/internal/npy"
	"github.com/hcstream/hcstream/internal/num"
)

// linkageColumns is the width of a linkage matrix: two clusters, a height and a size.
const linkageColumns = 4

// Linkage returns the tree as a SciPy linkage matrix in row order. Row i holds
// the two clusters that form cluster n+i, its height and its size. Rows rise by
// height, and wide nodes are resolved as Binary does.
//
// Heights above 0 that are tied are set apart, each by at most 2e-14 of the
// root's height, so that SciPy's fcluster gives the clusters of CutByHeight.
func (t *Tree) Linkage() []float64 {
	binary := t.Binary()
	cluster := num.Iota(binary.Nodes()) // SciPy's number for each node
	rows := make([]float64, 0, linkageColumns*len(binary.size))

	rising := binary.byHeight()
	heights := make([]float64, len(rising))
	for i, x := range rising {
		heights[i] = binary.Height(x)
	}
	heights = breakTies(heights)

	for i, x := range rising {
		cluster[x] = binary.leaves + int32(i)

		children := binary.Children(x)
		a, b := cluster[children[0]], cluster[children[1]]
		rows = append(rows, float64(min(a, b)), float64(max(a, b)), heights[i], float64(binary.Size(x)))
	}
	return rows
}

// byHeight lists the inner nodes from the lowest up, children before parents.
func (t *Tree) byHeight() []int32 {
	type key struct {
		height     float64
		size, node int32
	}
	keys := make([]key, len(t.size))
	for i, size := range t.size {
		node := t.leaves + int32(i)
		keys[i] = key{height: t.Height(node), size: size, node: node}
	}
	slices.SortFunc(keys, func(a, b key) int {
		if a.height != b.height {
			return cmp.Compare(a.height, b.height)
		}
		return cmp.Or(cmp.Compare(a.size, b.size), cmp.Compare(a.node, b.node))
	})

	nodes := make([]int32, len(keys))
	for i, key := range keys {
		nodes[i] = key.node
	}
	return nodes
}

// WriteLinkageNPY writes the matrix of Linkage as a NumPy array of float64, for
// numpy.load. It holds no ids: observation i is the leaf Names().Name(i).
func (t *Tree) WriteLinkageNPY(w io.Writer) error {
	if w == nil {
		return errNilWriter
	}

	return npy.Write(w, t.Linkage(), linkageColumns)
}

// WriteLinkageCSV writes the matrix of Linkage as CSV with no header, for
// numpy.loadtxt. It holds no ids: observation i is the leaf Names().Name(i).
func (t *Tree) WriteLinkageCSV(w io.Writer) error {
	if w == nil {
		return errNilWriter
	}

	out := bufio.NewWriter(w)
	var line []byte
	for row := range slices.Chunk(t.Linkage(), linkageColumns) {
		line = line[:0]
		for column, value := range row {
			if column > 0 {
				line = append(line, ',')
			}
			line = strconv.AppendFloat(line, value, 'f', -1, 64)
		}
		line = append(line, '\n')

		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	return out.Flush()
}

// FromLinkage reads a SciPy linkage matrix in row order. With nil names, leaf i
// has the id i. Heights that Linkage set apart are tied again. An infinite
// height, with which some programs join separate components, becomes 1 more
// than the highest finite one, as in WithDensities.
func FromLinkage(names *Names, rows []float64) (*Tree, error) {
	if len(rows)%linkageColumns != 0 {
		return nil, fmt.Errorf("a linkage matrix has 4 columns, and %d values do not fill them", len(rows))
	}

	leaves := len(rows)/linkageColumns + 1
	if names == nil {
		names = Numbered(leaves)
	}
	if names.refusal != nil {
		return nil, names.refusal
	}
	if names.Len() == 0 && len(rows) == 0 {
		return New(names, nil) // the empty tree has no rows, like a single leaf
	}
	if names.Len() != leaves {
		return nil, fmt.Errorf("the linkage has %d leaves but there are %d ids; list one id for each observation, in order",
			leaves, names.Len())
	}

	parent, heights, err := readLinkageRows(rows, leaves)
	if err != nil {
		return nil, err
	}
	t, err := New(names, parent)
	if err != nil {
		return nil, err
	}
	replaceInfinities(heights)
	return t.WithHeights(restoreTies(heights))
}

// replaceInfinities puts the infinite heights just above all others.
func replaceInfinities(heights []float64) {
	highest := 0.0
	for _, height := range heights {
		if isFinite(height) {
			highest = max(highest, height)
		}
	}

	above := max(highest+componentGap, math.Nextafter(highest, math.MaxFloat64)) // the sum may round down
	for i, height := range heights {
		if math.IsInf(height, 1) {
			heights[i] = above
		}
	}
}

func readLinkageRows(rows []float64, leaves int) (parent []int32, heights []float64, err error) {
	parent = num.Fill[int32](2*leaves-1, none)
	heights = make([]float64, leaves-1)
	for i := range heights {
		row := rows[i*linkageColumns:]
		node := leaves + i
		for _, child := range row[:2] {
			exists := child == math.Trunc(child) && child >= 0 && child < float64(node)
			if !exists || parent[int(child)] != none {
				return nil, nil, fmt.Errorf("linkage row %d joins cluster %v, which does not exist yet or is already joined; SciPy numbers clusters from 0",
					i+1, child)
			}
			parent[int(child)] = int32(node)
		}

		heights[i] = row[2]
		if math.IsNaN(heights[i]) || math.IsInf(heights[i], -1) {
			return nil, nil, fmt.Errorf("linkage row %d has the height %v; give a finite one, or inf to join separate components",
				i+1, heights[i])
		}
	}
	return parent, heights, nil
}
