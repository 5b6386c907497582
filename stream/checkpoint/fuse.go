package checkpoint

import (
	"fmt"
	"strings"
	"sync"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// fuse stops a database at its first failed write.
//
// Pebble answers a failed write by exiting the process, by panicking with locks
// held, or by trying for ever. So it is never told: the goroutine that met the
// error is parked, as is every one that writes after it, and the store's caller
// gets the error. On disk that is a crash, from which Pebble recovers.
type fuse struct {
	once  sync.Once
	blown chan struct{}
	cause error
}

func (f *fuse) blow(cause error) {
	f.once.Do(func() {
		f.cause = cause
		close(f.blown)
	})
}

func (f *fuse) intact() bool {
	select {
	case <-f.blown:
		return false
	default:
		return true
	}
}

// guard runs a write, and does not return if it or an earlier one failed.
func (f *fuse) guard(write func() error) error {
	if f.intact() {
		err := write()
		if err == nil {
			return nil
		}
		f.blow(err)
	}
	select {}
}

// run calls use, and returns early if the fuse blows.
func (f *fuse) run(use func() error) error {
	if !f.intact() {
		return f.cause
	}
	done := make(chan error, 1)
	go func() {
		defer func() {
			if cause := recover(); cause != nil { // Pebble panics on some corrupt files
				f.blow(fmt.Errorf("%v", cause))
			}
		}()
		done <- use()
	}()
	select {
	case err := <-done:
		return err
	case <-f.blown:
		return f.cause
	}
}

// Infof, Errorf and Fatalf make the fuse Pebble's logger.
func (*fuse) Infof(string, ...any)  {}
func (*fuse) Errorf(string, ...any) {}
func (f *fuse) Fatalf(format string, args ...any) {
	_ = f.guard(func() error { return fmt.Errorf(format, args...) })
}

type fusedFS struct {
	vfs.FS
	fuse *fuse
}

func (fs fusedFS) file(open func() (vfs.File, error)) (vfs.File, error) {
	f := fusedFile{fuse: fs.fuse}
	err := fs.fuse.guard(func() (err error) {
		f.File, err = open()
		return err
	})
	return f, err
}

func (fs fusedFS) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	return fs.file(func() (vfs.File, error) {
		// Pebble points a marker at a new manifest before it syncs the directory, so a
		// power cut could keep the marker and lose the manifest.
		if strings.HasPrefix(fs.PathBase(name), "marker.") {
			if err := syncDir(fs.FS, fs.PathDir(name)); err != nil {
				return nil, err
			}
		}
		return fs.FS.Create(name, category)
	})
}

func (fs fusedFS) ReuseForWrite(old, name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	return fs.file(func() (vfs.File, error) { return fs.FS.ReuseForWrite(old, name, category) })
}

func (fs fusedFS) OpenDir(name string) (vfs.File, error) {
	return fs.file(func() (vfs.File, error) { return fs.FS.OpenDir(name) })
}

func (fs fusedFS) Rename(old, name string) error {
	return fs.fuse.guard(func() error { return fs.FS.Rename(old, name) })
}

func (fs fusedFS) Remove(name string) (err error) {
	_ = fs.fuse.guard(func() error { // a file that stays is harmless
		err = fs.FS.Remove(name)
		return nil
	})
	return err
}

func (fs fusedFS) Unwrap() vfs.FS { return fs.FS }

type fusedFile struct {
	vfs.File
	fuse *fuse
}

func (f fusedFile) Write(p []byte) (n int, _ error) {
	err := f.fuse.guard(func() (err error) {
		n, err = f.File.Write(p)
		return err
	})
	return n, err
}

func (f fusedFile) Sync() error     { return f.fuse.guard(f.File.Sync) }
func (f fusedFile) SyncData() error { return f.fuse.guard(f.File.SyncData) }
func (f fusedFile) Close() error    { return f.fuse.guard(f.File.Close) }

func (f fusedFile) SyncTo(length int64) (full bool, _ error) {
	err := f.fuse.guard(func() (err error) {
		full, err = f.File.SyncTo(length)
		return err
	})
	return full, err
}
