package checkpoint

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/frame"
)

// The database has two kinds of keys:
//
//	"m"                          the manifest
//	"p" generation:u64 key:u64   a page of the sketch, big-endian
//
// A checkpoint writes its changed pages under a new generation, in small
// batches. One synced batch then replaces the manifest and removes the pages
// that are superseded. Until that, the old manifest and all its pages stand.
//
// The manifest has frames of kind M, Meta as JSON, and of kind P: its
// generation, and then the key, generation and CRC-32C of each page, as varints.
var (
	manifestKey    = []byte("m")
	manifestFormat = frame.Format{Magic: "HCSMANIF", Version: 1, Name: "state", Remedy: restore}
)

const restore = "restore it from a copy, or ingest into a new directory"

func pageKey(generation, key uint64) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64([]byte("p"), generation), key)
}

type manifest struct {
	generation uint64
	pages      map[uint64]pageRef
}

type pageRef struct {
	generation uint64
	crc        uint32
}

func (m manifest) encode(meta Meta) ([]byte, error) {
	encoded, err := json.Marshal(meta)
	if err != nil {
		return nil, err
	}
	table := binary.AppendUvarint(nil, m.generation)
	for _, key := range slices.Sorted(maps.Keys(m.pages)) {
		table = binary.AppendUvarint(binary.AppendUvarint(binary.AppendUvarint(table, key), m.pages[key].generation), uint64(m.pages[key].crc))
	}
	var out bytes.Buffer
	w := manifestFormat.NewWriter(&out)
	w.Blob('M', encoded)
	w.Blob('P', table)
	_, err = w.Close()
	return out.Bytes(), err
}

func decodeManifest(data []byte) (m manifest, meta Meta, err error) {
	r, err := manifestFormat.NewReader(bytes.NewReader(data))
	if err != nil {
		return m, meta, err
	}
	blobs, err := r.Blobs()
	if err != nil {
		return m, meta, err
	}
	c := frame.Cursor{Rest: blobs['P']}
	m = manifest{c.Uint(), map[uint64]pageRef{}}
	for len(c.Rest) > 0 {
		key := c.Uint()
		m.pages[key] = pageRef{c.Uint(), uint32(c.Uint())}
	}
	if json.Unmarshal(blobs['M'], &meta) != nil || c.Bad {
		return m, meta, r.Damaged("its manifest is malformed")
	}
	return m, meta, nil
}

// The file STATE has one frame of kind G: a generation that is known to have
// been committed. It says what the directory is before Pebble is opened. And
// Pebble takes a damaged log for a shorter one, so without it a state could go
// back in time unnoticed.
const markerName = "STATE"

var markerFormat = frame.Format{Magic: "HCSSTDIR", Version: 1, Name: "state", Remedy: restore}

func readMarker(fs vfs.FS, dir string) (generation uint64, err error) {
	f, err := fs.Open(fs.PathJoin(dir, markerName))
	if err != nil {
		return 0, err
	}
	data, err := io.ReadAll(io.LimitReader(f, 1<<10))
	if err := errors.Join(err, f.Close()); err != nil {
		return 0, err
	}
	r, err := markerFormat.NewReader(bytes.NewReader(data))
	if err != nil {
		return 0, asCorrupt(err)
	}
	blobs, err := r.Blobs()
	c := frame.Cursor{Rest: blobs['G']}
	return c.Uint(), asCorrupt(err)
}

// asCorrupt marks an error from decoding a part of a state directory. There even
// a foreign file is damage, and only a newer version is not.
func asCorrupt(err error) error {
	if err == nil || errors.Is(err, fault.ErrNewerVersion) {
		return err
	}
	return fault.Mark(fault.ErrCorrupt, err)
}

func writeMarker(fs vfs.FS, dir string, generation uint64) error {
	var data bytes.Buffer
	w := markerFormat.NewWriter(&data)
	w.Frame('G', binary.AppendUvarint(nil, generation))
	_, _ = w.Close() // a buffer cannot fail
	path := fs.PathJoin(dir, markerName)
	f, err := fs.Create(path+".new", vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	_, err = f.Write(data.Bytes())
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	if err := fs.Rename(path+".new", path); err != nil {
		return err
	}
	return syncDir(fs, dir)
}

func syncDir(fs vfs.FS, dir string) error {
	d, err := fs.OpenDir(dir)
	if err != nil {
		return fmt.Errorf("cannot sync the directory: %w", err)
	}
	return errors.Join(d.Sync(), d.Close())
}
