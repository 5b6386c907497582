//go:build !amd64 || purego

package formats

func mark(data []byte, extra byte, base uint32, out []uint32) int {
	return markPortable(data, extra, base, out)
}

// shortLines leaves every line to standardLines.
func (*table) shortLines(_ *Block, at, _ int) int { return at }
