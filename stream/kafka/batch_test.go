package kafka

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/segmentio/kafka-go/compress"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/frame"
	"github.com/hcstream/hcstream/stream"
)

// The fuzzer gets a correct length and checksum, so that it reaches the records and the codecs.
func FuzzRecordsStayInsideTheirBatch(f *testing.F) {
	for codec := range compress.Zstd + 1 {
		var out bytes.Buffer
		set := protocol.RecordSet{Version: 2, Attributes: protocol.Attributes(codec),
			Records: protocol.NewRecordReader(protocol.Record{Value: protocol.NewBytes([]byte("a b 1"))}, protocol.Record{Key: protocol.NewBytes([]byte("key"))})}
		_, err := set.WriteTo(&out)
		require.NoError(f, err)
		f.Add(out.Bytes()[4:])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, version := range []int16{4, 11} {
			if response, err := parseFetch(data, version, 0); err == nil {
				require.LessOrEqual(t, len(response.records), len(data))
			}
		}
		if data = slices.Clone(data); len(data) >= batchHeader {
			binary.BigEndian.PutUint32(data[8:], uint32(len(data)-12))
			binary.BigEndian.PutUint32(data[17:], frame.Sum(0, data[21:]))
		}
		pieces, _ := cut(&fetched{records: data, aborted: []aborted{{producer: 1}}}, Span{Range: stream.Range{To: forever}})
		for _, p := range pieces {
			for _, b := range p.batches {
				count := 0
				if b.each(new([]byte), func(offset int64, _, _ []byte) {
					count++
					require.True(t, b.base() <= offset && offset < p.To)
				}) == nil {
					require.Equal(t, b.count(), count)
				}
			}
		}
	})
}
