package checkpoint

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tools/plain"
)

// history is a run of checkpoints. The Meta of checkpoint i has Seconds i, from 1.
type history struct {
	pages [][]sketch.Page
	whole [][]byte
}

func encoded(t testing.TB, s *sketch.Sketch) []byte {
	var out bytes.Buffer
	_, err := s.WriteTo(&out)
	require.NoError(t, err)
	return out.Bytes()
}

// newHistory's checkpoints change every counter, or a few.
func newHistory(t *testing.T, vertices int, updates ...int) (h history) {
	s, err := sketch.New(plain.PlantedTree("balanced", vertices, 1).Blocks(vertices), sketch.Options{})
	require.NoError(t, err)
	rng := num.Rand(1, 0)
	for _, count := range updates {
		var b sketch.Batch
		for range count {
			b.Ends, b.Weights = append(b.Ends, rng.Int32N(int32(vertices)), rng.Int32N(int32(vertices))), append(b.Weights, rng.Int64N(1<<57))
		}
		require.NoError(t, s.Apply(&b))
		pages, err := s.Changes()
		require.NoError(t, err)
		h.pages, h.whole = append(h.pages, pages), append(h.whole, encoded(t, s))
	}
	return h
}

// play opens a state, checks that it is a whole checkpoint no older than
// committed, and saves the rest of the history, keeping committed up to date.
func (h history) play(t *testing.T, dir string, disk vfs.FS, committed *atomic.Int64, upTo int) error {
	store, state, err := Open(dir, Options{fs: disk})
	if err != nil {
		return err
	}
	at := 0
	if state != nil {
		at = int(state.Seconds)
		require.True(t, bytes.Equal(h.whole[at-1], encoded(t, state.Sketch)), "the sketch is not that of checkpoint %d", at)
	}
	require.GreaterOrEqual(t, int64(at), committed.Load())
	for ; at < upTo && err == nil; at++ {
		if err = store.Save(Meta{Seconds: float64(at + 1)}, h.pages[at]); err == nil {
			committed.Store(int64(at + 1))
		}
	}
	return errors.Join(err, store.Close())
}

// recovers requires that a disk has lost nothing, and can be taken to the end of the history.
func (h history) recovers(t *testing.T, disk vfs.FS, committed int64) {
	var progress atomic.Int64
	progress.Store(committed)
	require.NoError(t, h.play(t, "/state", disk, &progress, len(h.pages)))
	require.NoError(t, h.play(t, "/state", disk, &progress, 0))
}

func onWrite(disk vfs.FS, f func() error) vfs.FS {
	return errorfs.Wrap(disk, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind.ReadOrWrite() == errorfs.OpIsWrite {
			return f()
		}
		return nil
	}))
}

func TestPowerLossAtAnyWriteLosesNothingCommitted(t *testing.T) {
	defer func(usual int) { batchBytes = usual }(batchBytes)
	batchBytes = 1000 // so that a checkpoint takes several batches
	h, disk, rng := newHistory(t, 100, 5000, 3, 1000), vfs.NewCrashableMem(), num.Rand(2, 0)
	var committed atomic.Int64
	var mu sync.Mutex
	crashes := map[*vfs.MemFS]int64{}
	watched := onWrite(disk, func() error {
		mu.Lock()
		defer mu.Unlock()
		before := committed.Load()
		for _, kept := range []int{50, 100 * (len(crashes) / 2 % 2)} {
			crashes[disk.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: kept, RNG: rng})] = before
		}
		return nil
	})
	require.NoError(t, h.play(t, "/state", watched, &committed, 2))
	require.NoError(t, h.play(t, "/state", watched, &committed, 3))
	require.Greater(t, len(crashes), 50)
	for clone, before := range crashes {
		h.recovers(t, clone, before)
	}
}

func TestADiskThatFillsAtAnyWriteLosesNothingCommitted(t *testing.T) {
	h := newHistory(t, 100, 5000, 3, 1000)
	for room := int64(0); ; room++ {
		var committed, writes atomic.Int64
		disk := vfs.NewCrashableMem()
		full := onWrite(disk, func() error {
			if writes.Add(1) > room {
				return syscall.ENOSPC
			}
			return nil
		})
		err := h.play(t, "/state", full, &committed, 2)
		if err == nil {
			err = h.play(t, "/state", full, &committed, 3)
		}
		if err == nil {
			require.Greater(t, room, int64(50))
			return
		}
		require.ErrorContains(t, err, syscall.ENOSPC.Error())
		h.recovers(t, disk.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 100, RNG: num.Rand(0, 0)}), committed.Load())
	}
}

func contents(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	require.NoError(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			data, _ := os.ReadFile(filepath.Join(dir, name))
			files[name] = string(data)
		}
		return err
	}))
	return files
}

func TestADamagedStateIsRefusedOrWholeAndIsLeftUntouched(t *testing.T) {
	h, good := newHistory(t, 100, 5000, 3, 1000), filepath.Join(t.TempDir(), "state")
	var committed atomic.Int64
	require.NoError(t, errors.Join(h.play(t, good, nil, &committed, 2), h.play(t, good, nil, &committed, 3)))
	refused := 0
	for name, data := range contents(t, good) {
		for _, damaged := range []string{"", data[:len(data)/2], data[:len(data)/2] + "????" + data[min(len(data)/2+4, len(data)):]} {
			dir := filepath.Join(t.TempDir(), "copy")
			require.NoError(t, os.CopyFS(dir, os.DirFS(good)))
			require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(damaged), 0o600))
			before := contents(t, dir)
			if err := h.play(t, dir, nil, &committed, 0); err != nil {
				require.ErrorContains(t, err, "restore it from a copy", name)
				require.ErrorIs(t, err, fault.ErrCorrupt, name)
				require.Equal(t, before, contents(t, dir))
				refused++
			}
		}
	}
	require.GreaterOrEqual(t, refused, 9)
}

func TestALockedNewerOrForeignDirectoryIsRefused(t *testing.T) {
	dir := t.TempDir()
	store, _, err := Open(dir, Options{})
	require.NoError(t, err)
	_, _, err = Open(dir, Options{})
	require.ErrorIs(t, err, fault.ErrLocked)
	require.NoError(t, store.Close())

	require.NoError(t, os.WriteFile(filepath.Join(dir, "thesis.txt"), nil, 0o600))
	_, _, err = Open(dir, Options{})
	require.ErrorContains(t, err, "not an hcstream state")
	require.NoError(t, os.WriteFile(filepath.Join(dir, markerName), []byte(markerFormat.Magic+"\x63\x00\x00\x00"), 0o600))
	_, _, err = Open(dir, Options{})
	require.ErrorContains(t, err, "upgrade hcstream")
}

func FuzzAnExportedStateIsWrittenAlike(f *testing.F) {
	s, err := sketch.New(nil, sketch.Options{Sample: 2})
	require.NoError(f, errors.Join(err, s.Add("a", "b", 1)))
	var file bytes.Buffer
	_, err = (&State{Meta{ID: "one"}, s}).WriteTo(&file)
	require.NoError(f, err)
	f.Add(file.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _, _ = decodeManifest(data)
		if state, err := Read(bytes.NewReader(data), 1<<24); err == nil {
			var again bytes.Buffer
			_, err := state.WriteTo(&again)
			require.NoError(t, err)
			require.Equal(t, data[12:], again.Bytes()[12:])
		}
	})
}
