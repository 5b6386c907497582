package search

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/finalize/internal/bintree"
	"github.com/hcstream/hcstream/internal/gen"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

func powerLawGraph(t testing.TB, items, edgesEach int) (*Graph, []tree.Edge) {
	t.Helper()
	edges := plain.Edges(gen.Stream{Updates: int64(edgesEach * items), MaxWeight: 3}.PowerLaw(items))
	return graphOf(t, num.Fill[int32](items, 1), edges), edges
}

func spaceFor(g *Graph) []Arc { return make([]Arc, len(g.arcs)) }

func randomLabels(items, labels int, seed uint64) []int32 {
	rng := num.Rand(seed, 0)
	label := make([]int32, items)
	for u := range label {
		label[u] = rng.Int32N(int32(labels))
	}
	return label
}

func tallyPlainly(arcs []Arc, label []int32) map[int32]float32 {
	sums := map[int32]float32{}
	for _, a := range arcs {
		sums[label[a.To]] += a.Weight
	}
	return sums
}

func TestATallyAgreesWithAMap(t *testing.T) {
	t.Parallel()
	g, _ := powerLawGraph(t, 500, 10)
	var sums tally
	for _, labels := range []int{3, 1 << 20, 500, 1 << 15} { // with a slot for each label, and without
		label := randomLabels(g.items(), labels, 1)
		for u := range int32(g.items()) {
			sums.reset(len(g.around(u)), labels)
			sums.add(g.around(u), label)

			want := tallyPlainly(g.around(u), label)
			require.Equal(t, want, maps.Collect(sums.all()))
			require.Equal(t, want[label[u]], sums.weight(label[u]))
		}
	}
}

func BenchmarkTally(b *testing.B) {
	g, _ := powerLawGraph(b, 50_000, 10)
	label := num.Iota(g.items())
	b.Run("tuned", func(b *testing.B) {
		var sums tally
		for b.Loop() {
			for u := range int32(g.items()) {
				sums.reset(len(g.around(u)), len(label))
				sums.add(g.around(u), label)
			}
		}
	})
	b.Run("map", func(b *testing.B) {
		for b.Loop() {
			for u := range int32(g.items()) {
				tallyPlainly(g.around(u), label)
			}
		}
	})
}

func BenchmarkLoading(b *testing.B) {
	const items, arcsEach = 1 << 20, 16
	start := make([]int, items+1)
	for u := range start {
		start[u] = u * arcsEach
	}
	g := FromAdjacency(make([]int32, items), start, slices.Repeat([]Arc{{Weight: 1}}, items*arcsEach))
	order := randomLabels(items, items, 1)
	label := []int32{0}

	var sums tally
	visit := func(u int32) {
		sums.reset(arcsEach, len(label))
		sums.add(g.around(u), label)
	}
	b.Run("tuned", func(b *testing.B) {
		for b.Loop() {
			for u := range g.loading(order) {
				visit(u)
			}
		}
	})
	b.Run("plain", func(b *testing.B) {
		for b.Loop() {
			for _, u := range order {
				visit(u)
			}
		}
	})
}

// weightsByEnds adds up the arcs of g under the numbers of their ends. Those at an end of number -1 and loops are left out.
func weightsByEnds(g *Graph, number []int32) map[[2]int32]float32 {
	weights := map[[2]int32]float32{}
	for u, from := range number {
		for _, a := range g.around(int32(u)) {
			if to := number[a.To]; from != to && min(from, to) >= 0 {
				weights[[2]int32{from, to}] += a.Weight
			}
		}
	}
	return weights
}

func TestAContractedGraphAndTheSubgraphsHoldEveryArc(t *testing.T) {
	t.Parallel()
	g, _ := powerLawGraph(t, 300, 5)
	for _, labels := range []int{1, 7, 300} {
		p := newPartition(g, randomLabels(g.items(), labels, 2))
		contracted, err := p.contract(t.Context(), g, make([]Arc, p.room()), 3)
		require.NoError(t, err)
		want := weightsByEnds(g, p.groupOf)
		require.Equal(t, want, weightsByEnds(contracted, num.Iota(p.groups())))
		require.Len(t, contracted.arcs, len(want))

		for group := range p.groups() {
			require.Len(t, p.members(group), int(contracted.mass[group]))
			number := num.Fill[int32](g.items(), -1)
			for i, u := range p.members(group) {
				number[u] = int32(i)
			}

			within, err := p.subgraph(t.Context(), g, group, p.ranks(), make([]Arc, p.arcs[group]))
			require.NoError(t, err)
			require.Equal(t, weightsByEnds(g, number), weightsByEnds(within, num.Iota(within.items())))
		}
	}
}

