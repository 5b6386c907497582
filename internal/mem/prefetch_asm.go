//go:build (amd64 || arm64) && !purego

package mem

import "unsafe"

// prefetch starts to load table + stride*index for each of count unsigned 32-bit indexes.
//
//go:noescape
func prefetch(table unsafe.Pointer, stride uintptr, indexes unsafe.Pointer, count int)
