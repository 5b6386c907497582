package tree_test

import (
	"io"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/tree"
)

func TestNodesOutOfRangeGiveValuesThatShow(t *testing.T) {
	for _, text := range []string{"((a,b),c);", "((a:1,b:1):1,c:2);"} {
		tr := parse(t, text)
		for _, x := range []int32{math.MinInt32, -1, 5, math.MaxInt32} {
			assert.EqualValues(t, -1, tr.Parent(x))
			assert.Nil(t, tr.Children(x))
			assert.Equal(t, -1, tr.Size(x))
			assert.True(t, math.IsNaN(tr.Height(x)))
			assert.EqualValues(t, -1, tr.LCA(x, x))
		}
	}
}

func TestWhatIsNoLeafGivesValuesThatShow(t *testing.T) {
	tr := parse(t, "((a,b),c);")
	names := tr.Names()
	for _, v := range []int32{math.MinInt32, -1, 3, 5, math.MaxInt32} {
		assert.EqualValues(t, -1, tr.LCA(0, v))
		assert.EqualValues(t, -1, tr.LCA(v, 0))

		for _, bad := range []tree.Edge{{U: 0, V: v, Weight: 1}, {U: v, V: 0}, {U: v, V: v, Weight: 1}} {
			edges := []tree.Edge{{U: 0, V: 1, Weight: 1}, bad}
			assert.True(t, math.IsNaN(tr.Dasgupta(edges)), "%v", bad)
			assert.True(t, math.IsNaN(tr.MoseleyWang(edges)), "%v", bad)
		}

		assert.Empty(t, names.Name(v))
		assert.Equal(t, "kept", string(names.AppendName([]byte("kept"), v)))
		assert.Negative(t, names.Compare(v, 0))
		assertRefused(t, names.Select([]int32{0, v}), "is selected, but there are 3")
	}
}

func TestBadArgumentsGiveErrors(t *testing.T) {
	tr := parse(t, "((a,b),c);")
	cases := []struct {
		name string
		call func() error
		want string
	}{
		{name: "New", call: func() error { return errorOf(tree.New(nil, nil)) }, want: "names are nil"},
		{name: "Builder.Tree", call: func() error { return errorOf(tree.NewBuilder(1).Tree(nil)) }, want: "names are nil"},
		{name: "FromLinkage", call: func() error { return errorOf(tree.FromLinkage(nil, []float64{1})) }, want: "4 columns"},
		{name: "ParseBinary", call: func() error { return errorOf(tree.ParseBinary(nil)) }, want: "length is wrong"},
		{name: "ParseJSON", call: func() error { return errorOf(tree.ParseJSON(nil)) }, want: "not a tree"},
		{name: "ParseNewick", call: func() error { return errorOf(tree.ParseNewick(nil)) }, want: "holds no tree"},
		{name: "WithHeights", call: func() error { return errorOf(tr.WithHeights(nil)) }, want: "for 2 inner nodes"},
		{name: "WithDensities", call: func() error { return errorOf(tr.WithDensities(nil)) }, want: "for 2 inner nodes"},
		{name: "Cut", call: func() error { return errorOf(tr.Cut(math.MinInt)) }, want: "ask for 1 to 3"},
		{name: "CutByHeight", call: func() error { return errorOf(tr.CutByHeight(0)) }, want: "ask for 1 to 3"},
		{name: "CutBySize", call: func() error { return errorOf(tr.CutBySize(-1)) }, want: "at least one vertex"},
		{name: "WriteNewick", call: func() error { return tr.WriteNewick(nil) }, want: "writer is nil"},
		{name: "WriteJSON", call: func() error { return tr.WriteJSON(nil) }, want: "writer is nil"},
		{name: "WriteLinkageCSV", call: func() error { return tr.WriteLinkageCSV(nil) }, want: "writer is nil"},
		{name: "WriteLinkageNPY", call: func() error { return tr.WriteLinkageNPY(nil) }, want: "writer is nil"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) { assert.ErrorContains(t, c.call(), c.want) })
	}
}

func errorOf[T *tree.Tree | []int32](_ T, err error) error { return err }

func TestExtremeCountsAreHarmless(t *testing.T) {
	tr := parse(t, "((a,b),c);")
	assert.Empty(t, tr.CutOrder(math.MinInt))
	assert.Len(t, tr.CutOrder(math.MaxInt), 2)
	assert.Equal(t, "((a,b),c);", newick(t, tr.Blocks(math.MinInt)))
	assert.Equal(t, "(a,b,c);", newick(t, tr.Blocks(math.MaxInt)))
}

func TestANilTreeSharesNoClades(t *testing.T) {
	found, total := parse(t, "((a,b),c);").SharedClades(nil, 0)
	assert.Equal(t, 0, found)
	assert.Equal(t, 1, total)
}

