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
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"regexp"
	"strings"
	"sync"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"
)

// Scheme starts the address of a topic.
const Scheme = "kafka://"

// Address is a topic and some brokers of its cluster.
type Address struct {
	Brokers []string
	Topic   string
}

var topicName = regexp.MustCompile(`^[A-Za-z0-9._-]{1,249}$`)

// ParseAddress reads kafka://host:port[,host:port]/topic. The port defaults to 9092.
func ParseAddress(url string) (Address, error) {
	rest, ok := strings.CutPrefix(url, Scheme)
	if strings.ContainsAny(rest, "@?") { // not echoed: it may hold a password
		return Address{}, errors.New("a Kafka address takes no credentials or options; use Config.User, and Config.Password")
	}
	hosts, topic, _ := strings.Cut(rest, "/")
	a := Address{Brokers: strings.Split(hosts, ","), Topic: topic}
	for i, broker := range a.Brokers {
		if _, _, err := net.SplitHostPort(broker); err != nil {
			a.Brokers[i] = net.JoinHostPort(strings.Trim(broker, "[]"), "9092")
		}
		ok = ok && broker != "" && broker[0] != ':'
	}
	if !ok || !topicName.MatchString(topic) {
		return Address{}, fmt.Errorf("%q is not a topic's address; write kafka://host:port[,host:port]/topic", url)
	}
	return a, nil
}

// String returns the address as ParseAddress reads it.
func (a Address) String() string { return Scheme + strings.Join(a.Brokers, ",") + "/" + a.Topic }

// Config says how to reach a cluster. The zero value is plain TCP.
type Config struct {
	TLS *tls.Config
	// Mechanism is "", "plain", "scram-sha-256" or "scram-sha-512".
	Mechanism, User, Password string
	// Timeout is how long a request is retried, with back-off, before the run
	// fails. Zero means 30 seconds. The first connection gets at most 10.
	Timeout time.Duration
	// Warn, if set, is told of what is risky but no error.
	Warn func(message string)
}

func (c Config) mechanism() (sasl.Mechanism, error) {
	algorithm := scram.SHA512
	switch strings.ToLower(c.Mechanism) {
	case "":
		return nil, nil
	case "plain":
		return plain.Mechanism{Username: c.User, Password: c.Password}, nil
	case "scram-sha-256":
		algorithm = scram.SHA256
	case "scram-sha-512":
	default:
		return nil, fmt.Errorf("unknown Config.Mechanism %q; choose plain, scram-sha-256 or scram-sha-512", c.Mechanism)
	}
	m, err := scram.Mechanism(algorithm, c.User, c.Password)
	if err != nil { // its text quotes the password
		return nil, errors.New("the user name or the password has characters that SCRAM does not allow")
	}
	return m, nil
}

// Topic is a connection to one topic.
type Topic struct {
	address   Address
	config    Config
	cluster   string
	dialer    *kafkago.Dialer
	transport *kafkago.Transport
	client    *kafkago.Client
	compacted bool

	mu  sync.Mutex
	lag map[int]int64
}

// Dial connects to the topic's cluster, and checks the credentials.
func Dial(ctx context.Context, address Address, config Config) (*Topic, error) {
	mechanism, err := config.mechanism()
	if err != nil {
		return nil, err
	}
	config.Timeout = cmp.Or(config.Timeout, 30*time.Second)
	if config.Warn == nil {
		config.Warn = func(string) {}
	}
	patience := min(config.Timeout, 10*time.Second)
	t := &Topic{address: address, config: config, lag: map[int]int64{},
		dialer: &kafkago.Dialer{ClientID: "hcstream", Timeout: patience, TLS: config.TLS, SASLMechanism: mechanism},
		// The cache of leaders is all that finds a leader that moved, so it must be short.
		transport: &kafkago.Transport{ClientID: "hcstream", DialTimeout: patience, TLS: config.TLS, SASL: mechanism,
			MetadataTTL: 2 * time.Second, MetadataTopics: []string{address.Topic}},
	}
	t.client = &kafkago.Client{Addr: kafkago.TCP(address.Brokers...), Transport: t.transport}
	if err := t.retry(ctx, patience, "connect", t.probe); err != nil {
		return nil, err
	}
	return t, nil
}

// Address returns the topic's address.
func (t *Topic) Address() Address { return t.address }

// Close closes the connections.
func (t *Topic) Close() error {
	t.transport.CloseIdleConnections()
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

// probe asks a broker directly. A Transport reports a wrong password as a missing topic.
func (t *Topic) probe(ctx context.Context) error {
	results := make(chan error, len(t.address.Brokers))
	for _, broker := range t.address.Brokers {
		go func() {
			conn, err := t.dialer.DialContext(ctx, "tcp", broker)
			if err == nil {
				deadline, _ := ctx.Deadline()
				if err = conn.SetDeadline(deadline); err == nil {
					_, err = conn.Brokers()
				}
				_ = conn.Close()
			}
			results <- err
		}()
	}
	var err error
	for range t.address.Brokers {
		select {
		case err = <-results:
		case <-ctx.Done():
			return errors.New("no broker answered")
		}
		if err == nil || hint(err) != "" {
			return err
		}
	}
	return err
}
