//go:build !(amd64 || arm64) || purego

package mem

import "unsafe"

func prefetch(unsafe.Pointer, uintptr, unsafe.Pointer, int) {}
