//go:build !amd64 || purego

package decode

func mark(data []byte, extra byte, base uint32, out []uint32) int {
	return markPortable(data, extra, base, out)
}
