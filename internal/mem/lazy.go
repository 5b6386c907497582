package mem

import (
	"strings"
	"unsafe"
)

// Lazy is Table for values that hold no pointers. On Linux, a large one takes up
// memory only as far as it has been written.
//
// That is not so with make: where the heap reuses addresses, the runtime writes
// zeros over all of them at once, even over those that Release has given back.
func Lazy[T comparable](n int) []T {
	var element T
	size := n * int(unsafe.Sizeof(element))
	if size < hugePage {
		return make([]T, n)
	}

	// A Builder is the standard library's one way to memory that the runtime has not cleared.
	// Its string is dropped here, so nothing sees that change.
	var buffer strings.Builder
	buffer.Grow(size + hugePage)
	buffer.WriteByte(0)
	start := unsafe.Pointer(unsafe.StringData(buffer.String()))

	// The table starts on a huge page, so that only its end can lie on small ones.
	toBoundary := -uintptr(start) % hugePage
	table := unsafe.Slice((*T)(unsafe.Add(start, toBoundary)), n)
	clearLazily(bytesOf(table))
	return table
}
