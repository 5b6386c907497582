//go:build !(amd64 || arm64) || purego

package mem

import "unsafe"

// prefetch does nothing: Go has no portable way to give the hint.
func prefetch(unsafe.Pointer, uintptr, unsafe.Pointer, int) {}
