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

	var element T
	size := n * int(unsafe.Sizeof(element))
	if size >= hugePage {
		start := (*byte)(unsafe.Pointer(&table[0]))
		adviseHuge(unsafe.Slice(start, size))
	}
	return table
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
