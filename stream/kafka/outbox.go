package kafka

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"

	kafkago "github.com/segmentio/kafka-go"

	"github.com/hcstream/hcstream/internal/num"
)

// recordOverhead is more than the bytes that a record adds to its value.
const recordOverhead = 24

// outbox is what waits to be sent to a partition.
type outbox struct {
	// The message that is being filled, with an update on each line.
	open        []byte
	openUpdates int

	// The messages that are full.
	sealed        []kafkago.Record
	sealedUpdates int64
	sealedBytes   int
}

func (b *outbox) add(u, v []byte, weight int64, places int) {
	if b.openUpdates > 0 {
		b.open = append(b.open, '\n')
	}
	if needsQuotes(u) || needsQuotes(v) {
		b.open = appendJSONUpdate(b.open, u, v, weight, places)
	} else {
		b.open = appendTextUpdate(b.open, u, v, weight, places)
	}
	b.openUpdates++
}

// seal ends the open message, if it has any updates.
func (b *outbox) seal() {
	if b.openUpdates == 0 {
		return
	}
	b.sealed = append(b.sealed, kafkago.Record{Value: kafkago.NewBytes(bytes.Clone(b.open))})
	b.sealedUpdates += int64(b.openUpdates)
	b.sealedBytes += len(b.open) + recordOverhead

	b.open = b.open[:0]
	b.openUpdates = 0
}

// take empties the outbox, and returns its messages and the number of updates in them.
func (b *outbox) take() (messages []kafkago.Record, updates int64) {
	b.seal()
	messages, updates = b.sealed, b.sealedUpdates
	*b = outbox{open: b.open}
	return messages, updates
}

// needsQuotes reports whether an id could be misread in a line of text.
func needsQuotes(id []byte) bool {
	const noBreakSpace, byteOrderMark = '\u00a0', '\ufeff'
	return bytes.ContainsFunc(id, func(r rune) bool {
		return r <= ' ' || r == '"' || r == ',' || r == '#' || r == noBreakSpace || r == byteOrderMark
	})
}

// appendTextUpdate appends "+ u v w" or "- u v w".
func appendTextUpdate(dst, u, v []byte, weight int64, places int) []byte {
	sign := byte('+')
	if weight < 0 {
		sign = '-'
	}
	dst = append(dst, sign, ' ')
	dst = append(dst, u...)
	dst = append(dst, ' ')
	dst = append(dst, v...)
	dst = append(dst, ' ')
	return appendMagnitude(dst, weight, places)
}

func appendJSONUpdate(dst, u, v []byte, weight int64, places int) []byte {
	op := "insert"
	if weight < 0 {
		op = "delete"
	}
	quotedU, _ := json.Marshal(string(u)) // a string always encodes
	quotedV, _ := json.Marshal(string(v))

	dst = fmt.Appendf(dst, `{"op":"%s","u":%s,"v":%s,"w":`, op, quotedU, quotedV)
	dst = appendMagnitude(dst, weight, places)
	return append(dst, '}')
}

// appendMagnitude appends the absolute value of weight / 10^places, with no zeros at the end of its decimals.
func appendMagnitude(dst []byte, weight int64, places int) []byte {
	magnitude := uint64(weight)
	if weight < 0 {
		magnitude = -magnitude
	}
	unit := uint64(num.Pow10[places])
	dst = strconv.AppendUint(dst, magnitude/unit, 10)

	fraction := magnitude % unit
	if fraction == 0 {
		return dst
	}
	// Adding the unit keeps the fraction's leading zeros, behind a 1 that then becomes the point.
	point := len(dst)
	dst = strconv.AppendUint(dst, unit+fraction, 10)
	dst[point] = '.'
	return bytes.TrimRight(dst, "0")
}
