package kafka

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"strings"
	"time"

	kafkago "github.com/segmentio/kafka-go"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/stream"
)

const (
	// The pause between attempts doubles from the first of these to the second.
	firstBackOff = 25 * time.Millisecond
	maxBackOff   = time.Second
	// An attempt must outlast a fetch that waits for messages, and must end in time for another.
	minAttemptTime = 2 * maxFetchWait
	maxAttemptTime = 30 * time.Second
)

// permanentError is an error that trying again cannot mend, and that names its own remedy.
type permanentError struct{ error }

func (e permanentError) Unwrap() error { return e.error }

func permanentf(format string, args ...any) error {
	return permanentError{error: fmt.Errorf(format, args...)}
}

// attemptFunc tries something once, within the deadline of its context.
type attemptFunc func(context.Context) error

// retry is retryFor with the patience of Config.Timeout.
func (t *Topic) retry(ctx context.Context, action string, attempt attemptFunc) error {
	return t.retryFor(ctx, t.config.Timeout, action, attempt)
}

// retryFor makes attempts, with back-off, until one works or fails for good, or
// they have failed for as long as patience. action follows "cannot" in the error.
func (t *Topic) retryFor(ctx context.Context, patience time.Duration, action string, attempt attemptFunc) error {
	deadline := time.Now().Add(patience)
	attemptTime := min(max(patience, minAttemptTime), maxAttemptTime)

	for backOff := firstBackOff; ; backOff = min(2*backOff, maxBackOff) {
		attemptCtx, cancel := context.WithTimeout(ctx, attemptTime)
		err := attempt(attemptCtx)
		cancel()

		var placed *stream.RecordError
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.As(err, &placed): // permanent, and names the topic already
			return placed
		case errors.As(err, &permanentError{}):
			return fmt.Errorf("%s: %w", t.address, err)
		case accessRemedy(err) != "":
			return fmt.Errorf("%s: cannot %s: %w; %s", t.address, action, err, accessRemedy(err))
		case time.Now().Add(backOff).After(deadline):
			return t.outOfPatience(action, patience, err)
		}

		if err := sleep(ctx, backOff); err != nil {
			return err
		}
	}
}

// outOfPatience returns the error of an action whose attempts have all failed, the last with cause.
func (t *Topic) outOfPatience(action string, patience time.Duration, cause error) error {
	// The cause is flattened, so that a request's time-out is not taken for the end of the caller's context.
	err := fmt.Errorf("%s: cannot %s after trying for %v: %s; check that the brokers are reachable and the topic exists, and the TLS and SASL settings, or raise Config.Timeout",
		t.address, action, patience, cause.Error())
	if errors.Is(cause, errCorrupt) {
		return fault.Mark(fault.ErrCorrupt, err)
	}
	return err
}

// accessRemedy returns the remedy for an error of access, and "" for any other.
func accessRemedy(err error) string {
	var certificate *tls.CertificateVerificationError
	var notTLS tls.RecordHeaderError
	switch {
	case errors.Is(err, kafkago.SASLAuthenticationFailed):
		return "authentication failed; check Config.User, the password and Config.Mechanism"
	case errors.Is(err, kafkago.UnsupportedSASLMechanism),
		errors.Is(err, kafkago.IllegalSASLState):
		return "the broker does not take this SASL mechanism; check Config.Mechanism"
	case errors.Is(err, kafkago.TopicAuthorizationFailed),
		errors.Is(err, kafkago.GroupAuthorizationFailed),
		errors.Is(err, kafkago.ClusterAuthorizationFailed):
		return "grant this user access to the topic and the group"
	case errors.Is(err, kafkago.InvalidSessionTimeout):
		return "choose a Group.SessionTimeout that the broker allows"
	case errors.As(err, &certificate):
		return "give the broker's certificate authority with Config.TLS.RootCAs, and use the host name in its certificate"
	case errors.As(err, &notTLS):
		return "this port does not speak TLS; leave out Config.TLS"
	case strings.Contains(err.Error(), "remote error: tls"):
		return "the broker refused the TLS handshake; check Config.TLS.Certificates"
	default:
		return ""
	}
}

// sleep waits for a time, or returns the error of a context that ends first.
func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
