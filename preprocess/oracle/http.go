package oracle

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/hcstream/hcstream/tree"
)

// HTTPOptions tune an HTTP oracle. Zero values pick the defaults.
type HTTPOptions struct {
	Token       string        // sent as a bearer token
	Batch       int           // questions a request; 500
	Concurrency int           // requests at once; 4
	Timeout     time.Duration // for one request; 30 seconds
	Attempts    int           // for one batch; 6
}

const (
	defaultBatch       = 500
	defaultConcurrency = 4
	defaultTimeout     = 30 * time.Second
	defaultAttempts    = 6

	// firstBackOff is the wait after a first failure. Each further one doubles it.
	firstBackOff = 200 * time.Millisecond
	// maxRetryAfter is the longest wait that a server may ask for.
	maxRetryAfter = 15 * time.Minute
	// idleTimeout is how long a connection is kept for the next request.
	idleTimeout = 30 * time.Second
)

func (o HTTPOptions) withDefaults() HTTPOptions {
	if o.Batch <= 0 {
		o.Batch = defaultBatch
	}
	if o.Concurrency <= 0 {
		o.Concurrency = defaultConcurrency
	}
	o.Timeout = cmp.Or(o.Timeout, defaultTimeout)
	o.Attempts = cmp.Or(o.Attempts, defaultAttempts)
	return o
}

// server is an oracle behind a URL.
type server struct {
	HTTPOptions
	url string
	// shownURL is for messages. It has no user and no query, where credentials can hide.
	shownURL string
	names    *tree.Names
	client   *http.Client
	slots    chan struct{} // holds a value for each batch under way
}

// HTTP returns an oracle that posts {"triplets": [["a","b","c"], ...]} and
// expects {"answers": ["c", ...]}. It retries network faults and the statuses
// 408, 429 and 5xx with back-off, honouring Retry-After. It follows no redirects.
func HTTP(address string, names *tree.Names, o HTTPOptions) (Oracle, error) {
	u, err := url.Parse(address)
	isURL := err == nil && u.Host != "" && (u.Scheme == "http" || u.Scheme == "https")
	if !isURL {
		return nil, errors.New("the oracle's address is not a URL; write it like http://localhost:8000/split")
	}
	if names == nil {
		return nil, errNoNames
	}

	o = o.withDefaults()
	client := &http.Client{
		Timeout: o.Timeout,
		Transport: &http.Transport{
			Proxy:               http.ProxyFromEnvironment,
			MaxIdleConnsPerHost: o.Concurrency,
			IdleConnTimeout:     idleTimeout,
		},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return &server{
		HTTPOptions: o,
		url:         address,
		shownURL:    u.Scheme + "://" + u.Host + u.Path,
		names:       names,
		client:      client,
		slots:       make(chan struct{}, o.Concurrency),
	}, nil
}

func (s *server) Names() *tree.Names { return s.names }

func (s *server) Ask(ctx context.Context, questions []Triplet, away []uint8) error {
	if err := checkBatch(s.names, questions, away); err != nil {
		return err
	}

	// A failure stops further requests but lets those under way finish: their answers are paid for.
	group, untilFailure := errgroup.WithContext(ctx)
	for from := 0; from < len(questions); from += s.Batch {
		if !s.takeSlot(untilFailure) {
			break
		}

		to := min(from+s.Batch, len(questions))
		group.Go(func() error {
			defer func() { <-s.slots }()
			if err := s.askBatch(ctx, questions[from:to], away[from:to]); err != nil {
				return fmt.Errorf("the oracle at %s: %w", s.shownURL, err)
			}
			return nil
		})
	}

	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

// takeSlot waits until another batch may start, and reports false if ctx ends first.
func (s *server) takeSlot(ctx context.Context) bool {
	if ctx.Err() != nil {
		return false
	}
	select {
	case s.slots <- struct{}{}:
		return true
	case <-ctx.Done():
		return false
	}
}

// askBatch asks questions in one request.
func (s *server) askBatch(ctx context.Context, questions []Triplet, away []uint8) error {
	body, err := s.encode(questions)
	if err != nil {
		return err
	}
	reply, err := s.postWithRetries(ctx, body)
	if err != nil {
		return err
	}
	return s.decode(reply, questions, away)
}

// transientError is a failure that another attempt may not meet.
type transientError struct {
	cause      error
	retryAfter time.Duration // the wait that the server asks for, if any
}

func (e *transientError) Error() string { return e.cause.Error() }
func (e *transientError) Unwrap() error { return e.cause }

// postWithRetries returns the reply to a request, which it repeats after transient errors.
func (s *server) postWithRetries(ctx context.Context, body []byte) ([]byte, error) {
	backOff := firstBackOff
	for attempt := 1; ; attempt++ {
		reply, err := s.post(ctx, body)
		transient, isTransient := errors.AsType[*transientError](err)
		switch {
		case !isTransient:
			return reply, err
		case ctx.Err() != nil: // the client would give the context's cause, which may be any error
			return nil, ctx.Err()
		case attempt == s.Attempts:
			return nil, fmt.Errorf("%w, in %d attempts; check the server, or raise HTTPOptions.Timeout", err, attempt)
		case transient.retryAfter > maxRetryAfter:
			return nil, fmt.Errorf("%w, and asks to wait %v; run again later with oracle.OpenMemo", err, transient.retryAfter)
		}

		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(max(transient.retryAfter, backOff)):
		}
		backOff *= 2
	}
}

// post makes one attempt at a request, and returns the reply.
func (s *server) post(ctx context.Context, body []byte) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, s.url, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	if s.Token != "" {
		request.Header.Set("Authorization", "Bearer "+s.Token)
	}

	response, err := s.client.Do(request)
	if err != nil {
		return nil, &transientError{cause: withoutURL(err)}
	}
	defer func() { _ = response.Body.Close() }()

	// A reply may spell each byte of an id in six, as \u0041, and have fields of its own.
	maxReply := 6*int64(len(body)) + 1<<20
	reply, readErr := io.ReadAll(io.LimitReader(response.Body, maxReply))
	if err := s.checkStatus(response, reply); err != nil {
		return nil, err
	}
	if readErr != nil {
		return nil, &transientError{cause: readErr}
	}
	return reply, nil
}

