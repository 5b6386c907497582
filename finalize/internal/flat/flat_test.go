package flat

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/finalize/internal/interrupt"
	"github.com/hcstream/hcstream/finalize/internal/search"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

func randomEdges(n, count int, rng *rand.Rand) []tree.Edge {
	return slices.DeleteFunc(plain.RandomEdges(n, count, 9, rng), func(e tree.Edge) bool { return e.U == e.V })
}

func graphOf(t testing.TB, n int, edges []tree.Edge) *search.Graph {
	t.Helper()
	var links []search.Link
	for _, e := range edges {
		links = append(links, search.Link{U: e.U, V: e.V, Weight: float32(e.Weight)})
	}
	g, err := search.NewGraph(t.Context(), num.Fill[int32](n, 1), links)
	require.NoError(t, err)
	return g
}

// randomLabels gives n vertices labels from lowest up to, but without, end.
func randomLabels(n int, lowest, end int32, rng *rand.Rand) []int32 {
	labels := make([]int32, n)
	for v := range labels {
		labels[v] = lowest + rng.Int32N(end-lowest)
	}
	return labels
}

func plainModularity(labels []int32, edges []tree.Edge) float64 {
	var inner, total, expected float64
	volumes := map[int32]float64{}
	for _, e := range edges {
		total += e.Weight
		inner += e.Weight * float64(num.Bit(labels[e.U] == labels[e.V]))
		volumes[labels[e.U]] += e.Weight
		volumes[labels[e.V]] += e.Weight
	}
	for _, volume := range volumes {
		expected += volume * volume / (4 * total * total)
	}
	return inner/total - expected
}

// firstHighest returns the first index of the highest count, or None if all are 0.
func firstHighest(length int, count func(i int32) int) int32 {
	best, highest := int32(None), 0
	for i := range int32(length) {
		if count(i) > highest {
			best = i
			highest = count(i)
		}
	}
	return best
}

func TestSucceedFollowsItsDefinition(t *testing.T) {
	t.Parallel()
	rng := num.Rand(1, 0)
	for range 300 {
		n := 1 + rng.IntN(20)
		earlier, labels := randomLabels(n, None, 5, rng), randomLabels(n, 0, 5, rng)
		shared := map[[2]int32]int{}
		for v := range n {
			shared[[2]int32{earlier[v], labels[v]}]++
		}

		s := Succeed(earlier, labels)
		olds, count := CountOf(earlier), CountOf(labels)
		for old := range int32(olds) {
			require.Equal(t, firstHighest(count, func(label int32) int { return shared[[2]int32{old, label}] }), s.Heir[old])
		}
		for label := range int32(count) {
			given := func(old int32) int { return shared[[2]int32{old, label}] }
			inherited := func(old int32) int { return given(old) * num.Bit(s.Heir[old] == label) }
			require.Equal(t, firstHighest(olds, given), s.Origin[label])
			require.Equal(t, firstHighest(olds, inherited), s.Continues[label])
		}
	}
}

// cutsUnder lists every way to divide a node's leaves into whole subtrees.
func cutsUnder(t *tree.Tree, x int32) [][]int32 {
	cuts := [][]int32{{x}}
	if children := t.Children(x); len(children) > 0 {
		for _, left := range cutsUnder(t, children[0]) {
			for _, right := range cutsUnder(t, children[1]) {
				cuts = append(cuts, slices.Concat(left, right))
			}
		}
	}
	return cuts
}

func TestBestSubtreesEqualsASearchOfAllCuts(t *testing.T) {
	t.Parallel()
	rng := num.Rand(2, 0)
	for range 100 {
		n := 4 + rng.IntN(9)
		binary, edges := plain.RandomTree(n, 2, rng), randomEdges(n, 2*n, rng)
		crossing, degrees := make([]float64, n-1), make([]float64, n)
		for _, e := range edges {
			crossing[int(plain.LCA(binary, e.U, e.V))-n] += e.Weight
			degrees[e.U] += e.Weight
			degrees[e.V] += e.Weight
		}

		best := -1.0
		labels := make([]int32, n)
		for _, cut := range cutsUnder(binary, binary.Root()) {
			for _, top := range cut {
				for _, leaf := range plain.Leaves(binary, top) {
					labels[leaf] = top
				}
			}
			best = max(best, plainModularity(labels, edges))
		}
		require.InDelta(t, best, plainModularity(BestSubtrees(binary, crossing, degrees), edges), 1e-12)
	}
}

