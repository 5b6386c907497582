package checkpoint

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"sync"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/hcstream/hcstream/internal/footprint"
)

// Options tune Open. The zero value is ready to use.
//
// Deprecated: this is plumbing between hcstream's packages.
// Use ingest.Open, which also keeps the sketch and its positions in step.
type Options struct {
	// MaxBytes is as in sketch.Options.
	MaxBytes int64
	// Bound, if set, is the one that the sketch is restored within.
	Bound *footprint.Bound
	// MustExist makes it an error that the directory holds no state yet.
	MustExist bool
	// FS is the disk, for tests. Nil means the system's.
	FS vfs.FS

	batchBytes    int  // zero means defaultBatchBytes
	withoutSketch bool // the state's Sketch is left nil
}

// boundFor returns the Bound, with room for a table or a window if it is that of a state which goes on with one.
func (o Options) boundFor(meta Meta) (bound footprint.Bound) {
	if o.Bound != nil {
		bound = *o.Bound
	}
	bound.Staged = bound.Staged || bound.Stored && meta.HasEntries()
	return bound
}

// Small batches, with a small cache and memtable, keep Pebble's memory to some tens of megabytes.
const (
	defaultBatchBytes = 512 << 10
	cacheBytes        = 1 << 20
	memTableBytes     = 4 << 20

	// leastMemTableBytes holds a few batches. Pebble would keep a larger one as a memtable of its own.
	leastMemTableBytes = 3 * defaultBatchBytes
)

// Store is an open state directory, locked against other processes. Its methods must not overlap.
//
// Deprecated: this is plumbing between hcstream's packages.
// Use ingest.Open, which also keeps the sketch and its positions in step.
type Store struct {
	dir        string
	fs         vfs.FS
	batchBytes int
	bound      footprint.Bound // scales the caches
	lock       *dirLock        // nil unless the store is open
	guard      guard
	manifest   manifest // of the last checkpoint
	memoryBody []byte   // likewise

	untilFailure context.Context // ends at the guard's failure

	hasEntries     bool
	isScratch      bool // it makes no checkpoints, and Close removes it
	hasTriedToSave bool
	discarded      []keyRange // the entries that the next Save removes

	dbMutex  sync.RWMutex // its users share it; a failure closes the database from another goroutine
	db       *pebble.DB   // for writing, from its first use on
	isClosed bool
}

// Open locks a directory and loads its state, which is nil if there is none yet.
// It writes nothing but the lock, so a state that is refused is left as it was.
//
// The error is an hcstream.ErrLocked if another process or another Store has the
// directory, an hcstream.ErrCorrupt if the state is damaged, and an
// hcstream.ErrNewerVersion if a later release wrote it.
//
// Deprecated: this is plumbing between hcstream's packages.
// Use ingest.Open, which also keeps the sketch and its positions in step.
func Open(dir string, o Options) (*Store, *State, error) {
	return OpenContext(context.Background(), dir, o)
}

// OpenContext is like Open, but gives up with the context's error if that ends
// first. The directory is then unlocked and unchanged.
//
// Deprecated: this is plumbing between hcstream's packages.
// Use ingest.Open, which also keeps the sketch and its positions in step.
func OpenContext(ctx context.Context, dir string, o Options) (*Store, *State, error) {
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}

	if dir == "" {
		return nil, nil, errors.New("the state directory has no name; give a path")
	}

	s := newStore(dir, o)
	state, err := s.open(ctx, o)
	if err == nil && state == nil && o.MustExist {
		err = errEmpty
	}
	if err != nil {
		closeErr := s.Close()
		return nil, nil, errors.Join(fmt.Errorf("%s: %w", dir, err), closeErr)
	}
	return s, state, nil
}

func newStore(dir string, o Options) *Store {
	s := &Store{
		dir:        dir,
		fs:         cmp.Or(o.FS, vfs.Default),
		batchBytes: cmp.Or(o.batchBytes, defaultBatchBytes),
	}

	if o.Bound != nil {
		s.bound = *o.Bound
	}

	var cancel context.CancelFunc
	s.untilFailure, cancel = context.WithCancel(context.Background())
	s.guard.onFailure = func() {
		cancel()
		go s.closeDB() // left open, Pebble would retry its compactions without pause
	}
	return s
}

