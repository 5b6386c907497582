package kafka

import (
	"errors"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strings"
)

// Scheme starts the address of a topic.
const Scheme = "kafka://"

const defaultPort = "9092"

// Address is a topic and some brokers of its cluster.
type Address struct {
	Brokers []string
	Topic   string
}

// topicName matches the names that Kafka allows.
var topicName = regexp.MustCompile(`^[A-Za-z0-9._-]{1,249}$`)

// ParseAddress reads kafka://host:port[,host:port]/topic. The port defaults to 9092.
func ParseAddress(url string) (Address, error) {
	rest, hasScheme := strings.CutPrefix(url, Scheme)
	if strings.ContainsAny(rest, "@?") { // not echoed: it may hold a password
		return Address{}, errors.New("a Kafka address takes no credentials or options; use Config.User, and Config.Password")
	}

	hosts, topic, _ := strings.Cut(rest, "/")
	brokers := strings.Split(hosts, ",")
	if !hasScheme || slices.ContainsFunc(brokers, lacksHost) || !topicName.MatchString(topic) {
		return Address{}, fmt.Errorf("%q is not a topic's address; write kafka://host:port[,host:port]/topic", url)
	}

	for i, broker := range brokers {
		brokers[i] = withPort(broker)
	}
	return Address{Brokers: brokers, Topic: topic}, nil
}

// check reports an address that lacks a broker or a topic.
func (a Address) check() error {
	if len(a.Brokers) == 0 || slices.Contains(a.Brokers, "") {
		return errors.New("the address lacks a broker; list each as host:port in its Brokers")
	}
	if !topicName.MatchString(a.Topic) {
		return fmt.Errorf("%q is not a topic's name, which is 1 to 249 letters, digits, dots, hyphens and underscores", a.Topic)
	}
	return nil
}

func lacksHost(broker string) bool { return broker == "" || broker[0] == ':' }

func withPort(broker string) string {
	if _, _, err := net.SplitHostPort(broker); err == nil {
		return broker
	}
	return net.JoinHostPort(strings.Trim(broker, "[]"), defaultPort)
}

// String returns the address as ParseAddress reads it.
func (a Address) String() string { return Scheme + strings.Join(a.Brokers, ",") + "/" + a.Topic }
