//go:build !windows

package files

import (
	"path/filepath"

	"github.com/google/renameio/v2"
)

// pendingFile is a temporary file that is to replace another.
type pendingFile = renameio.PendingFile

func newPendingFile(target string) (*pendingFile, error) {
	return renameio.NewPendingFile(target,
		renameio.WithTempDir(filepath.Dir(target)),
		renameio.WithPermissions(0o666),
		renameio.WithExistingPermissions())
}
