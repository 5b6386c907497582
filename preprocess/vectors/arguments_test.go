package vectors_test

import (
	"bytes"
	"io"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/preprocess/vectors"
	"github.com/hcstream/hcstream/tree"
)

func TestBadArgumentsGiveErrors(t *testing.T) {
	truth, good := planted(20, 32, 0)
	model, err := vectors.ReadModel(bytes.NewReader(releasedModel(t)))
	require.NoError(t, err)

	requireError := func(name, want string, call func() error) {
		t.Run(name, func(t *testing.T) {
			var err error
			require.NotPanics(t, func() { err = call() })
			require.ErrorContains(t, err, want)
		})
	}
	cluster := func(s *vectors.Set, o vectors.Options) func() error {
		return func() error {
			_, err := vectors.Cluster(t.Context(), s, o)
			return err
		}
	}
	learn := func(s *vectors.Set, truth *tree.Tree, heldOut float64) func() error {
		return func() error {
			_, _, err := vectors.Learn(t.Context(), s, truth, heldOut, vectors.Options{})
			return err
		}
	}
	apply := func(m *vectors.Model, s *vectors.Set) func() error {
		return func() error {
			_, err := m.Apply(s)
			return err
		}
	}
	write := func(m *vectors.Model, w io.Writer) func() error {
		return func() error {
			_, err := m.WriteTo(w)
			return err
		}
	}

	for name, s := range map[string]*vectors.Set{
		"no set":          nil,
		"the zero set":    {},
		"no names":        {Dim: 32, Values: good.Values},
		"a negative Dim":  {Names: good.Names, Dim: -32, Values: good.Values},
		"a huge Dim":      {Names: good.Names, Dim: math.MaxInt, Values: good.Values},
		"too few values":  {Names: good.Names, Dim: 32, Values: good.Values[1:]},
		"too many values": {Names: tree.Numbered(3), Dim: 32, Values: good.Values},
	} {
		const want = "there must be one vector"
		requireError("Cluster with "+name, want, cluster(s, vectors.Options{}))
		requireError("Learn with "+name, want, learn(s, truth, 0))
		requireError("Apply with "+name, want, apply(model, s))
	}

	requireError("an unknown metric", "Options.Metric", cluster(good, vectors.Options{Metric: "taxi"}))
	requireError("no tree", "the tree is nil", learn(good, nil, 0))
	requireError("the zero tree", "the tree is nil or empty", learn(good, &tree.Tree{}, 0))
	requireError("no vectors", "share 0 vertices", learn(&vectors.Set{Names: &tree.Names{}, Dim: 1}, truth, 0))
	_, long := planted(3, 2049, 0)
	requireError("too many dimensions", "at most 2048", learn(long, truth, 0))
	requireError("all held out", "Learn's heldOut", learn(good, truth, 1))
	requireError("NaN held out", "Learn's heldOut", learn(good, truth, math.NaN()))
	requireError("applying the zero model", "the model is empty", apply(&vectors.Model{}, good))
	requireError("writing the zero model", "the model is empty", write(&vectors.Model{}, io.Discard))
	requireError("no writer", "the writer is nil", write(model, nil))
	requireError("no reader of a model", "the reader is nil", func() error {
		_, err := vectors.ReadModel(nil)
		return err
	})
	requireError("no reader of vectors", "the reader is nil", func() error {
		_, err := vectors.Read(nil, nil, oracle.TextOptions{})
		return err
	})
}
