package stream

import (
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// widenPipe lets a pipe's writer run further ahead, which saves both ends most of their waits.
func widenPipe(r io.Reader) {
	if f, ok := r.(*os.File); ok {
		if conn, err := f.SyscallConn(); err == nil {
			_ = conn.Control(func(fd uintptr) { _, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, 1<<20) }) // fails on anything but a pipe
		}
	}
}
