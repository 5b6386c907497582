package sketch_test

import (
	"maps"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tools/plain"
)

func TestUnlikeSketchesDoNotMerge(t *testing.T) {
	rng := num.Rand(3, 0)
	plan := plain.RandomTree(20, 4, rng)
	edges := plain.RandomEdges(20, 50, 3, rng)
	s := filled(t, plan, sketch.Options{Sample: 4}, edges)
	before := encoded(t, s)

	otherOptions := map[string]sketch.Options{
		"Options.Decimals": {Sample: 4, Decimals: 2},
		"Options.Sample":   {},
		"Options.Seed":     {Sample: 4, Seed: 1},
	}
	for name, options := range otherOptions {
		err := s.Merge(filled(t, plan, options, edges))
		require.ErrorIs(t, err, fault.ErrOtherOptions)
		require.ErrorContains(t, err, name)
	}
	for _, vertices := range []int{20, 21} {
		other := filled(t, plain.RandomTree(vertices, 4, rng), s.Options(), edges)
		require.ErrorIs(t, s.Merge(other), fault.ErrOtherPlan)
	}
	require.ErrorIs(t, s.Matches(nil), fault.ErrOtherPlan)
	require.ErrorContains(t, s.Merge(s), "itself")
	require.Equal(t, before, encoded(t, s))
}

func TestDamagedPagesAreCorruptAndLaterOnesAreNewer(t *testing.T) {
	good := store{}
	good.save(t, filled(t, plain.RandomTree(6, 3, num.Rand(0, 0)), sketch.Options{Sample: 2}, churning(12, 200, 0)))

	for key, data := range good {
		damaged := maps.Clone(good)
		damaged[key] = data[:len(data)-1]
		_, err := damaged.restore()
		require.ErrorIs(t, err, fault.ErrCorrupt, "page %#x", key)
	}

	const header = 0
	good[header][0] = 99 // the version
	_, err := good.restore()
	require.ErrorIs(t, err, fault.ErrNewerVersion)
	require.NotErrorIs(t, err, fault.ErrCorrupt)
}
