package mem

import (
	"syscall"
	"unsafe"
)

// adviseHuge asks for huge pages under the aligned part of zeros, a buffer that
// holds nothing else. The calls are only hints, so their errors do not matter.
func adviseHuge(zeros []byte) {
	aligned := wholePages(zeros, hugePage)
	if len(aligned) == 0 {
		return
	}

	_ = syscall.Madvise(aligned, syscall.MADV_HUGEPAGE)
	// Memory that the heap reuses is already on small pages. It is all zeros, so they can be dropped.
	_ = syscall.Madvise(aligned, syscall.MADV_DONTNEED)
}

// dropPages gives the whole pages of a buffer back to the system. They read as zeros afterwards.
func dropPages(buffer []byte) {
	if aligned := wholePages(buffer, syscall.Getpagesize()); len(aligned) > 0 {
		_ = syscall.Madvise(aligned, syscall.MADV_DONTNEED) // only a hint
	}
}

// wholePages returns the part of a buffer that fills pages of the given size.
func wholePages(buffer []byte, pageSize int) []byte {
	address := uintptr(unsafe.Pointer(unsafe.SliceData(buffer)))
	toBoundary := (pageSize - int(address%uintptr(pageSize))) % pageSize
	pages := (len(buffer) - toBoundary) / pageSize
	if pages <= 0 {
		return nil
	}
	return buffer[toBoundary : toBoundary+pages*pageSize]
}

// clearLazily zeroes a buffer. Where it can, it drops the pages instead, and asks for huge ones in their place.
func clearLazily(buffer []byte) {
	aligned := wholePages(buffer, syscall.Getpagesize())
	if len(aligned) == 0 || syscall.Madvise(aligned, syscall.MADV_DONTNEED) != nil {
		clear(buffer)
		return
	}
	_ = syscall.Madvise(aligned, syscall.MADV_HUGEPAGE) // only a hint

	start := cap(buffer) - cap(aligned)
	clear(buffer[:start])
	clear(buffer[start+len(aligned):])
}