func clique(first, size int32) (edges []tree.Edge) {
	for v := range size {
		for u := range v {
			edges = append(edges, tree.Edge{U: first + u, V: first + v, Weight: 1})
		}
	}
	return edges
}

func TestCommunitiesAreTheCliquesOfARing(t *testing.T) {
	t.Parallel()
	const cliques, size = 6, 12
	var edges []tree.Edge
	var want []int32
	for i := range int32(cliques) {
		edges = append(edges, clique(i*size, size)...)
		edges = append(edges, tree.Edge{U: i * size, V: (i+1)%cliques*size + 1, Weight: 1})
		want = append(want, num.Fill(size, i)...)
	}
	g := graphOf(t, num.Fill[int32](cliques*size, 1), edges)

	for seed := range uint64(5) {
		found, err := findCommunities(t.Context(), g, spaceFor(g), Options{Seed: seed})
		require.NoError(t, err)
		require.Equal(t, want, found.groupOf)
	}
}

// awkwardGraphs have one dense core, one hub, no communities, or vertices without an edge.
func awkwardGraphs(t *testing.T) map[string]*Graph {
	t.Helper()
	const items = 400
	var star, path []tree.Edge
	for v := int32(1); v < items; v++ {
		star = append(star, tree.Edge{U: 0, V: v, Weight: 1})
		path = append(path, tree.Edge{U: v - 1, V: v, Weight: 1})
	}

	graphs := map[string]*Graph{}
	for name, edges := range map[string][]tree.Edge{
		"star":   star,
		"path":   path,
		"core":   append(clique(0, 60), path[100:]...),
		"clique": clique(0, 40),
		"pair":   path[:1],
		"random": plain.RandomEdges(items, 8*items, 9, num.Rand(1, 0)),
	} {
		graphs[name] = graphOf(t, num.Fill[int32](items, 1), edges)
	}
	return graphs
}

func TestATreeFromCommunitiesFitsItsSpaceOnAwkwardGraphs(t *testing.T) {
	t.Parallel()
	for name, g := range awkwardGraphs(t) {
		found, err := findCommunities(t.Context(), g, spaceFor(g), Options{})
		require.NoError(t, err)
		require.LessOrEqual(t, slices.Max(found.arcs), len(g.arcs)/2, name)

		before := slices.Clone(g.arcs)
		merges, err := fromCommunities(t.Context(), g, spaceFor(g), Options{Effort: 1})
		require.NoError(t, err)
		require.Equal(t, before, g.arcs, name)
		_, err = bintree.ToTree(tree.Numbered(g.items()), merges)
		require.NoError(t, err, name)

		linkage, err := agglomerate(t.Context(), g, byMass, 0)
		require.NoError(t, err)
		require.Less(t, freeze(t, g, merges).cost, 1.5*freeze(t, g, linkage).cost, name)
	}
}

func TestNoTreeBeatsTheBoundAndAStarReachesIt(t *testing.T) {
	t.Parallel()
	rng := num.Rand(5, 0)
	for range 30 {
		drawn, _ := randomGraph(t, 1, rng)
		alone := newPartition(drawn, num.Iota(drawn.items()))
		g, err := alone.contract(t.Context(), drawn, spaceFor(drawn), 1) // which adds up parallel links
		require.NoError(t, err)

		best, err := New(g, Options{Effort: 1, Threads: 1}).Best(t.Context(), nil)
		require.NoError(t, err)
		cost := freeze(t, g, best).cost
		require.LessOrEqual(t, g.starBound(), cost)
		require.False(t, g.isUnbeatable(cost+1))
	}

	star := graphOf(t, num.Fill[int32](4, 1), []tree.Edge{{U: 0, V: 1, Weight: 1}, {U: 0, V: 2, Weight: 5}, {U: 0, V: 3, Weight: 2}})
	searcher := New(star, Options{Effort: 1})
	budget := searcher.regrafter.budget
	best, err := searcher.Best(t.Context(), nil)
	require.NoError(t, err)
	require.Equal(t, 2*5+3*2+4*1.0, freeze(t, star, best).cost)
	require.Less(t, budget-searcher.regrafter.budget, 20, "the work of one freeze")
}

