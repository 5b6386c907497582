//go:build (amd64 || arm64) && !purego

package mem

import "unsafe"

//go:noescape
func prefetch(table unsafe.Pointer, stride uintptr, indexes unsafe.Pointer, count int)