func TestABuilderKeepsItsFirstRefusal(t *testing.T) {
	// Each case starts from four leaves, of which 0 and 1 are joined as node 4.
	cases := []struct {
		name string
		call func(b *tree.Builder) int32
		want string
	}{
		{name: "nothing", call: func(b *tree.Builder) int32 { return b.Join() }, want: "no nodes"},
		{name: "balanced nothing", call: func(b *tree.Builder) int32 { return b.Balanced(nil) }, want: "no nodes"},
		{name: "negative", call: func(b *tree.Builder) int32 { return b.Join(2, -1) }, want: "node -1, which does not"},
		{name: "itself", call: func(b *tree.Builder) int32 { return b.Join(2, 5) }, want: "node 5, which does not"},
		{name: "single", call: func(b *tree.Builder) int32 { return b.Join(9) }, want: "node 9, which does not"},
		{name: "joined", call: func(b *tree.Builder) int32 { return b.Join(1, 2) }, want: "node 1 twice"},
		{name: "repeated", call: func(b *tree.Builder) int32 { return b.Join(2, 3, 2) }, want: "node 2 twice"},
		{name: "balanced", call: func(b *tree.Builder) int32 { return b.Balanced([]int32{2, 3, 0}) }, want: "node 0 twice"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			b := tree.NewBuilder(4)
			pair := b.Join(0, 1)
			assert.EqualValues(t, -1, c.call(b))
			assert.EqualValues(t, -1, b.Join(pair, 2, 3))

			_, err := b.Tree(tree.Numbered(4))
			assert.ErrorContains(t, err, c.want)
		})
	}

	_, err := tree.NewBuilder(-1).Tree(tree.Numbered(0))
	assert.ErrorContains(t, err, "cannot number -1")

	var zero tree.Builder
	assert.EqualValues(t, -1, zero.Join(0, 1))
}

func TestJoiningAfterTheFinishLeavesTheTreeAlone(t *testing.T) {
	b := tree.NewBuilder(2)
	root := b.Join(0, 1)
	tr, err := b.Tree(tree.Numbered(2))
	require.NoError(t, err)

	assert.EqualValues(t, -1, b.Join(root, 0))
	assert.EqualValues(t, -1, tr.Parent(root))
}

func TestTheZeroTreeIsTheEmptyTree(t *testing.T) {
	empty := parse(t, ";")
	var zero tree.Tree
	withHeights, err := zero.WithDensities(nil)
	require.NoError(t, err)

	for _, tr := range []*tree.Tree{empty, &zero, withHeights, zero.Ordered(), zero.Binary(), zero.Blocks(2)} {
		assert.Zero(t, tr.Names().Len())
		assert.Zero(t, tr.Size(tr.Root()))
		assert.Zero(t, tr.Height(tr.Root()))
		assert.Zero(t, tr.Widest())
		assert.Zero(t, tr.Dasgupta(nil))
		assert.EqualValues(t, -1, tr.LCA(0, 1))
		assert.Empty(t, tr.Starts())
		assert.Empty(t, tr.Linkage())
		assert.Empty(t, tr.CutOrder(1))
		assert.Error(t, errorOf(tr.Cut(1)))

		clusters, err := tr.CutBySize(1)
		assert.NoError(t, err)
		assert.Empty(t, clusters)

		_, total := tr.SharedClades(tr, 0)
		assert.Zero(t, total)

		encoded, err := tr.MarshalBinary()
		assert.NoError(t, err)
		assert.Equal(t, []byte{0, 0}, encoded)

		var text strings.Builder
		assert.NoError(t, tr.WriteJSON(&text))
		assert.Contains(t, text.String(), `"names":[],"parent":[]`)
		assert.Equal(t, ";", newick(t, tr))
		assert.NoError(t, tr.WriteLinkageCSV(io.Discard))
		assert.NoError(t, tr.WriteLinkageNPY(io.Discard))
	}
}

func TestFindAllFindsNothingOutsideItsData(t *testing.T) {
	words, err := tree.NewNames("1", "a", "b", "12")
	require.NoError(t, err)

	// The ids go on past the length of data, into its capacity.
	data := []byte("12345678901234567890")[:1]
	outside := []tree.Span{
		{Start: 0, End: 2},
		{Start: 1, End: 2},
		{Start: 1, End: 0},
		{Start: 0, End: math.MaxUint32},
		{Start: math.MaxUint32, End: 0},
		{Start: 1 << 30, End: 1<<30 + 1},
	}
	for _, names := range []*tree.Names{tree.Numbered(100), words} {
		good := tree.Span{Start: 0, End: 1}
		one := names.Find([]byte("1"))
		for _, bad := range outside {
			out := make([]int32, 4)
			assert.False(t, names.FindAll(data, []tree.Span{good, bad, good, good}, out), "%v", bad)
			assert.Equal(t, []int32{one, -1, one, one}, out, "%v", bad)
		}

		tooShort := make([]int32, 1)
		assert.False(t, names.FindAll(data, []tree.Span{good, good}, tooShort))
		assert.Equal(t, []int32{one}, tooShort)
	}

	out := []int32{7}
	assert.False(t, new(tree.Names).FindAll(nil, outside[:1], out))
	assert.Equal(t, []int32{-1}, out)
}
