// Package mem allocates the large tables that are read at random.
package mem

import "unsafe"

const hugePage = 2 << 20

// Table returns n zero values. Where the system allows, a large table sits on
// huge pages, which spares most of its address-translation misses.
func Table[T comparable](n int) []T {
	s := make([]T, n)
	if n == 0 {
		return s
	}
	if size := n * int(unsafe.Sizeof(s[0])); size >= hugePage {
		adviseHuge(unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), size))
	}
	return s
}

// Resize returns s with length n, reusing its storage when that is large
// enough. The contents are unspecified.
func Resize[T comparable](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/8)
	}
	return s[:n]
}
