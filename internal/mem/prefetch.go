package mem

import "unsafe"

// Group is how many indexes to give Prefetch at a time. A processor has room
// for about two dozen misses, so a group leaves it free to compute the next.
const Group = 16

// Prefetch starts to load table[i] for each index, and does not wait. It is only
// a hint: it reads nothing, and an index that is out of range is harmless.
// BenchmarkPrefetch shows the gain.
func Prefetch[T comparable, I int32 | uint32](table []T, indexes []I) {
	var element T
	prefetch(
		unsafe.Pointer(unsafe.SliceData(table)),
		unsafe.Sizeof(element),
		unsafe.Pointer(unsafe.SliceData(indexes)),
		len(indexes),
	)
}
