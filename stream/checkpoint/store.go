package checkpoint

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"slices"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/frame"
	"github.com/hcstream/hcstream/sketch"
)

// Options tune Open. The zero value is ready to use.
type Options struct {
	// MaxBytes is as in sketch.Options.
	MaxBytes int64
	// MustExist makes it an error that the directory holds no state yet.
	MustExist bool

	fs vfs.FS
}

// Store is an open state directory, locked against other processes. Its methods must not overlap.
type Store struct {
	dir      string
	fs       vfs.FS
	lock     *dirLock
	fuse     *fuse
	db       *pebble.DB // for writing, from the first Save on
	manifest manifest
}

// Open locks a directory and loads its state, which is nil if there is none yet.
// It writes nothing but the lock, so a state that is refused is left as it was.
//
// The error is an hcstream.ErrLocked if another process or another Store has the
// directory, an hcstream.ErrCorrupt if the state is damaged, and an
// hcstream.ErrNewerVersion if a later release wrote it.
func Open(dir string, o Options) (*Store, *State, error) {
	return OpenContext(context.Background(), dir, o)
}

// OpenContext is like Open, but gives up with the context's error if that ends
// first. The directory is then unlocked and unchanged.
func OpenContext(ctx context.Context, dir string, o Options) (*Store, *State, error) {
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	if o.fs == nil {
		o.fs = vfs.Default
	}
	s := &Store{dir: dir, fs: o.fs, fuse: &fuse{blown: make(chan struct{})}, manifest: manifest{pages: map[uint64]pageRef{}}}
	state, err := s.open(ctx, o)
	if err == nil && state == nil && o.MustExist {
		err = errEmpty
	}
	if err != nil {
		return nil, nil, errors.Join(fmt.Errorf("%s: %w", dir, err), s.Close())
	}
	return s, state, nil
}

var errEmpty = errors.New("there is no state here yet; ingest.Open makes one")

func (s *Store) open(ctx context.Context, o Options) (state *State, err error) {
	_, err = readMarker(s.fs, s.dir)
	if errors.Is(err, fs.ErrNotExist) {
		err = s.makeDir(o.MustExist)
	}
	if err != nil {
		return nil, err
	}
	if s.lock, err = lockDir(s.fs, s.dir); err != nil {
		return nil, err
	}
	committed, err := readMarker(s.fs, s.dir) // again, now that nobody else can write
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var loaded *State
	err = s.fuse.run(func() (err error) {
		loaded, err = s.load(ctx, o.MaxBytes)
		return err
	})
	switch {
	case errors.As(err, &understood{}):
		return nil, err
	case errors.As(err, new(*fs.PathError)) && !errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("cannot read the state: %w", err)
	case err != nil:
		return nil, corrupt(err)
	case s.manifest.generation < committed:
		return nil, corrupt(fmt.Errorf("checkpoint %d was committed, and only %d can be read", committed, s.manifest.generation))
	}
	return loaded, nil
}

// corrupt describes damage to a state directory.
func corrupt(cause error) error {
	return fault.Mark(fault.ErrCorrupt, fmt.Errorf("the state is corrupt: %w; %s", cause, restore))
}

// understood marks an error that already says what is wrong and what to do.
type understood struct{ error }

func (u understood) Unwrap() error { return u.error }

