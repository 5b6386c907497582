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

// Linkage returns the tree as a SciPy linkage matrix in row order. Row i holds
// the two clusters that form cluster n+i, its height and its size. Rows rise by
// height, and wide nodes are resolved as Binary does.
func (t *Tree) Linkage() []float64 {
	t = t.Binary()
	number, rows := num.Iota(t.Nodes()), make([]float64, 0, 4*len(t.size))
	for i, x := range t.byHeight() {
		number[x] = t.leaves + int32(i)
		a, b := number[t.Children(x)[0]], number[t.Children(x)[1]]
		rows = append(rows, float64(min(a, b)), float64(max(a, b)), t.Height(x), float64(t.Size(x)))
	}
	return rows
}

// linkageColumns is the width of a linkage matrix: two clusters, a height and a size.
const linkageColumns = 4

// WriteLinkageNPY writes the matrix of Linkage as a NumPy array of float64, for
// numpy.load. It holds no ids: observation i is the leaf Names().Name(i).
func (t *Tree) WriteLinkageNPY(w io.Writer) error {
	return npy.Write(w, t.Linkage(), linkageColumns)
}

// WriteLinkageCSV writes the matrix of Linkage as CSV with no header, for
// numpy.loadtxt. It holds no ids: observation i is the leaf Names().Name(i).
func (t *Tree) WriteLinkageCSV(w io.Writer) error {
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

// byHeight lists the inner nodes from the lowest up, children before parents.
func (t *Tree) byHeight() []int32 {
	nodes := num.Iota(t.Nodes())[t.leaves:]
	slices.SortFunc(nodes, func(a, b int32) int {
		return cmp.Or(cmp.Compare(t.Height(a), t.Height(b)), t.Size(a)-t.Size(b), int(a-b))
	})
	return nodes
}

// FromLinkage reads a SciPy linkage matrix in row order. With nil names, leaf i
// has the id i.
func FromLinkage(names *Names, rows []float64) (*Tree, error) {
	if len(rows)%4 != 0 {
		return nil, fmt.Errorf("a linkage matrix has 4 columns, and %d values do not fill them", len(rows))
	}
	n := len(rows)/4 + 1
	if names == nil {
		names = Numbered(n)
	}
	if names.Len() == 0 && n == 1 {
		return New(names, nil)
	}
	if names.Len() != n {
		return nil, fmt.Errorf("the linkage has %d leaves but there are %d ids; list one id for each observation, in order", n, names.Len())
	}
	parent, heights := num.Fill[int32](2*n-1, -1), make([]float64, n-1)
	for i := range heights {
		for _, c := range rows[4*i : 4*i+2] {
			if c != math.Trunc(c) || c < 0 || c >= float64(n+i) || parent[int(c)] >= 0 {
				return nil, fmt.Errorf("linkage row %d joins cluster %v, which does not exist yet or is already joined; SciPy numbers clusters from 0", i+1, c)
			}
			parent[int(c)] = int32(n + i)
		}
		heights[i] = rows[4*i+2]
	}
	t, err := New(names, parent)
	if err != nil {
		return nil, err
	}
	return t.WithHeights(heights)
}
