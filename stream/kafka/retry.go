package kafka

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"strings"
	"time"

	kafkago "github.com/segmentio/kafka-go"
)

// final marks an error that trying again cannot mend, and that names its own remedy.
type final struct{ error }

func (f final) Unwrap() error { return f.error }

func finalf(format string, args ...any) error { return final{fmt.Errorf(format, args...)} }

// hint returns the remedy for an error of access, and "" for any other.
func hint(err error) string {
	var certificate *tls.CertificateVerificationError
	var notTLS tls.RecordHeaderError
	switch {
	case errors.Is(err, kafkago.SASLAuthenticationFailed):
		return "authentication failed; check Config.User, the password and Config.Mechanism"
	case errors.Is(err, kafkago.UnsupportedSASLMechanism), errors.Is(err, kafkago.IllegalSASLState):
		return "the broker does not take this SASL mechanism; check Config.Mechanism"
	case errors.Is(err, kafkago.TopicAuthorizationFailed), errors.Is(err, kafkago.GroupAuthorizationFailed), errors.Is(err, kafkago.ClusterAuthorizationFailed):
		return "grant this user access to the topic and the group"
	case errors.Is(err, kafkago.InvalidSessionTimeout):
		return "choose a Group.SessionTimeout that the broker allows"
	case errors.As(err, &certificate):
		return "give the broker's certificate authority with Config.TLS.RootCAs, and use the host name in its certificate"
	case errors.As(err, &notTLS):
		return "this port does not speak TLS; leave out Config.TLS"
	case strings.Contains(err.Error(), "remote error: tls"):
		return "the broker refused the TLS handshake; check Config.TLS.Certificates"
	}
	return ""
}

// retry calls f, with back-off, until it works, fails for good, or has failed for as long as patience.
func (t *Topic) retry(ctx context.Context, patience time.Duration, action string, f func(context.Context) error) error {
	deadline := time.Now().Add(patience)
	for wait := 25 * time.Millisecond; ; wait = min(2*wait, time.Second) {
		attempt, cancel := context.WithTimeout(ctx, min(max(patience, 2*maxWait), 30*time.Second))
		err := f(attempt)
		cancel()
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.As(err, &final{}):
			return fmt.Errorf("%s: %w", t.address, err)
		case hint(err) != "":
			return fmt.Errorf("%s: cannot %s: %w; %s", t.address, action, err, hint(err))
		case time.Now().Add(wait).After(deadline):
			// The cause is flattened, so that a request's time-out is not taken for the end of ctx.
			return fmt.Errorf("%s: cannot %s after trying for %v: %s; check that the brokers are reachable and the topic exists, and the TLS and SASL settings, or raise Config.Timeout",
				t.address, action, patience, err.Error())
		}
		if err := sleep(ctx, wait); err != nil {
			return err
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
