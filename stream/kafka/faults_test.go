package kafka_test

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/sasl/plain"

	"github.com/hcstream/hcstream/stream/kafka"
	"github.com/hcstream/hcstream/tools/broker"
)

func TestALeaderMovesAndPartitionsAreAdded(t *testing.T) {
	t.Parallel()
	r := newRig(t, 3, 1)
	r.send(0, messages("a", 1, 10)...)
	r.follow()
	r.awaits(messages("a", 1, 10))
	require.NoError(t, r.MoveTopicPartition(broker.Topic, 0, (r.LeaderFor(broker.Topic, 0)+1)%3))
	r.send(0, messages("a", 11, 20)...)
	grow := kmsg.CreatePartitionsRequest{Topics: []kmsg.CreatePartitionsRequestTopic{{Topic: broker.Topic, Count: 2}}}
	_, err := grow.RequestWith(t.Context(), r.writer())
	require.NoError(t, err)
	r.send(1, messages("b", 1, 5)...)
	r.awaits(messages("a", 1, 20), messages("b", 1, 5))
}

func TestABrokerRestartsInMidStream(t *testing.T) {
	t.Parallel()
	disk := kfake.DataDir(t.TempDir())
	r := newRig(t, 1, 1, disk)
	r.send(0, messages("a", 1, 10)...)
	r.follow()
	r.awaits(messages("a", 1, 10))
	address := r.Brokers()
	port := int(netip.MustParseAddrPort(address).Port())
	r.Close()

	// The broker stays away until the reader has tried its port and been turned away.
	standIn, err := net.Listen("tcp", address)
	require.NoError(t, err)
	attempt, err := standIn.Accept()
	require.NoError(t, err)
	require.NoError(t, errors.Join(attempt.Close(), standIn.Close()))

	newRig(t, 1, 0, disk, kfake.Ports(port)).send(0, messages("a", 11, 20)...)
	r.awaits(messages("a", 1, 20))
}

func TestABrokerThatStaysAwayIsAClearError(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, 1)
	r.config.Timeout = 2 * time.Second
	r.send(0, "a 1 1")
	outcome := r.follow()
	r.awaits([]string{"a 1 1"})
	r.Close()
	require.ErrorContains(t, <-outcome, "cannot fetch partition 0 at offset 1 after trying for 2s")
}

func TestASilentBrokerIsAClearError(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer func() { _ = listener.Close() }()

	address := kafka.Address{Brokers: []string{listener.Addr().String()}, Topic: "edges"}
	_, err = kafka.Dial(t.Context(), address, kafka.Config{Timeout: 300 * time.Millisecond})
	require.ErrorContains(t, err, "check that the brokers are reachable")
}

func TestTLSAndSASL(t *testing.T) {
	t.Parallel()
	web := httptest.NewTLSServer(nil) // for its certificate, which is good for loopback
	web.Close()
	trusted := &tls.Config{RootCAs: x509.NewCertPool(), MinVersion: tls.VersionTLS12}
	trusted.RootCAs.AddCert(web.Certificate())
	for _, mechanism := range []string{"plain", "scram-sha-256", "scram-sha-512"} {
		r := newRig(t, 1, 1,
			kfake.TLS(&tls.Config{Certificates: web.TLS.Certificates, MinVersion: tls.VersionTLS12}),
			kfake.EnableSASL(),
			kfake.Superuser("PLAIN", "writer", "other"),
			kfake.Superuser(strings.ToUpper(mechanism), "reader", "hunter2"))
		writer := plain.Auth{User: "writer", Pass: "other"}
		r.ClientOptions = []kgo.Opt{kgo.DialTLSConfig(trusted), kgo.SASL(writer.AsMechanism())}
		r.send(0, "a 1 1")

		untrusting := &tls.Config{MinVersion: tls.VersionTLS12}
		r.config = kafka.Config{TLS: untrusting, Mechanism: mechanism, User: "reader", Password: "hunter3"}
		require.ErrorContains(t, r.read(t.Context()), "Config.TLS.RootCAs")
		r.config.TLS = trusted
		err := r.read(t.Context())
		require.ErrorContains(t, err, "authentication failed")
		require.NotContains(t, err.Error(), "hunter")
		r.config.Password = "hunter2"
		r.reads([]string{"a 1 1"})
	}
}
