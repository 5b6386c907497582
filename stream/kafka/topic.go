// Package kafka reads updates from a Kafka topic exactly once, and writes them to one.
//
// It uses kafka-go for routing, TLS, SASL, codecs and groups, but fetches and
// decodes record batches itself: kafka-go's readers deliver aborted transactions
// and skip lost offsets in silence, and either would corrupt a sketch for good.
// The raw fetch rests on an interface that kafka-go made for SASL, so its
// version is pinned.
package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	kafkago "github.com/segmentio/kafka-go"

	"github.com/hcstream/hcstream/stream"
)

const (
	clientID = "hcstream"
	// maxDialTime bounds the wait for a connection, so that a wrong address shows soon.
	maxDialTime = 10 * time.Second
	// metadataTTL is short, because only a refresh of the cached leaders finds one that has moved.
	metadataTTL = 2 * time.Second
)

// Topic is a connection to one topic. Get one from Dial.
type Topic struct {
	address   Address
	config    Config
	dialer    *kafkago.Dialer
	transport *kafkago.Transport
	client    *kafkago.Client

	mu  sync.Mutex
	lag map[int]int64 // by partition
}

// Dial connects to the topic's cluster, and checks the credentials.
func Dial(ctx context.Context, address Address, config Config) (*Topic, error) {
	if err := address.check(); err != nil {
		return nil, err
	}
	if config.Timeout < 0 {
		return nil, fmt.Errorf("Config.Timeout is %v, and must not be negative", config.Timeout)
	}
	mechanism, err := config.mechanism()
	if err != nil {
		return nil, err
	}
	config.Timeout = cmp.Or(config.Timeout, defaultTimeout)
	dialTime := min(config.Timeout, maxDialTime)

	t := &Topic{address: address, config: config, lag: map[int]int64{}}
	t.dialer = &kafkago.Dialer{
		ClientID:      clientID,
		Timeout:       dialTime,
		TLS:           config.TLS,
		SASLMechanism: mechanism,
	}
	t.transport = &kafkago.Transport{
		ClientID:       clientID,
		DialTimeout:    dialTime,
		TLS:            config.TLS,
		SASL:           mechanism,
		MetadataTTL:    metadataTTL,
		MetadataTopics: []string{address.Topic},
	}
	t.client = &kafkago.Client{Addr: kafkago.TCP(address.Brokers...), Transport: t.transport}

	if err := t.retryFor(ctx, dialTime, "connect", t.probe); err != nil {
		return nil, err
	}
	return t, nil
}

// probe asks all the address's brokers at once, until one answers or denies
// access. It goes around the Transport, which reports a wrong password as a missing topic.
func (t *Topic) probe(ctx context.Context) error {
	results := make(chan error, len(t.address.Brokers))
	for _, broker := range t.address.Brokers {
		go func() { results <- t.probeBroker(ctx, broker) }()
	}

	var err error
	for range t.address.Brokers {
		select {
		case err = <-results:
		case <-ctx.Done():
			return errors.New("no broker answered")
		}
		if err == nil || accessRemedy(err) != "" {
			break
		}
	}
	return err
}

func (t *Topic) probeBroker(ctx context.Context, broker string) error {
	conn, err := t.dialer.DialContext(ctx, "tcp", broker)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }()

	deadline, _ := ctx.Deadline()
	if err := conn.SetDeadline(deadline); err != nil {
		return err
	}
	_, err = conn.Brokers()
	return err
}

// Address returns the topic's address.
func (t *Topic) Address() Address { return t.address }

// Close closes the connections.
func (t *Topic) Close() error {
	if t.transport != nil {
		t.transport.CloseIdleConnections()
	}
	return nil
}

// Lag is how many offsets the partitions being read are behind, as of their last fetches.
func (t *Topic) Lag() (total int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, lag := range t.lag {
		total += lag
	}
	return total
}

func (t *Topic) setLag(partition int, lag int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.lag[partition] = max(lag, 0)
}

func (t *Topic) place(partition int, offset int64) stream.Place {
	return stream.Place{Source: t.address.String(), Message: &stream.Message{Partition: partition, Offset: offset}}
}

func (t *Topic) warnf(format string, args ...any) {
	if t.config.Warn != nil {
		t.config.Warn(fmt.Sprintf(format, args...))
	}
}
