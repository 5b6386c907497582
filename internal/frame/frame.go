// Package frame is the container of every binary file that hcstream stores.
//
//	file  = magic[8] version:u32 frame* end
//	frame = kind:u8 length:u32 crc:u32 payload[length]
//	end   = a frame of kind 0 with no payload
//
// Integers are little-endian. The CRC-32C covers the payload, seeded with the
// frame's kind and number and the version, so frames cannot be dropped, moved
// or repeated unnoticed.
package frame

import "hash/crc32"

// The layout above.
const (
	magicBytes      = 8
	fileHeaderBytes = magicBytes + 4

	lengthOffset     = 1
	checksumOffset   = lengthOffset + 4
	frameHeaderBytes = checksumOffset + 4

	endKind = 0
)

const (
	// maxPayload is the longest payload of one frame.
	maxPayload = 64 << 20

	// partBytes is how much of a blob goes in one frame, and how much a reader allocates on trust.
	partBytes = 1 << 20
)

// Format names one kind of file.
type Format struct {
	Magic   string // eight bytes
	Version uint32 // the newest that this build reads, and the one it writes
	Name    string // for messages: "plan"
	Remedy  string // how to get a good file
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Sum continues a CRC-32C.
func Sum(crc uint32, p []byte) uint32 { return crc32.Update(crc, castagnoli, p) }

// checksum is the CRC of the frame with the given number, from 0.
func checksum(version, number uint32, kind byte, payload []byte) uint32 {
	seed := (version << 24) ^ (number << 8) ^ uint32(kind)
	return Sum(seed, payload)
}
