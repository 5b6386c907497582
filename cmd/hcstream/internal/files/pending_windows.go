package files

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// pendingFile stands in for renameio's, which leaves out Windows because a rename there need not be atomic.
type pendingFile struct {
	*os.File
	target string
}

func newPendingFile(target string) (*pendingFile, error) {
	file, err := os.CreateTemp(filepath.Dir(target), ".hcstream-")
	if err != nil {
		return nil, err
	}
	return &pendingFile{File: file, target: target}, nil
}

// CloseAtomicallyReplace gives the file its target's name.
func (f *pendingFile) CloseAtomicallyReplace() error {
	if err := f.Close(); err != nil {
		return err
	}
	return os.Rename(f.Name(), f.target)
}

// Cleanup removes the file, unless it has taken that name.
func (f *pendingFile) Cleanup() error {
	_ = f.Close() // it may be closed already
	if err := os.Remove(f.Name()); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
