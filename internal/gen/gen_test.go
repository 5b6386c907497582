package gen_test

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/gen"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

// The digests below are of what the first release writes for
//
//	hcstream gen -n 500 --updates 5000 --max-weight 9 --seed 7
//
// with further flags. The documented figures rest on those bytes.
const (
	vertices = 500
	seed     = 7
)

var released = gen.Stream{Updates: 5000, Deletes: 0.1, MaxWeight: 9, Seed: seed}

// digest returns the start of the SHA-256 of what is written.
func digest(t *testing.T, write func(io.Writer) error) string {
	hash := sha256.New()
	require.NoError(t, write(hash))
	return hex.EncodeToString(hash.Sum(nil)[:8])
}

func digestOfUpdates(t *testing.T, names *tree.Names, updates iter.Seq[gen.Update], asJSON bool) string {
	return digest(t, func(w io.Writer) error { return gen.Write(w, names, updates, asJSON) })
}

func TestEachShapeGivesTheReleasedBytes(t *testing.T) {
	want := map[string]struct{ updates, tree, vectors string }{
		"balanced":    {updates: "6b8e10771d30fdbd", tree: "4928f53ce926fe2c", vectors: "eb9e31d9ad007b7e"},
		"random":      {updates: "4f9b46f6da03f845", tree: "e1380ae67b679923", vectors: "1284fc73097fce36"},
		"skewed":      {updates: "891060f37a096455", tree: "40bf0626abf5d165", vectors: "e82628ac57905bdc"},
		"caterpillar": {updates: "8d4335fb09fa6934", tree: "cfb8c12f7b89dc85", vectors: "67caf6eed541d558"},
	}

	for _, shape := range gen.Shapes {
		planted := plain.PlantedTree(shape, vertices, seed)
		writeVectors := func(w io.Writer) error {
			return gen.WriteVectors(w, planted.Names(), gen.Vectors(planted, 8, 24, seed))
		}

		assert.Equal(t, want[shape].updates, digestOfUpdates(t, planted.Names(), released.Planted(planted), false), shape)
		assert.Equal(t, want[shape].tree, digest(t, planted.WriteNewick), shape)
		assert.Equal(t, want[shape].vectors, digest(t, writeVectors), shape)
	}
}

func TestEachGraphAndFormatGivesTheReleasedBytes(t *testing.T) {
	planted := released.Planted(plain.PlantedTree("random", vertices, seed))
	numbers := tree.Numbered(vertices)
	texts := &tree.Names{}
	for vertex := range vertices {
		_, err := texts.Add(fmt.Appendf(nil, "user-%07d", vertex))
		require.NoError(t, err)
	}

	assert.Equal(t, "1df225fc23c23556", digestOfUpdates(t, numbers, released.PowerLaw(vertices), false), "--graph power-law")
	assert.Equal(t, "cd67ce21fe28e36a", digestOfUpdates(t, numbers, planted, true), "--format json")
	assert.Equal(t, "beef1cc6d5651547", digestOfUpdates(t, texts, planted, false), "--ids text")
	assert.Equal(t, "d9cdf22f0e0ecec8", digestOfUpdates(t, texts, planted, true), "--ids text --format json")
}

func TestADeleteTakesBackAnEarlierInsert(t *testing.T) {
	stream := gen.Stream{Updates: 4000, Deletes: 0.4, MaxWeight: 5, Seed: 1}

	for _, n := range []int{2, 3, 101, 1000} {
		planted := stream.Planted(plain.PlantedTree("skewed", n, 1))
		for _, updates := range []iter.Seq[gen.Update]{planted, stream.PowerLaw(n)} {
			var alive []gen.Update
			deletes := 0
			for update := range updates {
				require.NotEqual(t, update.U, update.V)
				require.GreaterOrEqual(t, min(update.U, update.V), int32(0))
				require.Less(t, max(update.U, update.V), int32(n))

				if update.Weight > 0 {
					require.LessOrEqual(t, update.Weight, int64(stream.MaxWeight))
					alive = append(alive, update)
					continue
				}

				require.NotEmpty(t, alive)
				require.Equal(t, alive[0], gen.Update{U: update.U, V: update.V, Weight: -update.Weight})
				alive = alive[1:]
				deletes++
			}

			assert.EqualValues(t, stream.Updates, len(alive)+2*deletes)
			assert.InDelta(t, stream.Deletes, float64(deletes)/float64(stream.Updates), 0.03)
		}
	}
}

func TestAStreamRepeatsItselfAndFollowsItsSeed(t *testing.T) {
	updates := released.PowerLaw(vertices)
	first := slices.Collect(updates)
	assert.Equal(t, first, slices.Collect(updates))

	reseeded := released
	reseeded.Seed++
	assert.NotEqual(t, first, slices.Collect(reseeded.PowerLaw(vertices)))
}

func TestFewerThanTwoVerticesHaveNoEdges(t *testing.T) {
	for n := range 2 {
		planted := plain.PlantedTree("random", n, seed)
		assert.Equal(t, n, planted.Nodes())
		assert.Empty(t, slices.Collect(released.Planted(planted)))
		assert.Empty(t, slices.Collect(released.PowerLaw(n)))
	}
}

func TestThePlantedTreeFitsItsEdges(t *testing.T) {
	planted := plain.PlantedTree("balanced", vertices, seed)
	other := plain.PlantedTree("balanced", vertices, seed+1)
	edges := plain.Edges(released.Planted(planted))

	assert.Less(t, planted.Dasgupta(edges), other.Dasgupta(edges)/2)
}

func TestAnUnknownShapeIsRefused(t *testing.T) {
	_, err := gen.Parents("round", vertices, seed)
	assert.ErrorContains(t, err, `"round"`)
	assert.ErrorContains(t, err, strings.Join(gen.Shapes, " "))
}

func TestAFailedWriteEndsTheStream(t *testing.T) {
	full := errors.New("the disk is full")
	reader, writer := io.Pipe()
	require.NoError(t, reader.CloseWithError(full))
	endless := gen.Stream{Updates: 1 << 62}

	assert.ErrorIs(t, gen.Write(writer, tree.Numbered(vertices), endless.PowerLaw(vertices), false), full)
	assert.ErrorIs(t, gen.WriteVectors(writer, tree.Numbered(2), []float32{1, 2}), full)
}
