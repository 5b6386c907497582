package kafka

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

const (
	// maxFetchWait is how long a broker may hold a fetch while it has no messages. It is Kafka's default.
	maxFetchWait = 500 * time.Millisecond
	// fetchBytes is what a fetch asks for, as Kafka's own consumer does. The first batch comes whatever its size.
	fetchBytes = 1 << 20
	// maxBatchBytes bounds a response, and a record batch after decompression.
	maxBatchBytes = 256 << 20
)

// The versions of Fetch that matter here.
const (
	versionReadCommitted    = 4 // the oldest that can leave out aborted transactions
	versionLogStart         = 5
	versionSessions         = 7
	versionPreferredReplica = 11
	newestFetchVersion      = 11 // later ones have another encoding
)

// Values of the fields of a Fetch request.
const (
	readCommitted = 1  // the isolation level
	notSet        = -1 // no replica, fetch session, leader epoch or log start
	// correlationID is "hcst". A connection carries one request at a time, so any number would do.
	correlationID = 0x68637374
)

var errResponse = errors.New("the broker's answer to a fetch is malformed or over 256 MiB")

// fetchRequest is one sending of a read-committed Fetch of one partition. It
// goes through kafka-go's Transport as raw bytes.
type fetchRequest struct {
	topic     string
	partition int32
	offset    int64
	maxBytes  int32
	maxWait   time.Duration
	version   int16 // that the connection agreed
}

// fetchResponse is the answer to a fetchRequest.
type fetchResponse struct {
	code      kafkago.Error
	throttled bool
	stableEnd int64                // the end of what is committed: Kafka's last stable offset
	aborted   []abortedTransaction // by first offset
	records   []byte               // record batches, of which the last may be cut short
}

type abortedTransaction struct{ producer, firstOffset int64 }

// fetch makes one request. An error code of the broker's comes back as a kafkago.Error.
func (t *Topic) fetch(ctx context.Context, request fetchRequest) (*fetchResponse, error) {
	request.topic = t.address.Topic
	message, err := t.transport.RoundTrip(ctx, t.client.Addr, &request)
	if err != nil {
		return nil, err
	}

	response, ok := message.(*fetchResponse)
	if !ok {
		return nil, errResponse
	}
	if response.code != 0 {
		return nil, response.code
	}
	return response, nil
}

func (*fetchRequest) ApiKey() protocol.ApiKey  { return protocol.Fetch } //nolint:revive // kafka-go's name
func (*fetchResponse) ApiKey() protocol.ApiKey { return protocol.Fetch } //nolint:revive // kafka-go's name

// Broker implements protocol.BrokerMessage: the request goes to the partition's leader.
func (r *fetchRequest) Broker(cluster protocol.Cluster) (protocol.Broker, error) {
	return r.message().Broker(cluster)
}

// Required implements protocol.RawExchanger. It is also the only chance to learn the connection's version.
func (r *fetchRequest) Required(versions map[protocol.ApiKey]int16) bool {
	r.version = min(versions[protocol.Fetch], newestFetchVersion)
	return true
}

// RawExchange implements protocol.RawExchanger.
func (r *fetchRequest) RawExchange(conn io.ReadWriter) (protocol.Message, error) {
	if r.version < versionReadCommitted {
		return nil, permanentf("the broker is older than Kafka 0.11 and cannot read committed; upgrade it")
	}
	if err := protocol.WriteRequest(conn, r.version, correlationID, clientID, r.message()); err != nil {
		return nil, err
	}

	body, err := readResponse(conn)
	if err != nil {
		return nil, err
	}
	return parseFetch(body, r.version, r.partition)
}

func (r *fetchRequest) message() *fetch.Request {
	partition := fetch.RequestPartition{
		Partition:          r.partition,
		CurrentLeaderEpoch: notSet,
		FetchOffset:        r.offset,
		LogStartOffset:     notSet,
		PartitionMaxBytes:  r.maxBytes,
	}
	return &fetch.Request{
		ReplicaID:   notSet,
		MaxWaitTime: int32(r.maxWait.Milliseconds()),
		MinBytes:    1,
		// This stays large: some brokers drop the list of aborted transactions when it cuts a response.
		MaxBytes:       maxBatchBytes,
		IsolationLevel: readCommitted,
		SessionEpoch:   notSet,
		Topics:         []fetch.RequestTopic{{Topic: r.topic, Partitions: []fetch.RequestPartition{partition}}},
	}
}

// readResponse reads a size, and then that many bytes: a correlation id and the body, which it returns.
func readResponse(conn io.Reader) ([]byte, error) {
	const sizeBytes, idBytes = 4, 4
	head := wire{rest: make([]byte, sizeBytes+idBytes)}
	if _, err := io.ReadFull(conn, head.rest); err != nil {
		return nil, err
	}
	size := head.int32()
	id := head.int32()
	if size < idBytes || size > maxBatchBytes || id != correlationID {
		return nil, errResponse
	}

	body := make([]byte, size-idBytes)
	if _, err := io.ReadFull(conn, body); err != nil {
		return nil, err
	}
	return body, nil
}

// parseFetch reads the body of a response that should be of one partition.
func parseFetch(body []byte, version int16, partition int32) (*fetchResponse, error) {
	w := &wire{rest: body}
	throttleTime := w.int32()
	response := &fetchResponse{throttled: throttleTime > 0}
	if version >= versionSessions {
		response.code = kafkago.Error(w.int16())
		w.int32() // the fetch session
	}

	topics := w.int32()
	onlyThrottled := topics == 0 && response.throttled && !w.short
	if response.code != 0 || onlyThrottled {
		return response, nil
	}

	w.string() // the topic
	partitions := w.int32()
	answered := w.int32()
	if topics != 1 || partitions != 1 || answered != partition {
		return nil, errResponse
	}

	response.readPartition(w, version)
	if w.short {
		return nil, errResponse
	}
	return response, nil
}

func (r *fetchResponse) readPartition(w *wire, version int16) {
	r.code = kafkago.Error(w.int16())
	w.int64() // the high watermark
	r.stableEnd = w.int64()
	if version >= versionLogStart {
		w.int64()
	}

	for left := w.int32(); left > 0 && !w.short; left-- {
		producer := w.int64()
		firstOffset := w.int64()
		r.aborted = append(r.aborted, abortedTransaction{producer: producer, firstOffset: firstOffset})
	}
	slices.SortFunc(r.aborted, func(a, b abortedTransaction) int { return cmp.Compare(a.firstOffset, b.firstOffset) })

	if version >= versionPreferredReplica {
		w.int32() // only a client with a rack is given one
	}
	r.records = w.bytes()
}
