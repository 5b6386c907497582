// Package mem allocates and prefetches the large tables that are read at random.
package mem

import "unsafe"

// hugePage is the size of Linux's transparent huge pages on amd64, and on arm64 with 4 KiB pages.
const hugePage = 2 << 20

// Table returns n zero values. Where the system allows, a large table sits on
// huge pages, which spares most of its address-translation misses.
// BenchmarkTable compares it with make.
func Table[T comparable](n int) []T {
	table := make([]T, n)

	if bytes := bytesOf(table); len(bytes) >= hugePage {
		adviseHuge(bytes)
	}
	return table
}

// Release gives the memory of a large table, or of a part of one, back to the system at once,
// where the garbage collector would take its time. The values, which must hold no
// pointers, are unspecified afterwards. The table may be written again.
func Release[T comparable](table []T) {
	const worthACall = 256 << 10 // bytes; a smaller table would soon be paged in again
	if bytes := bytesOf(table); len(bytes) >= worthACall {
		dropPages(bytes)
	}
}

func bytesOf[T comparable](table []T) []byte {
	var element T
	start := (*byte)(unsafe.Pointer(unsafe.SliceData(table)))
	return unsafe.Slice(start, len(table)*int(unsafe.Sizeof(element)))
}

// Resize returns s with length n, reusing its storage when that is large
// enough. The contents are unspecified.
func Resize[T comparable](s []T, n int) []T {
	if cap(s) < n {
		headroom := n / 8 // so that slowly rising sizes do not allocate each time
		return make([]T, n, n+headroom)
	}
	return s[:n]
}