func TestOffersComeDensestFirst(t *testing.T) {
	t.Parallel()
	rng := num.Rand(3, 0)
	var a agglomerator
	for _, count := range []int{0, 1, 30, 300, 3000} {
		var offers []offer
		for u := range int32(count) {
			offers = append(offers, offer{Link: Link{U: u}, density: float32(rng.IntN(9)) / 7, tieBreak: rng.Uint32N(4) << 30})
		}

		got := slices.Collect(a.densestFirst(offers))
		slices.SortStableFunc(offers, func(x, y offer) int {
			return cmp.Or(cmp.Compare(y.density, x.density), cmp.Compare(x.tieBreak, y.tieBreak))
		})
		require.Equal(t, offers, got)
	}
}

func TestTheCostIsExactWhenSeveralTasksShareTheArcs(t *testing.T) {
	t.Parallel()
	g, edges := powerLawGraph(t, 3*positionsPerTask+5, 3)
	for _, shape := range []string{"balanced", "random", "caterpillar"} {
		start := plain.PlantedTree(shape, g.items(), 1)
		want := 0.0
		for _, e := range edges {
			want += e.Weight * float64(start.Size(start.LCA(e.U, e.V)))
		}
		require.Equal(t, want, freeze(t, g, bintree.FromTree(start)).cost, shape)
	}
}

func TestATriagePassesOverTheKindsThatGainedLittle(t *testing.T) {
	t.Parallel()
	f := powerLawTree(t, 2000)
	var trial []int32
	var moves []move
	for x := int32(1); int(x) < len(f.nodes); x++ {
		trial = append(trial, x)
		if f.nodes[x].isLeaf() {
			moves = append(moves, move{subtree: x, gain: float64(f.workOf(x))})
		}
	}

	triage := &triage{}
	triage.trial = triage.learn(f, trial, moves)
	passedOver := 0
	for _, x := range trial {
		isRare := triage.kindOf(f, x).subtrees < enoughSubtrees
		require.Equal(t, f.nodes[x].isLeaf() || isRare, triage.isPromising(f, x))
		passedOver += num.Bit(!triage.isPromising(f, x))
	}
	require.Greater(t, passedOver, len(trial)/4)
}

func TestAMoveStaysOnlyIfItGainsMoreThanTheMovesThatItWouldBlock(t *testing.T) {
	t.Parallel()
	rng := num.Rand(4, 0)
	for range 50 {
		g, _ := randomGraph(t, 1, rng)
		f := freeze(t, g, bintree.FromTree(plain.RandomTree(g.items(), 2, rng)))

		var moves, want []move
		best := make([]float64, len(f.nodes)) // the most that moves which lie apart can gain under each node
		for x := int32(len(f.nodes)) - 1; x > 0; x-- {
			if !f.nodes[x].isLeaf() {
				best[x] = best[heavy(x)] + best[f.light(x)]
			}
			if rng.IntN(3) == 0 {
				continue
			}
			m := move{subtree: x, gain: float64(1 + rng.IntN(9))}
			moves = append(moves, m)
			if m.gain >= best[x] {
				want = append(want, m)
				best[x] = m.gain
			}
		}

		slices.Reverse(moves)
		require.Equal(t, want, f.withoutBlockers(moves))
	}
}

func TestALargeSearchBeatsAverageLinkageWithAnyThreadsAndStopsOnDemand(t *testing.T) {
	t.Parallel()
	g, _ := powerLawGraph(t, 20_000, 16)
	require.False(t, g.isSmall())

	const effort = 0.1
	one, err := New(g, Options{Effort: effort, Threads: 1}).Best(t.Context(), nil)
	require.NoError(t, err)
	several, err := New(g, Options{Effort: effort, Threads: 5}).Best(t.Context(), nil)
	require.NoError(t, err)
	require.True(t, slices.Equal(one, several))

	linkage, err := agglomerate(t.Context(), g, byMass, 0)
	require.NoError(t, err)
	require.Less(t, freeze(t, g, one).cost, 0.95*freeze(t, g, linkage).cost)

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = New(g, Options{Effort: effort}).Best(ended, nil)
	require.ErrorIs(t, err, context.Canceled)
}
