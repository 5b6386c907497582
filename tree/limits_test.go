package tree_test

import (
	"encoding/binary"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/tree"
)

// mostNumbered is the largest n for which the ids "0" to "n-1" fit 4 GiB.
const mostNumbered = 489_564_267

// requireSmall fails if f allocates as much as a table of the sizes below would take.
func requireSmall(t *testing.T, f func()) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(16<<20))
}

// assertRefused checks that names hold no id, and that every use of them that can fail says why.
func assertRefused(t *testing.T, names *tree.Names, why string) {
	t.Helper()
	require.Zero(t, names.Len())
	assert.EqualValues(t, -1, names.Find([]byte("0")))

	_, err := names.Add([]byte("a"))
	assert.ErrorContains(t, err, why, "Add")
	_, err = tree.New(names, nil)
	assert.ErrorContains(t, err, why, "New")
	_, err = tree.New(names.Select(nil), nil)
	assert.ErrorContains(t, err, why, "New after Select")
	_, err = tree.NewBuilder(1).Tree(names)
	assert.ErrorContains(t, err, why, "Builder.Tree")
	_, err = tree.FromLinkage(names, []float64{0, 1, 1, 2})
	assert.ErrorContains(t, err, why, "FromLinkage")
}

func TestNumberedRefusesWhatIsOverTheLimits(t *testing.T) {
	for _, n := range []int{mostNumbered + 1, tree.MaxVertices, tree.MaxVertices + 1, math.MaxInt} {
		requireSmall(t, func() { assertRefused(t, tree.Numbered(n), "over the limit") })
	}
	assertRefused(t, tree.Numbered(-1), "cannot number -1 vertices")
}

func TestSelectCannotPassTheLimitsByRepeatingAVertex(t *testing.T) {
	names, err := tree.NewNames("a", strings.Repeat("x", tree.MaxNameBytes))
	require.NoError(t, err)
	assertRefused(t, names.Select([]int32{0, 1, 0}), "vertex 0 is selected twice")

	fourGiBOfIDs := slices.Repeat([]int32{1}, 1<<32/tree.MaxNameBytes)
	requireSmall(t, func() { assertRefused(t, names.Select(fourGiBOfIDs), "vertex 1 is selected twice") })
}

func TestNewNamesRefusesTooMuchTextAtOnce(t *testing.T) {
	fourGiBOfIDs := slices.Repeat([]string{strings.Repeat("x", tree.MaxNameBytes)}, 1<<32/tree.MaxNameBytes)
	_, err := tree.NewNames(fourGiBOfIDs...)
	assert.ErrorContains(t, err, "4 GiB of ids")
}

func TestABuilderRefusesTooManyLeaves(t *testing.T) {
	requireSmall(t, func() {
		_, err := tree.NewBuilder(tree.MaxVertices + 1).Tree(tree.Numbered(1))
		assert.ErrorContains(t, err, "over the limit")
	})
}

func TestParseBinaryRefusesFalseCountsAtOnce(t *testing.T) {
	tooManyLeaves := binary.AppendUvarint(nil, tree.MaxVertices+1)
	_, err := tree.ParseBinary(tooManyLeaves)
	assert.ErrorContains(t, err, "over the limit")

	const nodes = 8 << 20
	tooManyNodes := binary.AppendUvarint([]byte{1}, nodes)
	tooManyNodes = append(tooManyNodes, 1, 'a')
	tooManyNodes = append(tooManyNodes, make([]byte, nodes)...)
	requireSmall(t, func() {
		_, err := tree.ParseBinary(tooManyNodes)
		assert.ErrorContains(t, err, "a tree of 1 leaves cannot have")
	})
}
