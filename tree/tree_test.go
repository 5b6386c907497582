package tree_test

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

func parse(t *testing.T, text string) *tree.Tree {
	t.Helper()
	parsed, err := tree.ParseNewick([]byte(text))
	require.NoError(t, err, text)
	return parsed
}

func newick(t *testing.T, of *tree.Tree) string {
	t.Helper()
	var out strings.Builder
	require.NoError(t, of.WriteNewick(&out))
	return strings.TrimSuffix(out.String(), "\n")
}

func clades(t *tree.Tree) []string { return slices.Sorted(maps.Keys(plain.Clades(t))) }

func TestNewRefusesWhatIsNoTree(t *testing.T) {
	for name, parent := range map[string][]int32{
		"two roots": {3, 3, -1, -1}, "a cycle": {3, 3, 4, 4, 3}, "a leaf as a parent": {1, 3, 3, -1},
		"one child": {3, 4, 4, 4, -1}, "out of range": {9, 3, 3, -1}, "too few nodes": {2, -1},
	} {
		_, err := tree.New(tree.Numbered(3), parent)
		assert.Error(t, err, name)
	}
}

func TestLCAAndObjectivesAgreeWithTheirDefinitions(t *testing.T) {
	rng := num.Rand(1, 0)
	for range 60 {
		n := 2 + rng.IntN(200)
		tr, edges, total := plain.RandomTree(n, 2+rng.IntN(6), rng), plain.RandomEdges(n, 300, 9, rng), 0.0
		for _, e := range edges {
			require.Equal(t, plain.LCA(tr, e.U, e.V), tr.LCA(e.U, e.V))
			total += e.Weight
		}
		cost := plain.Cost(tr, tr.Names(), edges)
		require.Equal(t, cost, tr.Dasgupta(edges))
		require.Equal(t, float64(n)*total-cost, tr.MoseleyWang(edges))
	}
}

func TestReshapingKeepsTheCladesThatItShould(t *testing.T) {
	rng := num.Rand(2, 0)
	for range 40 {
		tr := plain.RandomTree(1+rng.IntN(80), 2+rng.IntN(4), rng)
		require.Equal(t, clades(tr), clades(tr.Ordered()))
		require.Subset(t, clades(tr.Binary()), clades(tr))
		require.LessOrEqual(t, tr.Binary().Widest(), 2)

		var want []string
		for clade, x := range plain.Clades(tr) {
			if tr.Size(x) == 1 || x == tr.Root() || tr.Size(tr.Parent(x)) > 8 {
				want = append(want, clade)
			}
		}
		require.ElementsMatch(t, want, clades(tr.Blocks(8)))

		other, found, total := tr.Blocks(5), 0, 0
		theirs := plain.Clades(other)
		for clade, x := range plain.Clades(tr) {
			if _, shared := theirs[clade]; tr.Size(x) > 2 && x != tr.Root() {
				found, total = found+num.Bit(shared), total+1
			}
		}
		gotFound, gotTotal := tr.SharedClades(other.Ordered(), 2)
		require.Equal(t, [2]int{found, total}, [2]int{gotFound, gotTotal})
	}
}

func TestNamesAgreeWithAMap(t *testing.T) {
	rng := num.Rand(3, 0)
	for _, formats := range [][]string{{"%d"}, {"%d", "0%d", "%d "}, {"user-%d"}, {"%d", "a much longer id than a slot holds %d", "%d000000"}} {
		names, want := &tree.Names{}, map[string]int32{}
		id := func() string { return fmt.Sprintf(formats[rng.IntN(len(formats))], rng.IntN(30_000)) }
		for range 20_000 {
			text := id()
			if _, known := want[text]; !known {
				want[text] = int32(len(want))
			}
			if v, err := names.Add([]byte(text)); err != nil || v != want[text] {
				t.Fatalf("Add(%q) = %d, %v; want %d", text, v, err, want[text])
			}
		}
		var data []byte
		var spans []tree.Span
		var expected []int32
		for range 2000 {
			text := id()
			v, known := want[text]
			if !known {
				v = -1
			}
			spans, data = append(spans, tree.Span{Start: uint32(len(data)), End: uint32(len(data) + len(text))}), append(data, text...)
			expected = append(expected, v)
			require.Equal(t, v, names.Find([]byte(text)))
		}
		got := make([]int32, len(spans))
		require.False(t, names.FindAll(data, spans, got))
		require.Equal(t, expected, got)
	}
}

func TestNamesRefuseBadIDs(t *testing.T) {
	for want, ids := range map[string][]string{"twice": {"a", "a"}, "empty": {""}, "over the limit": {strings.Repeat("x", tree.MaxNameBytes+1)}} {
		_, err := tree.NewNames(ids...)
		assert.ErrorContains(t, err, want)
	}
}

func TestNothingRecursesOnACaterpillarOfAMillion(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	deep := plain.PlantedTree("caterpillar", 1_000_000, 1)
	var text bytes.Buffer
	require.NoError(t, deep.WriteNewick(&text))
	found, total := deep.SharedClades(parse(t, text.String()).Blocks(16).Ordered(), 16)
	require.Equal(t, 1_000_000-17, total)
	require.Equal(t, total, found)
	clusters, err := deep.Cut(3)
	require.NoError(t, err)
	require.EqualValues(t, 2, slices.Max(clusters))
}
