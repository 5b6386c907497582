package finalize_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

func TestLeafFindsEachOfTheSketchsVerticesInTheTree(t *testing.T) {
	truth, edges := planted(200, 20_000)
	poorPlan := plain.PlantedTree("random", 200, 9).Blocks(8)
	halfPlan := plain.PlantedTree("random", 100, 9).Blocks(8)
	oneAdopted := append(slices.Clone(edges), tree.Edge{U: 0, V: 200, Weight: 1})
	allDeleted := append(slices.Clone(edges), tree.Edge{U: 300, V: 301, Weight: 1}, tree.Edge{U: 300, V: 301, Weight: -1})

	cases := []struct {
		name                 string
		sketch               *sketch.Sketch
		repaired, renumbered bool
	}{
		{name: "a plan alone", sketch: sketched(t, poorPlan, 0, edges)},
		{name: "a plan that stands", sketch: sketched(t, truth.Blocks(8), 2, edges)},
		{name: "a plan that is repaired", sketch: sketched(t, poorPlan, sketch.SampleAuto, edges), repaired: true, renumbered: true},
		{name: "no plan", sketch: sketched(t, nil, sketch.SampleAuto, edges), repaired: true, renumbered: true},
		{name: "adopted vertices", sketch: sketched(t, halfPlan, sketch.SampleAuto, edges), repaired: true, renumbered: true},
		{name: "an adopted vertex in a plan that stands", sketch: sketched(t, truth.Blocks(8), 2, oneAdopted), renumbered: true},
		{name: "vertices whose edges are gone", sketch: sketched(t, nil, sketch.SampleAuto, allDeleted), repaired: true, renumbered: true},
		{name: "no vertices", sketch: sketched(t, nil, sketch.SampleAuto, nil)},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			r := finish(t, c.sketch, finalize.Options{Effort: 0.02})
			require.Equal(t, c.repaired, r.Repaired)
			require.Equal(t, c.renumbered, !slices.IsSorted(r.Leaf))

			names := c.sketch.Names()
			require.Equal(t, names.Len(), r.Tree.Leaves(), "no vertex is dropped")
			require.Len(t, r.Leaf, names.Len())
			for vertex, leaf := range r.Leaf {
				require.Equal(t, names.Name(int32(vertex)), r.Tree.Names().Name(leaf))
			}
		})
	}
}
