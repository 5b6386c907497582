package checkpoint

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/cockroachdb/pebble/v2"

	"github.com/hcstream/hcstream/internal/frame"
	"github.com/hcstream/hcstream/sketch"
)

// load reads the last checkpoint, if there is one.
func (s *Store) load(ctx context.Context, o Options) (state *State, err error) {
	err = s.readOnly(func(db *pebble.DB) (err error) {
		state, err = s.readState(ctx, db, o)
		return err
	})
	if err != nil {
		return nil, err
	}
	return state, nil
}

// readOnly opens the database for an operation that changes nothing, unless there is none, and says what any error means.
func (s *Store) readOnly(operation func(db *pebble.DB) error) error {
	err := s.guard.run(func() (err error) {
		options := s.pebbleOptions()
		options.ReadOnly = true
		db, err := pebble.Open(s.dir, options)
		if errors.Is(err, pebble.ErrDBDoesNotExist) {
			return nil
		}
		if err != nil {
			return err
		}
		defer func() {
			closeErr := db.Close()
			err = errors.Join(err, closeErr)
		}()
		return operation(db)
	})

	switch {
	case err == nil, errors.As(err, &explainedError{}):
		return err
	case errors.As(err, &diskError{}):
		return fmt.Errorf("cannot read the state: %w", err)
	default:
		return corrupt(err)
	}
}

func (s *Store) readState(ctx context.Context, db *pebble.DB, o Options) (*State, error) {
	reader := dbReader{db: db}
	data, err := reader.get(manifestKey)
	if errors.Is(err, pebble.ErrNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}

	state := &State{}
	s.manifest, state.Meta, err = decodeManifest(data)
	if err != nil {
		return nil, explainedError{err}
	}

	if o.withoutSketch {
		return state, nil
	}

	s.memoryBody, err = reader.memoryBody(s.manifest)
	if err != nil {
		return nil, err
	}
	if state.Memory != nil {
		state.Memory.Body = s.memoryBody
	}

	state.Sketch, err = sketch.RestoreWithin(reader.pages(ctx, s.manifest), o.MaxBytes, o.boundFor(state.Meta))
	if reader.pageErr != nil {
		return nil, reader.pageErr
	}
	if err != nil {
		return nil, explainedError{err}
	}
	return state, nil
}

// dbReader reads values into one buffer, so each is valid until the next.
type dbReader struct {
	db      *pebble.DB
	buf     []byte
	pageErr error // why the database could not give a page
}

func (r *dbReader) get(key []byte) ([]byte, error) {
	value, closer, err := r.db.Get(key)
	if err != nil {
		return nil, err
	}
	r.buf = append(r.buf[:0], value...)
	return r.buf, closer.Close()
}

// pages yields the pages of a manifest's sketch in order, as far as the first error.
func (r *dbReader) pages(ctx context.Context, m manifest) iter.Seq2[sketch.Page, error] {
	return func(yield func(sketch.Page, error) bool) {
		keys, _ := m.splitKeys()
		for _, key := range keys {
			if err := ctx.Err(); err != nil {
				yield(sketch.Page{}, err)
				return
			}

			data, err := r.page(key, m.pages[key])
			if err != nil {
				r.pageErr = err
				yield(sketch.Page{}, err)
				return
			}
			if !yield(sketch.Page{Key: key, Data: data}, nil) {
				return
			}
		}
	}
}

func (r *dbReader) page(key uint64, ref pageRef) ([]byte, error) {
	data, err := r.get(pageKey(ref.generation, key))
	if err != nil {
		return nil, err
	}
	if frame.Sum(0, data) != ref.crc {
		return nil, errors.New("a page's checksum does not match")
	}
	return data, nil
}
