package kafka

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

const (
	maxWait        = 500 * time.Millisecond
	partitionBytes = 1 << 20
	// maxBatch bounds a response, and a record batch after decompression.
	maxBatch = 256 << 20
)

// fetchRequest is a read-committed Fetch of one partition, in versions 4 to 11.
// It goes through kafka-go's Transport as raw bytes.
type fetchRequest struct {
	topic     string
	partition int32
	offset    int64
	bytes     int32
	wait      time.Duration
}

// fetched is the answer to a fetchRequest.
type fetched struct {
	code      kafkago.Error
	throttled bool
	stable    int64     // the end of what is committed
	aborted   []aborted // by first offset
	records   []byte
}

// aborted is a transaction that was rolled back.
type aborted struct{ producer, first int64 }

func (*fetchRequest) ApiKey() protocol.ApiKey { return protocol.Fetch } //nolint:revive // kafka-go's name
func (*fetched) ApiKey() protocol.ApiKey      { return protocol.Fetch } //nolint:revive // kafka-go's name

func (r *fetchRequest) Broker(cluster protocol.Cluster) (protocol.Broker, error) {
	return (&fetch.Request{Topics: []fetch.RequestTopic{{Topic: r.topic, Partitions: []fetch.RequestPartition{{Partition: r.partition}}}}}).Broker(cluster)
}

// exchange is one sending of a request, with the version that its connection agreed.
type exchange struct {
	*fetchRequest
	version int16
}

func (e *exchange) Required(versions map[protocol.ApiKey]int16) bool {
	e.version = min(versions[protocol.Fetch], 11)
	return true
}

const correlationID = 0x68637374

func (e *exchange) RawExchange(rw io.ReadWriter) (protocol.Message, error) {
	if e.version < 4 {
		return nil, finalf("the broker is older than Kafka 0.11 and cannot read committed; upgrade it")
	}
	// MaxBytes stays large: some brokers drop the list of aborted transactions when it cuts a response.
	if err := protocol.WriteRequest(rw, e.version, correlationID, "hcstream", &fetch.Request{
		ReplicaID: -1, MaxWaitTime: int32(e.wait.Milliseconds()), MinBytes: 1, MaxBytes: maxBatch, IsolationLevel: 1, SessionEpoch: -1,
		Topics: []fetch.RequestTopic{{Topic: e.topic, Partitions: []fetch.RequestPartition{
			{Partition: e.partition, CurrentLeaderEpoch: -1, FetchOffset: e.offset, LogStartOffset: -1, PartitionMaxBytes: e.bytes},
		}}},
	}); err != nil {
		return nil, err
	}
	var head [8]byte
	if _, err := io.ReadFull(rw, head[:]); err != nil {
		return nil, err
	}
	size := binary.BigEndian.Uint32(head[:])
	if size < 4 || size > maxBatch || binary.BigEndian.Uint32(head[4:]) != correlationID {
		return nil, errResponse
	}
	body := make([]byte, size-4)
	if _, err := io.ReadFull(rw, body); err != nil {
		return nil, err
	}
	return parseFetch(body, e.version, e.partition)
}

var errResponse = errors.New("the broker's answer to a fetch is malformed or over 256 MiB")

// wire reads big-endian fields. After a read past the end, it returns zeros and bad is set.
type wire struct {
	rest []byte
	bad  bool
}

func (w *wire) take(n int64) []byte {
	if n > int64(len(w.rest)) {
		w.rest, w.bad = nil, true
		return nil
	}
	p := w.rest[:max(n, 0)] // -1 is Kafka's null
	w.rest = w.rest[len(p):]
	return p
}

func (w *wire) int(size int) (v int64) {
	for _, b := range w.take(int64(size)) {
		v = v<<8 | int64(b)
	}
	return v << (64 - 8*size) >> (64 - 8*size)
}

func parseFetch(body []byte, version int16, partition int32) (*fetched, error) {
	w := wire{rest: body}
	f := &fetched{throttled: w.int(4) > 0}
	if version >= 7 {
		f.code = kafkago.Error(w.int(2))
		w.int(4) // session
	}
	if topics := w.int(4); f.code != 0 || topics == 0 && f.throttled && !w.bad {
		return f, nil
	} else if topics != 1 {
		return nil, errResponse
	}
	w.take(w.int(2)) // topic
	if w.int(4) != 1 || w.int(4) != int64(partition) {
		return nil, errResponse
	}
	f.code = kafkago.Error(w.int(2))
	w.int(8) // high watermark
	f.stable = w.int(8)
	if version >= 5 {
		w.int(8) // log start
	}
	for n := w.int(4); n > 0 && !w.bad; n-- {
		f.aborted = append(f.aborted, aborted{w.int(8), w.int(8)})
	}
	slices.SortFunc(f.aborted, func(a, b aborted) int { return cmp.Compare(a.first, b.first) })
	if version >= 11 {
		w.int(4) // preferred replica, which only a client with a rack is given
	}
	if f.records = w.take(w.int(4)); w.bad {
		return nil, errResponse
	}
	return f, nil
}

// fetch makes one request. An error code of the broker's comes back as a kafkago.Error.
func (t *Topic) fetch(ctx context.Context, partition int, offset int64, bytes int32, wait time.Duration) (*fetched, error) {
	response, err := t.transport.RoundTrip(ctx, t.client.Addr, &exchange{fetchRequest: &fetchRequest{t.address.Topic, int32(partition), offset, bytes, wait}})
	f, ok := response.(*fetched)
	if err != nil || !ok {
		return nil, cmp.Or(err, errResponse)
	} else if f.code != 0 {
		return nil, f.code
	}
	return f, nil
}