func TestContractionAddsUpTheEdgesBetweenParts(t *testing.T) {
	t.Parallel()
	const n = 60
	rng := num.Rand(3, 0)
	edges := randomEdges(n, 200, rng)
	p := &polisher{watch: interrupt.NewWatch(t.Context()), threads: 1}
	level, nodeOf := newNetwork(graphOf(t, n, edges)), num.Iota(n)

	for depth := range 4 {
		parts := randomLabels(level.len(), 0, int32(level.len()), rng)
		var err error
		level, err = p.contract(level, parts, Compact(parts), depth)
		require.NoError(t, err)
		lookUp(nodeOf, parts)

		want, got := map[[2]int32]float32{}, map[[2]int32]float32{}
		volumes := make([]float64, level.len())
		for _, e := range edges {
			u, v := nodeOf[e.U], nodeOf[e.V]
			volumes[u] += e.Weight
			volumes[v] += e.Weight
			if u != v {
				want[[2]int32{u, v}] += float32(e.Weight)
				want[[2]int32{v, u}] += float32(e.Weight)
			}
		}
		for u := range int32(level.len()) {
			require.Equal(t, volumes[u], level.nodes[u].volume)
			for _, arc := range level.around(u) {
				got[[2]int32{u, arc.To}] = arc.Weight
			}
		}
		require.Equal(t, want, got)
		require.Equal(t, len(want), level.arcCount)
	}
}

func TestNoSingleMoveImprovesFreshClusters(t *testing.T) {
	t.Parallel()
	const n = 30
	rng := num.Rand(4, 0)
	for range 10 {
		edges := randomEdges(n, 80, rng)
		labels, err := Find(t.Context(), graphOf(t, n, edges), Options{Start: randomLabels(n, 0, 3, rng)})
		require.NoError(t, err)

		found := plainModularity(labels, edges)
		for v := range n {
			moved := slices.Clone(labels)
			for label := range int32(CountOf(labels) + 1) {
				moved[v] = label
				require.LessOrEqual(t, plainModularity(moved, edges), found+1e-6)
			}
		}
	}
}

func TestRegroupingKeepsTheNumberOfFreshClusters(t *testing.T) {
	t.Parallel()
	rng := num.Rand(5, 0)
	for range 300 {
		earlier, fresh := randomLabels(12, None, 1+rng.Int32N(8), rng), randomLabels(12, 0, 1+rng.Int32N(8), rng)
		k := Compact(fresh)
		require.Equal(t, k, Compact(ofVertices(len(fresh)).regroup(earlier, fresh)))
		require.Equal(t, k, Compact(ofVertices(len(fresh)).carryOver(earlier, fresh, k)))
	}

	// The last vertex stays, though the fresh clusters have it elsewhere.
	require.Equal(t, []int32{0, 0, 1, 2, 2, 2, 2}, ofVertices(7).regroup([]int32{0, 0, 0, 1, 1, 2, 1}, []int32{0, 0, 1, 2, 2, 2, 0}))
}

func TestAPassDoesNotDependOnThreads(t *testing.T) {
	t.Parallel()
	const n = 5000 // with arcs enough for three workers
	g := graphOf(t, n, randomEdges(n, 70_000, num.Rand(6, 0)))

	pass := func(threads int) []int32 {
		p := &polisher{vertices: newNetwork(g), watch: interrupt.NewWatch(t.Context()), random: num.Rand(1, 0), threads: threads}
		p.rules.resolution = 1
		p.volume = sum(p.vertices.volumes(num.Iota(n)))
		require.Len(t, p.workersFor(p.vertices), threads)

		labels := num.Iota(n)
		_, err := p.pass(labels)
		require.NoError(t, err)
		return labels
	}
	require.Equal(t, pass(1), pass(3))
}

// endingContext ends after a number of looks.
type endingContext struct {
	context.Context
	looksLeft int
}

func (c *endingContext) Err() error {
	c.looksLeft--
	if c.looksLeft < 0 {
		return context.Canceled
	}
	return nil
}

func TestFindStopsAtAnyLookAtItsContext(t *testing.T) {
	t.Parallel()
	const n = 500
	rng := num.Rand(7, 0)
	g := graphOf(t, n, randomEdges(n, 4000, rng))
	start, earlier := randomLabels(n, 0, 5, rng), randomLabels(n, None, 5, rng)

	for _, o := range []Options{{}, {Clusters: 5}, {Earlier: earlier, IsTrusted: true}, {Earlier: earlier, Clusters: 5}} {
		for looks := range 12 {
			ctx := &endingContext{Context: t.Context(), looksLeft: looks}
			o.Start = slices.Clone(start)
			_, err := Find(ctx, g, o)
			require.Equal(t, ctx.looksLeft < 0, err != nil)
			require.GreaterOrEqual(t, ctx.looksLeft, -1, "it looks no more")
		}
	}
}

// ofVertices returns a polisher that knows only that its items are single vertices.
func ofVertices(count int) *polisher {
	return &polisher{vertices: &network{nodes: slices.Repeat([]node{{size: 1}}, count)}}
}

func BenchmarkFind(b *testing.B) {
	const vertices, group = 1 << 18, 1 << 10
	random := num.Rand(1, 0)
	edges := randomEdges(vertices, 8*vertices, random)
	for i, edge := range edges {
		if near := edge.U/group*group + edge.V%group; i%4 > 0 && near != edge.U {
			edges[i].V = near
		}
	}

	g := graphOf(b, vertices, edges)
	for b.Loop() {
		_, err := Find(b.Context(), g, Options{Start: num.Iota(vertices)})
		require.NoError(b, err)
	}
}