// withoutURL returns the cause of a client's error, whose own message has the whole URL.
func withoutURL(err error) error {
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		return withURL.Err
	}
	return err
}

// checkStatus returns the error that a response's status stands for, if any.
func (s *server) checkStatus(response *http.Response, reply []byte) error {
	code := response.StatusCode
	switch {
	case code >= 200 && code < 300:
		return nil
	case code == http.StatusRequestTimeout || code == http.StatusTooManyRequests || code >= 500:
		return &transientError{
			cause:      fmt.Errorf("it answered %s", response.Status),
			retryAfter: parseRetryAfter(response.Header.Get("Retry-After")),
		}
	case code == http.StatusUnauthorized || code == http.StatusForbidden:
		return fmt.Errorf("it answered %s; set HCSTREAM_ORACLE_TOKEN to a valid token", response.Status)
	default:
		return fmt.Errorf("it answered %s (%s); check the URL, and that it takes a POST of JSON",
			response.Status, s.excerpt(reply))
	}
}

// parseRetryAfter reads a number of seconds or a date. Anything else means no wait.
func parseRetryAfter(header string) time.Duration {
	if seconds, err := strconv.ParseUint(header, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if when, err := http.ParseTime(header); err == nil {
		return max(time.Until(when), 0)
	}
	return 0
}

// excerpt quotes the start of a reply, without the token.
func (s *server) excerpt(reply []byte) string {
	text := string(reply)
	if s.Token != "" {
		text = strings.ReplaceAll(text, s.Token, "...")
	}
	return fmt.Sprintf("%.120q", text)
}

// encode returns the body of a request.
func (s *server) encode(questions []Triplet) ([]byte, error) {
	var request struct {
		Triplets [][3]string `json:"triplets"`
	}
	for _, q := range questions {
		ids := [3]string{s.names.Name(q[0]), s.names.Name(q[1]), s.names.Name(q[2])}
		request.Triplets = append(request.Triplets, ids)
	}
	return json.Marshal(request)
}

// decode sets away from the body of a reply.
func (s *server) decode(reply []byte, questions []Triplet, away []uint8) error {
	var decoded struct {
		Answers []json.RawMessage `json:"answers"`
	}
	err := json.Unmarshal(reply, &decoded)
	if err != nil || len(decoded.Answers) != len(questions) {
		return fmt.Errorf(`it answered %d questions with %s; it must send {"answers": [...]} with one id for each`,
			len(questions), s.excerpt(reply))
	}

	for i, answer := range decoded.Answers {
		var id string
		if err := json.Unmarshal(answer, &id); err != nil {
			return fmt.Errorf("it answered %.40s, which is not a string; it must send each answer as one of the three ids, not an index", answer)
		}
		away[i], err = pick(s.names, questions[i], []byte(id))
		if err != nil {
			return err
		}
	}
	return nil
}
