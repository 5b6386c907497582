package finalize

import (
	"context"
	"math"
	"slices"

	"github.com/hcstream/hcstream/finalize/internal/bintree"
	"github.com/hcstream/hcstream/finalize/internal/evidence"
	"github.com/hcstream/hcstream/finalize/internal/search"
	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

// sampled is the graph as a sketch with a sample knows it.
type sampled struct {
	known *evidence.Evidence
	graph *search.Graph // of known
	// factor is nil, or has what each vertex of known scales its edges by under Options.Normalize.
	factor []float64
}

// surveySample looks over a sketch's sample, and reports an edge below zero unless it may clamp that.
func surveySample(ctx context.Context, s *sketch.Sketch, o Options) (*evidence.Evidence, error) {
	known, err := evidence.New(ctx, s, o.Threads)
	if err != nil || known.Negative == nil || o.Clamp {
		return known, err
	}
	return nil, &NegativeError{
		U:      known.Names().Name(known.Negative.U),
		V:      known.Names().Name(known.Negative.V),
		Weight: weightOf(known.Negative.Weight, known.Places()),
	}
}

// loadSample reads the edges of a surveyed sample and, if isLast, empties it.
func loadSample(ctx context.Context, known *evidence.Evidence, o Options, isLast bool) (*sampled, error) {
	graph, err := known.Load(ctx, isLast)
	if err != nil {
		return nil, err
	}

	g := &sampled{known: known, graph: graph}
	if o.Normalize {
		g.factor = g.degrees()
		for u, degree := range g.factor {
			if degree > 0 {
				g.factor[u] = 1 / math.Sqrt(degree)
			}
		}
	}
	return g, nil
}

// degrees returns the exact degree of each vertex of known, in units of the last decimal place.
func (g *sampled) degrees() []float64 {
	degrees := make([]float64, g.known.Vertices())
	for u := range degrees {
		degrees[u] = g.known.Degree(u).Rough()
	}
	return degrees
}

// scale is the factor from an edge's weight to the one that the tree is built on.
func (g *sampled) scale(u, v int32) float64 {
	if g.factor == nil {
		return 1
	}
	return g.factor[u] * g.factor[v]
}

// largestScale is the most that scale gives for an edge.
func (g *sampled) largestScale() float64 {
	if g.factor == nil {
		return 1
	}
	largest := slices.Max(g.factor)
	return largest * largest
}

// leaves gives each vertex of known its leaf in a result's tree.
func (g *sampled) leaves(r *Result) []int32 {
	leaves := make([]int32, len(g.known.ToSketch))
	for u, vertex := range g.known.ToSketch {
		leaves[u] = r.Leaf[vertex]
	}
	return leaves
}

// addHeights gives a result's tree its heights, from the weights that it was built on.
func (g *sampled) addHeights(ctx context.Context, r *Result) (err error) {
	crossing := r.Crossing
	if g.factor != nil {
		crossing, err = g.scaledCrossing(ctx, r)
		if err != nil {
			return err
		}
	}
	r.Tree, err = r.Tree.WithDensities(crossing)
	return err
}

// scaledCrossing is a result's Crossing for the scaled weights.
func (g *sampled) scaledCrossing(ctx context.Context, r *Result) ([]float64, error) {
	crossing := mem.Table[float64](len(r.Crossing))
	err := g.known.VisitMeetings(ctx, r.Tree, g.leaves(r), func(edges []evidence.Edge, inner []int32) {
		for i, edge := range edges {
			crossing[inner[i]] += float64(float64(edge.Searched) * g.scale(edge.U, edge.V))
		}
	})
	return crossing, err
}

// addIdle joins those of the sketch's names that a result's tree lacks to its root, where they cost nothing.
func (g *sampled) addIdle(r *Result, names *tree.Names) error {
	all := g.known.All
	if len(all) == g.known.Vertices() {
		return nil
	}

	present := make([]int32, r.Tree.Leaves())
	var idle []int32
	leaf := make([]int32, len(all))
	for u, vertex := range all {
		leaf[vertex] = int32(u)
		if int(vertex) < len(r.Leaf) && r.Leaf[vertex] >= 0 {
			present[r.Leaf[vertex]] = int32(u)
		} else {
			idle = append(idle, int32(u))
		}
	}

	joiner := bintree.NewJoiner(len(all))
	root := joiner.Graft(present, bintree.FromTree(r.Tree))
	joiner.Join(root, joiner.JoinAll(idle))

	var err error
	r.Tree, err = bintree.ToTree(names.Select(all), joiner.Merges())
	r.Leaf = leaf
	r.Crossing = append(r.Crossing, make([]float64, len(idle))...)
	return err
}
