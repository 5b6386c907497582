package checkpoint

import (
	"io"
	"math"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/sketch"
)

func errorOf[T any](_ T, err error) error { return err }

func TestBadArgumentsAreErrors(t *testing.T) {
	s, err := sketch.New(nil, sketch.Options{Sample: 2})
	require.NoError(t, err)
	pages, err := s.Changes()
	require.NoError(t, err)

	open := func() *Store {
		store, _, err := Open(t.TempDir(), Options{})
		require.NoError(t, err)
		t.Cleanup(func() { require.NoError(t, store.Close()) })
		return store
	}

	calls := map[string]func() error{
		"no reader":           func() error { return errorOf(Read(nil, 0)) },
		"no writer":           func() error { return errorOf((&State{Sketch: s}).WriteTo(nil)) },
		"a zero state":        func() error { return errorOf((&State{}).WriteTo(io.Discard)) },
		"a zero sketch":       func() error { return errorOf((&State{Sketch: &sketch.Sketch{}}).WriteTo(io.Discard)) },
		"no path":             func() error { return errorOf(Load("", 0)) },
		"a zero store":        func() error { return (&Store{}).Save(Meta{}, pages) },
		"no JSON for seconds": func() error { return open().Save(Meta{Seconds: math.NaN()}, pages) },
		"no first pages":      func() error { return open().Save(Meta{}, nil) },
		"no directory": func() error {
			_, _, err := Open("", Options{})
			return err
		},
		"save after close": func() error {
			store := open()
			require.NoError(t, store.Save(Meta{}, pages))
			require.NoError(t, store.Close())
			return store.Save(Meta{}, pages)
		},
	}
	for name, call := range calls {
		require.Error(t, call(), name)
	}
	require.NoError(t, (&Store{}).Close())
}

func TestASecondCloseLeavesAnotherStoreItsLock(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "state")
	first, _, err := Open(dir, Options{})
	require.NoError(t, err)
	require.NoError(t, first.Close())

	second, _, err := Open(dir, Options{})
	require.NoError(t, err)
	require.NoError(t, first.Close())
	require.ErrorIs(t, errorOf(Load(dir, 0)), fault.ErrLocked)
	require.NoError(t, second.Close())
}
