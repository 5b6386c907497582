package checkpoint

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"sync"
	"syscall"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/hcstream/hcstream/internal/fault"
)

// lockName is the file that is locked. It is the one that Pebble itself would lock.
const lockName = "LOCK"

// dirLock keeps a directory from other processes, and from other stores of this one.
type dirLock struct {
	file io.Closer
	dir  os.FileInfo // nil unless the directory is on the system's disk
}

// held lists the locks of this process. A POSIX lock does not exclude its own
// process, and package vfs knows its locks only by their paths. So under a second
// path a directory would be opened twice, and the first Close would unlock both.
var held struct {
	sync.Mutex
	locks []*dirLock
}

// lockDir takes the lock of a directory, without waiting for it.
func lockDir(disk vfs.FS, dir string) (*dirLock, error) {
	lock := &dirLock{}
	if disk == vfs.Default {
		info, err := os.Stat(dir)
		if err != nil {
			return nil, fmt.Errorf("cannot lock the state: %w", err)
		}
		lock.dir = info
	}

	held.Lock()
	defer held.Unlock()

	if slices.ContainsFunc(held.locks, lock.sameDir) {
		err := errors.New("the state is locked by this process; close it first, or get the state from its Job.Snapshot")
		return nil, fault.Mark(fault.ErrLocked, err)
	}

	file, err := disk.Lock(disk.PathJoin(dir, lockName))
	if lockedByAnother(err) {
		err = fmt.Errorf("the state is locked by another process (%w); stop that, or get the state from its Job.Snapshot", err)
		return nil, fault.Mark(fault.ErrLocked, err)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot lock the state: %w", err)
	}

	lock.file = file
	held.locks = append(held.locks, lock)
	return lock, nil
}

func (l *dirLock) sameDir(other *dirLock) bool { return os.SameFile(l.dir, other.dir) }

// lockedByAnother tells a lock that is taken from one that cannot be made.
func lockedByAnother(err error) bool {
	if errors.As(err, new(*fs.PathError)) {
		return false // the lock's file could not be created
	}
	if runtime.GOOS == "windows" {
		const sharingViolation = syscall.Errno(32) // ERROR_SHARING_VIOLATION
		return errors.Is(err, sharingViolation)
	}
	return errors.Is(err, syscall.EAGAIN) || errors.Is(err, syscall.EACCES) // POSIX allows either
}

func (l *dirLock) release() error {
	held.Lock()
	defer held.Unlock()

	held.locks = slices.DeleteFunc(held.locks, func(other *dirLock) bool { return other == l })
	return l.file.Close()
}