func (s *Store) open(ctx context.Context, o Options) (*State, error) {
	// Not even a lock goes into a directory that is foreign, or from a later release.
	_, err := readMarker(s.fs, s.dir)
	if errors.Is(err, fs.ErrNotExist) {
		err = s.makeDir(o.MustExist)
	}
	if err != nil {
		return nil, err
	}

	s.lock, err = lockDir(s.fs, s.dir)
	if err != nil {
		return nil, err
	}

	committed, err := readMarker(s.fs, s.dir) // again, now that nobody else can write
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}

	state, err := s.load(ctx, o)
	if err != nil {
		return nil, err
	}
	if s.manifest.generation < committed {
		return nil, corrupt(fmt.Errorf("checkpoint %d was committed, and only %d can be read", committed, s.manifest.generation))
	}
	return state, nil
}

// makeDir readies a directory that has no marker, unless it holds something else.
func (s *Store) makeDir(mustExist bool) error {
	names, err := s.fs.List(s.dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if slices.ContainsFunc(names, isForeign) {
		return fmt.Errorf("this is not an hcstream state: it has files but no %s; give a state, or an empty or new directory", markerName)
	}

	mayBeInUse := slices.Contains(names, lockName) // the first checkpoint may be on its way
	if mustExist && !mayBeInUse {
		return errEmpty
	}

	if err := s.fs.MkdirAll(s.dir, 0o777); err != nil {
		return err
	}
	return syncDir(s.fs, s.fs.PathDir(s.dir))
}

// isForeign reports whether a name has no place in a state directory before its marker.
func isForeign(name string) bool {
	return name != lockName && name != newMarkerName && name != "lost+found"
}

func (s *Store) pebbleOptions() *pebble.Options {
	options := &pebble.Options{
		FS:                 guardedFS{FS: s.fs, guard: &s.guard},
		Logger:             &s.guard,
		EventListener:      s.guard.listener(),
		CacheSize:          cacheBytes,
		MemTableSize:       uint64(max(s.bound.Cache(memTableBytes), leastMemTableBytes)),
		FormatMajorVersion: pebble.FormatWALSyncChunks,

		// A write must never wait for a compaction: after a failure none may succeed,
		// and nothing else ends the wait. That only slows reads, and so also a table's writes.
		L0StopWritesThreshold: math.MaxInt32,
	}
	if s.hasEntries {
		tuneForEntries(options, s.bound)
		options.DisableWAL = s.isScratch
	}
	return options
}

var errNotOpen = errors.New("the store is not open; get one from checkpoint.Open")

// useDB runs an operation on the database, which it opens for writing if need be. An error becomes the guard's failure.
func (s *Store) useDB(operation func(db *pebble.DB) error) error {
	if err := s.openDB(); err != nil {
		return err
	}

	s.dbMutex.RLock()
	defer s.dbMutex.RUnlock()
	return s.guard.run(func() error {
		if s.db == nil {
			return errNotOpen
		}
		return operation(s.db)
	})
}

func (s *Store) openDB() error {
	s.dbMutex.RLock()
	isOpen := s.db != nil
	s.dbMutex.RUnlock()
	if isOpen {
		return nil
	}

	s.dbMutex.Lock()
	defer s.dbMutex.Unlock()
	if s.db != nil || s.isClosed {
		return nil
	}
	return s.guard.run(s.startWriting)
}

// Close releases the directory and ends the store's goroutines, also after a failed Save.
// A second call does nothing.
func (s *Store) Close() error {
	if s.lock == nil {
		return nil
	}

	s.dbMutex.Lock()
	s.isClosed = true
	s.dbMutex.Unlock()

	failedBefore := s.guard.failure() != nil
	s.reclaim()
	s.closeDB()

	var err error
	if !failedBefore {
		err = s.guard.failure()
	}

	err = errors.Join(err, s.lock.release())
	s.lock = nil
	if s.isScratch {
		return s.fs.RemoveAll(s.dir) // no other error matters then
	}
	return err
}

// reclaim frees the disk of entries that no checkpoint has, such as those of a merge that was refused.
func (s *Store) reclaim() {
	neverSaved := s.manifest.generation == 0 && !s.hasTriedToSave
	if !s.hasEntries || s.isScratch || !neverSaved {
		return
	}

	s.dbMutex.RLock()
	defer s.dbMutex.RUnlock()
	if s.db == nil {
		return
	}
	_ = s.guard.run(func() error { return allEntries.excise(s.db) }) // Close reports a failure
}

// closeDB closes the database if it is open. An error becomes the guard's failure.
func (s *Store) closeDB() {
	s.dbMutex.Lock()
	defer s.dbMutex.Unlock()

	db := s.db
	s.db = nil

	// A panic may have left Pebble's locks held. It has been cut off from the disk.
	if db == nil || errors.Is(s.guard.failure(), errPanic) {
		return
	}
	if err := db.Close(); err != nil {
		s.guard.fail(err)
	}
}
