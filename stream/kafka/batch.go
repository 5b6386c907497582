package kafka

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/klauspost/compress/s2"
	"github.com/segmentio/kafka-go/compress"

	"github.com/hcstream/hcstream/internal/frame"
)

// batch is a record batch of format 2:
//
//	0 base offset:8   8 length:4   12 leader epoch:4   16 magic:1   17 CRC-32C of the rest:4
//	21 attributes:2   23 last offset delta:4   27 timestamps:16   43 producer id:8
//	51 epoch:2   53 sequence:4   57 records:4   61 the records, perhaps compressed
type batch []byte

const batchHeader = 61

func (b batch) base() int64         { return int64(binary.BigEndian.Uint64(b)) }
func (b batch) crc() uint32         { return binary.BigEndian.Uint32(b[17:]) }
func (b batch) codec() int          { return int(b[22] & 7) }
func (b batch) transactional() bool { return b[22]&0x10 != 0 }
func (b batch) control() bool       { return b[22]&0x20 != 0 }
func (b batch) producer() int64     { return int64(binary.BigEndian.Uint64(b[43:])) }
func (b batch) count() int          { return int(int32(binary.BigEndian.Uint32(b[57:]))) }

// end is the offset after the batch. Compaction may have removed its last records, or all.
func (b batch) end() int64 { return b.base() + int64(binary.BigEndian.Uint32(b[23:])) + 1 }

var errCorrupt = errors.New("a record batch is corrupt")

// splitBatches returns the whole batches of a response, which may end with part
// of one. If one is corrupt, it returns those before it and an error.
func splitBatches(records []byte) (batches []batch, err error) {
	for next := int64(0); len(records) > 16; {
		size := 12 + int64(binary.BigEndian.Uint32(records[8:]))
		if magic := records[16]; magic < 2 {
			return batches, finalf("offset %d is in message format %d, from before Kafka 0.11; copy the topic to a new one", batch(records).base(), magic)
		}
		if size > int64(len(records)) {
			break
		}
		b := batch(records[:size])
		if size < batchHeader || b[16] != 2 || b.crc() != frame.Sum(0, b[21:]) || b.base() < next || b.base() > math.MaxInt64>>1 {
			return batches, fmt.Errorf("%w: its checksum or header is wrong", errCorrupt)
		}
		batches, records, next = append(batches, b), records[size:], b.end()
	}
	return batches, nil
}

// abortFilter tells, batch by batch, which hold committed records.
type abortFilter struct {
	pending []aborted
	open    map[int64]bool // producers whose current transaction is aborted
}

func (f *abortFilter) committed(b batch) (bool, error) {
	for ; len(f.pending) > 0 && f.pending[0].first < b.end(); f.pending = f.pending[1:] {
		if f.open == nil {
			f.open = map[int64]bool{}
		}
		f.open[f.pending[0].producer] = true
	}
	if !b.control() {
		return !b.transactional() || !f.open[b.producer()], nil
	}
	return false, b.each(new([]byte), func(_ int64, key, _ []byte) {
		if len(key) >= 4 && key[2] == 0 && key[3] == 0 { // an abort marker
			delete(f.open, b.producer())
		}
	})
}

// varint reads a zigzag number, and returns an index past the end if there is none.
func varint(data []byte, at int) (value int64, next int) {
	if at < len(data) && data[at] < 0x80 {
		return int64(data[at]>>1) ^ -int64(data[at]&1), at + 1
	}
	return longVarint(data, at)
}

func longVarint(data []byte, at int) (value int64, next int) {
	if at+1 < len(data) && data[at+1] < 0x80 {
		u := int64(data[at]&0x7f) | int64(data[at+1])<<7
		return u>>1 ^ -(u & 1), at + 2
	}
	if at < len(data) {
		if value, n := binary.Varint(data[at:]); n > 0 {
			return value, at + n
		}
	}
	return 0, len(data) + 1
}

// each calls f with every record. scratch holds the decompressed batch.
func (b batch) each(scratch *[]byte, f func(offset int64, key, value []byte)) error {
	data := []byte(b[batchHeader:])
	if b.codec() != 0 && len(data) > 0 {
		var err error
		if *scratch, err = decompress((*scratch)[:0], data, b.codec()); err != nil {
			return fmt.Errorf("%w: %w", errCorrupt, err)
		}
		data = *scratch
	}
	base, span, count := b.base(), b.end()-b.base(), b.count()
	for ; count > 0; count-- {
		// length, attributes, timestamp delta, offset delta, key, value, headers
		length, at := varint(data, 0)
		if length < 0 || length > int64(len(data)-at) {
			break
		}
		record := data[:at+int(length)]
		_, at = varint(record, at+1)
		delta, at := varint(record, at)
		keyLength, at := varint(record, at)
		if keyLength = max(keyLength, 0); keyLength > int64(len(record)-at) {
			break
		}
		key := record[at : at+int(keyLength)]
		valueLength, at := varint(record, at+len(key))
		if valueLength = max(valueLength, 0); valueLength > int64(len(record)-at) || delta < 0 || delta >= span {
			break
		}
		f(base+delta, key, record[at:at+int(valueLength)])
		data = data[len(record):]
	}
	if count != 0 || len(data) != 0 {
		return fmt.Errorf("%w: its records do not fit its length", errCorrupt)
	}
	return nil
}

var errTooLarge = errors.New("it decompresses to over 256 MiB")

func decompress(dst, src []byte, code int) ([]byte, error) {
	if code == int(compress.Snappy) {
		return unsnap(dst, src)
	}
	codec := compress.Compression(code).Codec()
	if codec == nil {
		return dst, fmt.Errorf("its compression codec %d is unknown", code)
	}
	r, out := codec.NewReader(bytes.NewReader(src)), bytes.NewBuffer(dst)
	n, err := out.ReadFrom(io.LimitReader(r, maxBatch+1))
	if n > maxBatch {
		err = errTooLarge
	}
	return out.Bytes(), errors.Join(err, r.Close())
}

// unsnap reads plain or Java-framed Snappy. kafka-go's reader would allocate whatever a frame claims.
func unsnap(dst, src []byte) ([]byte, error) {
	w, framed := wire{rest: src}, bytes.HasPrefix(src, []byte("\x82SNAPPY\x00"))
	if framed {
		w.take(16)
	}
	for len(w.rest) > 0 {
		size := int64(len(w.rest))
		if framed {
			size = w.int(4)
		}
		block := w.take(size)
		n, err := s2.DecodedLen(block)
		if err != nil || n > maxBatch-len(dst) || n > 64*len(block) {
			return dst, errors.Join(err, errors.New("a Snappy block claims an impossible length"))
		}
		from := len(dst)
		dst = append(dst, make([]byte, n)...)
		if _, err := s2.Decode(dst[from:], block); err != nil {
			return dst, err
		}
	}
	return dst, nil
}
