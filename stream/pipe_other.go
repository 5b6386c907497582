//go:build !linux

package stream

import "io"

func widenPipe(io.Reader) {}