func (s *Store) makeDir(mustExist bool) error {
	names, err := s.fs.List(s.dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if slices.ContainsFunc(names, func(name string) bool { return name != lockName && name != markerName+".new" && name != "lost+found" }) {
		return fmt.Errorf("this is not an hcstream state: it has files but no %s; give a state, or an empty or new directory", markerName)
	} else if mustExist && !slices.Contains(names, lockName) { // with a lock, the first checkpoint may be on its way
		return errEmpty
	}
	if err := s.fs.MkdirAll(s.dir, 0o777); err != nil {
		return err
	}
	return syncDir(s.fs, s.fs.PathDir(s.dir))
}

// Small batches, with a small cache and memtable, keep Pebble's memory to some tens of megabytes.
// The tests lower this.
var batchBytes = 512 << 10

func (s *Store) openDB(readOnly bool) (*pebble.DB, error) {
	o := &pebble.Options{FS: fusedFS{s.fs, s.fuse}, Lock: s.lock.file, Logger: s.fuse, ReadOnly: readOnly,
		CacheSize: 1 << 20, MemTableSize: 4 << 20, FormatMajorVersion: pebble.FormatWALSyncChunks,
		EventListener: &pebble.EventListener{
			BackgroundError: func(err error) {
				if !errors.Is(err, pebble.ErrCancelledCompaction) {
					s.fuse.blow(err)
				}
			},
			DataCorruption: func(info pebble.DataCorruptionInfo) { s.fuse.blow(info.Details) },
		}}
	return pebble.Open(s.dir, o)
}

func (s *Store) load(ctx context.Context, maxBytes int64) (state *State, err error) {
	db, err := s.openDB(true)
	if errors.Is(err, pebble.ErrDBDoesNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	var buf []byte
	get := func(key []byte) ([]byte, error) {
		value, closer, err := db.Get(key)
		if err != nil {
			return nil, err
		}
		buf = append(buf[:0], value...)
		return buf, closer.Close()
	}
	data, err := get(manifestKey)
	if errors.Is(err, pebble.ErrNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	state = &State{}
	if s.manifest, state.Meta, err = decodeManifest(data); err != nil {
		return nil, understood{asCorrupt(err)}
	}
	var pageErr error
	state.Sketch, err = sketch.Restore(func(yield func(sketch.Page, error) bool) {
		for _, key := range slices.Sorted(maps.Keys(s.manifest.pages)) {
			if err := ctx.Err(); err != nil {
				yield(sketch.Page{}, err)
				return
			}
			ref := s.manifest.pages[key]
			if data, pageErr = get(pageKey(ref.generation, key)); pageErr == nil && frame.Sum(0, data) != ref.crc {
				pageErr = errors.New("a page's checksum does not match")
			}
			if !yield(sketch.Page{Key: key, Data: data}, pageErr) {
				return
			}
		}
	}, maxBytes)
	if err != nil && pageErr == nil {
		err = understood{err}
	}
	return state, err
}

// Save commits the pages that the sketch's Changes returned, and the Meta of the
// same moment. When it returns nil, both are on disk. After an error, the last
// checkpoint stands and the store saves no more.
func (s *Store) Save(meta Meta, pages []sketch.Page) error {
	err := s.fuse.run(func() error { return s.save(meta, pages) })
	if err != nil {
		s.fuse.blow(err)
		return fmt.Errorf("%s: cannot write a checkpoint: %w; the last one is intact, so make room or mend the disk and run again", s.dir, err)
	}
	return nil
}

func (s *Store) startWriting() (err error) {
	if s.manifest.generation == 0 {
		if err := writeMarker(s.fs, s.dir, 0); err != nil {
			return err
		}
	}
	if s.db, err = s.openDB(false); err != nil {
		return err
	}
	// A crash may have left pages of a generation that was never committed.
	return s.db.DeleteRange(pageKey(s.manifest.generation+1, 0), pageKey(math.MaxUint64, 0), pebble.NoSync)
}

func (s *Store) save(meta Meta, pages []sketch.Page) error {
	if s.db == nil {
		if err := s.startWriting(); err != nil {
			return err
		}
	}
	next := manifest{s.manifest.generation + 1, maps.Clone(s.manifest.pages)}
	batch := s.db.NewBatch()
	for _, page := range pages {
		if delete(next.pages, page.Key); len(page.Data) == 0 {
			continue
		}
		next.pages[page.Key] = pageRef{next.generation, frame.Sum(0, page.Data)}
		_ = batch.Set(pageKey(next.generation, page.Key), page.Data, nil) // only an indexed batch can fail
		if batch.Len() >= batchBytes {
			if err := errors.Join(batch.Commit(pebble.NoSync), batch.Close()); err != nil {
				return err
			}
			batch = s.db.NewBatch()
		}
	}
	encoded, err := next.encode(meta)
	if err != nil {
		return err
	}
	_ = batch.Set(manifestKey, encoded, nil)
	s.removeSuperseded(batch, next)
	if err := errors.Join(batch.Commit(pebble.Sync), batch.Close()); err != nil {
		return err
	}
	s.manifest = next
	return writeMarker(s.fs, s.dir, next.generation)
}

// removeSuperseded drops whole generations where it can, which Pebble reclaims without rewriting them.
func (s *Store) removeSuperseded(batch *pebble.Batch, next manifest) {
	live, dropped := map[uint64]bool{}, map[uint64]bool{}
	for _, ref := range next.pages {
		live[ref.generation] = true
	}
	for key, old := range s.manifest.pages {
		switch g := old.generation; {
		case next.pages[key] == old || dropped[g]:
		case live[g]:
			_ = batch.Delete(pageKey(g, key), nil)
		default:
			dropped[g] = true
			_ = batch.DeleteRange(pageKey(g, 0), pageKey(g+1, 0), nil)
		}
	}
}

// Close releases the directory. After a failed Save, the lock may last until the process ends.
func (s *Store) Close() (err error) {
	if s.fuse.intact() && s.db != nil {
		err = s.fuse.run(s.db.Close)
	}
	if s.lock != nil {
		err = errors.Join(err, s.lock.release())
	}
	return err
}
