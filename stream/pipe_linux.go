package stream

import (
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// pipeBytes is the largest pipe that Linux gives an ordinary user by default.
const pipeBytes = 1 << 20

// widenPipe lets a pipe's writer run further ahead, which saves both ends most of their waits.
func widenPipe(r io.Reader) {
	file, isFile := r.(*os.File)
	if !isFile {
		return
	}
	conn, err := file.SyscallConn()
	if err != nil {
		return
	}

	// This fails on anything but a pipe, which does no harm.
	_ = conn.Control(func(fd uintptr) {
		_, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, pipeBytes)
	})
}
