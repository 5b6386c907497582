package kafka

import (
	"bytes"
	"fmt"
	"sort"
	"sync"

	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/internal/formats"
	"github.com/hcstream/hcstream/tree"
)

// unpacker turns a piece into the text of a chunk: its messages, each followed by a line feed.
type unpacker struct {
	*source
	piece
	starts  []int // of each message in the text; filled only when a place is asked for
	offsets []int64
}

var scratchPool = sync.Pool{New: func() any { return new([]byte) }}

// messages calls f with each message of the span. A tombstone is an empty one.
func (u *unpacker) messages(f func(offset int64, _, value []byte)) error {
	scratch, _ := scratchPool.Get().(*[]byte)
	defer scratchPool.Put(scratch)
	for _, b := range u.batches {
		visit := f
		if b.base() < u.From || b.end() > u.To { // a fetch returns whole batches
			visit = func(offset int64, key, value []byte) {
				if offset >= u.From && offset < u.To {
					f(offset, key, value)
				}
			}
		}
		if err := b.each(scratch, visit); err != nil {
			return &stream.RecordError{Place: u.at(b.base()), Err: fmt.Errorf("%w; repair the partition from a replica", err)}
		}
	}
	return nil
}

func (u *unpacker) unpack(c *formats.Chunk) error {
	text, count := c.Data[:0], 0
	err := u.messages(func(_ int64, _, value []byte) { text, count = append(append(text, value...), '\n'), count+1 })
	if c.Data = text; err != nil {
		return err
	}
	// A message that is binary, or one JSON value over several lines, must not be read line by line.
	binary := !formats.IsText(text)
	if at := 0; binary || bytes.Count(text, []byte{'\n'}) > count && bytes.IndexByte(text, '{') >= 0 {
		err = u.messages(func(_ int64, _, value []byte) {
			if binary && !formats.IsText(value) || spansLines(value) {
				c.Whole = append(c.Whole, tree.Span{Start: uint32(at), End: uint32(at + len(value))})
			}
			at += len(value) + 1
		})
	}
	if err == nil && u.first {
		if err := u.format.CheckMessages(text); err != nil {
			return &stream.RecordError{Place: u.at(u.From), Err: err}
		}
	}
	return err
}

func spansLines(value []byte) bool {
	line, _, several := bytes.Cut(bytes.TrimSpace(value), []byte{'\n'})
	line = bytes.TrimSpace(line)
	return several && line[0]|0x20 == '{' && line[len(line)-1] != line[0]+2 && (line[0] == '{' || len(line) == 1 || line[1] == '{')
}

func (u *unpacker) at(offset int64) stream.Place {
	return stream.Place{Source: u.topic.address.String(), Message: &formats.Message{Partition: u.Partition, Offset: offset}}
}

func (u *unpacker) place(textOffset int) stream.Place {
	if at := 0; u.starts == nil {
		_ = u.messages(func(offset int64, _, value []byte) { // it worked once
			u.starts, u.offsets, at = append(u.starts, at), append(u.offsets, offset), at+len(value)+1
		})
	}
	if i := sort.SearchInts(u.starts, textOffset+1) - 1; i >= 0 {
		return u.at(u.offsets[i])
	}
	return u.at(u.From)
}

func (u *unpacker) commit(int) {
	if u.replay {
		return
	}
	u.topic.setLag(u.Partition, u.stable-u.To)
	u.mark(func(m *stream.TopicMark) {
		mark := m.Partitions[u.Partition]
		if mark.Ranges = mark.Ranges.With(u.Range); u.last != nil && u.last.base() > mark.LastBatch {
			mark.LastBatch, mark.LastCRC = u.last.base(), u.last.crc()
		}
		m.Partitions[u.Partition] = mark
	})
}
