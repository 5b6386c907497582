//go:build !amd64 || purego

package formats

func mark(data []byte, extra byte, base uint32, out []uint32) int {
	return markPortable(data, extra, base, out)
}

func (*Block) shortLines(at, _ int) int { return at }
