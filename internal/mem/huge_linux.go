package mem

import (
	"syscall"
	"unsafe"
)

func adviseHuge(b []byte) {
	skip := int(-uintptr(unsafe.Pointer(&b[0])) % hugePage)
	if whole := (len(b) - skip) &^ (hugePage - 1); whole > 0 {
		_ = syscall.Madvise(b[skip:skip+whole], syscall.MADV_HUGEPAGE) // only a hint
		// Memory that the heap reuses is already on small pages. It is all zeros, so they can be dropped.
		_ = syscall.Madvise(b[skip:skip+whole], syscall.MADV_DONTNEED)
	}
}
