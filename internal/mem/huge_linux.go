package mem

import (
	"syscall"
	"unsafe"
)

// adviseHuge asks for huge pages under the aligned part of zeros, a buffer that
// holds nothing else. The calls are only hints, so their errors do not matter.
func adviseHuge(zeros []byte) {
	address := uintptr(unsafe.Pointer(&zeros[0]))
	toBoundary := int((hugePage - address%hugePage) % hugePage)
	pages := (len(zeros) - toBoundary) / hugePage
	if pages <= 0 {
		return
	}

	aligned := zeros[toBoundary : toBoundary+pages*hugePage]
	_ = syscall.Madvise(aligned, syscall.MADV_HUGEPAGE)

	// Memory that the heap reuses is already on small pages. It is all zeros, so they can be dropped.
	_ = syscall.Madvise(aligned, syscall.MADV_DONTNEED)
}
