package oracle_test

import (
	"context"
	"io"
	"math"
	"net/http"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tree"
)

// scripted is an oracle of 12 vertices whose Ask is a function.
type scripted func(ctx context.Context, questions []oracle.Triplet, away []uint8) error

func (scripted) Names() *tree.Names { return tree.Numbered(12) }

func (s scripted) Ask(ctx context.Context, questions []oracle.Triplet, away []uint8) error {
	return s(ctx, questions, away)
}

// always returns an oracle that has one answer, and checks nothing.
func always(answer uint8) scripted {
	return func(_ context.Context, questions []oracle.Triplet, away []uint8) error {
		for i := range questions {
			away[i] = answer
		}
		return nil
	}
}

// nameless is an oracle without names.
type nameless struct{ scripted }

func (nameless) Names() *tree.Names { return nil }

func requireError(t *testing.T, name, want string, call func() error) {
	t.Run(name, func(t *testing.T) {
		var err error
		require.NotPanics(t, func() { err = call() })
		require.ErrorContains(t, err, want)
	})
}

// errorOf drops a call's first result.
func errorOf[T any](_ T, err error) error { return err }

func TestBadArgumentsGiveErrors(t *testing.T) {
	names := tree.Numbered(3)
	path := filepath.Join(t.TempDir(), "answers.txt")
	var text oracle.TextOptions
	askOne := func(o oracle.Oracle) error { return errorOf(ask(t.Context(), o, triplets(3, 0))) }

	for _, test := range []struct {
		name string
		want string
		call func() error
	}{
		{"Noisy", "the tree is nil", func() error { return errorOf(oracle.Noisy(nil, oracle.Noise{})) }},
		{"Start", "the names are nil", func() error { return errorOf(oracle.Start(command("highest"), nil, time.Second, nil)) }},
		{"timeout", "Start's timeout", func() error { return errorOf(oracle.Start(command("highest"), names, -1, nil)) }},
		{"HTTP", "the names are nil", func() error { return errorOf(oracle.HTTP("http://localhost", nil, oracle.HTTPOptions{})) }},
		{"OpenMemo", "the oracle is nil", func() error { return errorOf(oracle.OpenMemo(nil, path)) }},
		{"nameless", "the names are nil", func() error { return errorOf(oracle.OpenMemo(nameless{}, path)) }},
		{"ReadLabels", "the reader is nil", func() error { return errorOf(oracle.ReadLabels(nil, text)) }},
		{"ReadTree", "the reader is nil", func() error { return errorOf(oracle.ReadTree(nil, nil, text)) }},
		{"ReadVertices", "the reader is nil", func() error { return errorOf(oracle.ReadVertices(nil, text)) }},
		{"no writer", "the writer is nil", func() error { return oracle.WriteVertices(nil, names) }},
		{"no vertices", "the names are nil", func() error { return oracle.WriteVertices(io.Discard, nil) }},
		{"NewMeter", "the oracle is nil", func() error { return askOne(oracle.NewMeter(nil, 0)) }},
		{"NewMemo", "the oracle is nil", func() error { return askOne(oracle.NewMemo(nil)) }},
		{"the zero Meter", "the oracle is nil", func() error { return askOne(&oracle.Meter{}) }},
		{"the zero Memo", "the oracle is nil", func() error { return askOne(&oracle.Memo{}) }},
		{"the zero Program", "has not been started", func() error { return askOne(&oracle.Program{}) }},
		{"the answer 7", "other than 0, 1 or 2", func() error { return askOne(oracle.NewMemo(always(7))) }},
		{"no answer", "unanswered", func() error { return askOne(oracle.NewMemo(always(oracle.Unanswered))) }},
	} {
		requireError(t, test.name, test.want, test.call)
	}
}

func TestZeroAndExtremeValuesAreHarmless(t *testing.T) {
	require.NoError(t, (&oracle.Program{}).Close())
	require.NoError(t, (&oracle.Memo{}).Close())
	require.ErrorIs(t, errorOf(ask(t.Context(), oracle.NewMeter(always(0), math.MinInt64), triplets(4, 0))), oracle.ErrLimit)
	require.NoError(t, errorOf(ask(t.Context(), &oracle.Memo{Oracle: always(0)}, triplets(4, 0))))
	requireHighestIDs(t, program(t, "highest", 0), triplets(4, 0))

	empty, err := oracle.Noisy(&tree.Tree{}, oracle.Noise{})
	require.NoError(t, err)
	require.Zero(t, empty.Names().Len())
}

func TestEveryOracleRefusesBadQuestionsAndGoesOn(t *testing.T) {
	good := oracle.Triplet{0, 1, 2}
	for name, o := range map[string]oracle.Oracle{
		"noisy":   metered(t, 0).Oracle,
		"meter":   metered(t, 100),
		"memo":    oracle.NewMemo(always(0)),
		"program": program(t, "highest", time.Minute),
		"server":  serve(t, oracle.HTTPOptions{}, func(w http.ResponseWriter, r *http.Request) { answerHighest(w, r) }),
	} {
		beyond := int32(o.Names().Len())
		for _, bad := range []oracle.Triplet{{-1, 1, 2}, {0, beyond, 2}, {0, 1, beyond}, {0, 0, 1}, {0, 1, 0}, {1, 0, 0}} {
			requireError(t, name, "three distinct vertices", func() error {
				return errorOf(ask(t.Context(), o, []oracle.Triplet{good, bad}))
			})
		}
		requireError(t, name, "room for 1 of 2 answers", func() error {
			return o.Ask(t.Context(), []oracle.Triplet{good, good}, make([]uint8, 1))
		})

		require.NoError(t, o.Ask(t.Context(), nil, nil), name)
		require.NoError(t, o.Ask(t.Context(), []oracle.Triplet{good}, make([]uint8, 2)), name)
	}
}
