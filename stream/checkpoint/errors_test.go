package checkpoint

import (
	"context"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/fault"
)

// savedState returns a state directory with a few checkpoints, and its export.
func savedState(t *testing.T) (dir, exported string) {
	t.Helper()
	dir = filepath.Join(t.TempDir(), "state")
	var committed atomic.Int64
	require.NoError(t, newHistory(t, 200, 20_000, 3).play(t, dir, Options{}, &committed, 2))

	state, err := Load(dir, 0)
	require.NoError(t, err)
	exported = filepath.Join(t.TempDir(), "state.hcs")
	file, err := os.Create(exported)
	require.NoError(t, err)
	_, err = state.WriteTo(file)
	require.NoError(t, err)
	require.NoError(t, file.Close())
	return dir, exported
}

func TestADirectoryIsLockedUnderEveryPath(t *testing.T) {
	dir, _ := savedState(t)
	link := filepath.Join(t.TempDir(), "link")
	require.NoError(t, os.Symlink(dir, link))

	store, _, err := Open(dir, Options{})
	require.NoError(t, err)
	for _, path := range []string{dir, link} {
		_, err := Load(path, 0)
		require.ErrorIs(t, err, fault.ErrLocked)
	}

	require.NoError(t, store.Close())
	_, err = Load(link, 0)
	require.NoError(t, err)
}

func TestAMemoryLimitIsNotDamage(t *testing.T) {
	dir, exported := savedState(t)
	for _, path := range []string{dir, exported} {
		_, err := Load(path, 100)
		require.ErrorContains(t, err, "Options.MaxBytes")
		require.NotErrorIs(t, err, fault.ErrCorrupt)
	}
}

// countdown is a context that is cancelled once it has been asked a number of times.
type countdown struct {
	context.Context
	left atomic.Int64
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestLoadingStopsWhereverItIsCancelled(t *testing.T) {
	dir, exported := savedState(t)
	before := contents(t, dir)

	for _, path := range []string{dir, exported} {
		stops := int64(0)
		for ; ; stops++ {
			ctx := &countdown{Context: context.Background()}
			ctx.left.Store(stops)
			_, err := LoadContext(ctx, path, 0)
			if err == nil {
				break
			}
			require.ErrorIs(t, err, context.Canceled)
			require.NotErrorIs(t, err, fault.ErrCorrupt)
		}
		require.Greater(t, stops, int64(2), "it stops in mid-work too")
	}
	require.Equal(t, before, contents(t, dir))
}
