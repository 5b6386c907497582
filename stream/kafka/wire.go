package kafka

import "encoding/binary"

// wire reads the fields of Kafka's protocol, which are big-endian and signed.
// After a read past the end, it returns zeros and short is set.
type wire struct {
	rest  []byte
	short bool
}

// take returns the next n bytes. A negative length is Kafka's null, and gives none.
func (w *wire) take(n int) []byte {
	if n > len(w.rest) {
		w.rest = nil
		w.short = true
		return nil
	}
	field := w.rest[:max(n, 0)]
	w.rest = w.rest[len(field):]
	return field
}

// fixed is take for a number, and gives zeros past the end.
func (w *wire) fixed(size int) []byte {
	field := w.take(size)
	if w.short {
		return make([]byte, size)
	}
	return field
}

func (w *wire) int16() int16 { return int16(binary.BigEndian.Uint16(w.fixed(2))) }
func (w *wire) int32() int32 { return int32(binary.BigEndian.Uint32(w.fixed(4))) }
func (w *wire) int64() int64 { return int64(binary.BigEndian.Uint64(w.fixed(8))) }

// string and bytes read a length, and then that many bytes.
func (w *wire) string() string { return string(w.take(int(w.int16()))) }
func (w *wire) bytes() []byte  { return w.take(int(w.int32())) }
