package checkpoint

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/hcstream/hcstream/internal/footprint"
)

// scratchPrefix starts the name of each scratch directory.
const scratchPrefix = "hcstream-scratch-"

// OpenScratch returns a store for entries alone, in a new temporary directory that Close removes.
//
// Deprecated: this is plumbing between hcstream's packages.
func OpenScratch() (*Store, error) { return OpenScratchWithin(footprint.Bound{}) }

// OpenScratchWithin is OpenScratch with caches that suit a bound.
//
// Deprecated: this is plumbing between hcstream's packages.
func OpenScratchWithin(bound footprint.Bound) (*Store, error) {
	removeAbandoned(os.TempDir())

	dir, err := os.MkdirTemp("", scratchPrefix)
	if err != nil {
		return nil, fmt.Errorf("cannot make a temporary directory: %w; set TMPDIR to one that can be written", err)
	}
	s := newStore(dir, Options{Bound: &bound})
	s.isScratch = true
	s.guard.skipsSyncs = true

	s.lock, err = lockDir(s.fs, dir)
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	return s, nil
}

// leastAbandonedAge is far more time than a process takes from making its directory to locking it.
const leastAbandonedAge = time.Minute

// removeAbandoned removes the scratch directories of processes that were killed, as far as it can.
func removeAbandoned(parent string) {
	listed, _ := os.ReadDir(parent)
	for _, entry := range listed {
		if !entry.IsDir() || !strings.HasPrefix(entry.Name(), scratchPrefix) {
			continue
		}

		dir := filepath.Join(parent, entry.Name())
		info, err := os.Lstat(filepath.Join(dir, lockName))
		if err != nil || !info.Mode().IsRegular() || time.Since(info.ModTime()) < leastAbandonedAge {
			continue
		}
		if lock, err := lockDir(vfs.Default, dir); err == nil {
			_ = lock.release()
			_ = os.RemoveAll(dir)
		}
	}
}
