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

type server struct {
	HTTPOptions
	url, shown string
	names      *tree.Names
	client     *http.Client
	slots      chan struct{}
}

// HTTP returns an oracle that posts {"triplets": [["a","b","c"], ...]} and
// expects {"answers": ["c", ...]}. It retries network faults and the statuses
// 408, 429 and 5xx with back-off, honouring Retry-After. It follows no redirects.
func HTTP(address string, names *tree.Names, o HTTPOptions) (Oracle, error) {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		return nil, errors.New("the oracle's address is not a URL; write it like http://localhost:8000/split")
	}
	o.Batch, o.Concurrency = cmp.Or(max(o.Batch, 0), 500), cmp.Or(max(o.Concurrency, 0), 4)
	o.Timeout, o.Attempts = cmp.Or(o.Timeout, 30*time.Second), cmp.Or(o.Attempts, 6)
	client := &http.Client{
		Timeout:       o.Timeout,
		Transport:     &http.Transport{Proxy: http.ProxyFromEnvironment, MaxIdleConnsPerHost: o.Concurrency, IdleConnTimeout: 30 * time.Second},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	// Credentials can hide in the user and the query, so messages show neither.
	return &server{o, address, u.Scheme + "://" + u.Host + u.Path, names, client, make(chan struct{}, o.Concurrency)}, nil
}

func (s *server) Names() *tree.Names { return s.names }

func (s *server) Ask(ctx context.Context, questions []Triplet, away []uint8) error {
	// A failure stops further requests but lets those under way finish: their answers are paid for.
	group, failed := errgroup.WithContext(ctx)
	for at := 0; at < len(questions) && failed.Err() == nil; at += s.Batch {
		end := min(at+s.Batch, len(questions))
		s.slots <- struct{}{}
		group.Go(func() error {
			defer func() { <-s.slots }()
			if err := s.batch(ctx, questions[at:end], away[at:end]); err != nil {
				return fmt.Errorf("the oracle at %s: %w", s.shown, err)
			}
			return nil
		})
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

func (s *server) batch(ctx context.Context, questions []Triplet, away []uint8) error {
	var request struct {
		Triplets [][3]string `json:"triplets"`
	}
	for _, q := range questions {
		request.Triplets = append(request.Triplets, [3]string{s.names.Name(q[0]), s.names.Name(q[1]), s.names.Name(q[2])})
	}
	body, err := json.Marshal(request)
	if err != nil {
		return err
	}
	for attempt := 1; ; attempt++ {
		reply, wait, err := s.post(ctx, body)
		switch {
		case err == nil:
			return s.decode(reply, questions, away)
		case wait < 0 || ctx.Err() != nil:
			return err
		case attempt == s.Attempts:
			return fmt.Errorf("%w, in %d attempts; check the server, or raise HTTPOptions.Timeout", err, attempt)
		case wait > 15*time.Minute:
			return fmt.Errorf("%w, and asks to wait %v; run again later with oracle.OpenMemo", err, wait)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(max(wait, 100*time.Millisecond<<attempt)):
		}
	}
}

// post returns the reply, or an error and how long to wait. A negative wait means that the error is final.
func (s *server) post(ctx context.Context, body []byte) (reply []byte, wait time.Duration, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, s.url, bytes.NewReader(body))
	if err != nil {
		return nil, -1, err
	}
	request.Header.Set("Content-Type", "application/json")
	if s.Token != "" {
		request.Header.Set("Authorization", "Bearer "+s.Token)
	}
	response, err := s.client.Do(request)
	if err != nil {
		return nil, 0, cmp.Or(errors.Unwrap(err), err) // without the URL
	}
	defer func() { _ = response.Body.Close() }()
	reply, err = io.ReadAll(io.LimitReader(response.Body, 6*int64(len(body))+1<<20))
	switch code := response.StatusCode; {
	case code/100 == 2:
		return reply, 0, err
	case code == http.StatusRequestTimeout || code == http.StatusTooManyRequests || code >= 500:
		return nil, retryAfter(response.Header.Get("Retry-After")), fmt.Errorf("it answered %s", response.Status)
	case code == http.StatusUnauthorized || code == http.StatusForbidden:
		return nil, -1, fmt.Errorf("it answered %s; set HCSTREAM_ORACLE_TOKEN to a valid token", response.Status)
	}
	return nil, -1, fmt.Errorf("it answered %s (%s); check the URL, and that it takes a POST of JSON", response.Status, s.excerpt(reply))
}

func (s *server) excerpt(reply []byte) string {
	text := string(reply)
	if s.Token != "" {
		text = strings.ReplaceAll(text, s.Token, "...")
	}
	return fmt.Sprintf("%.120q", text)
}

func retryAfter(header string) time.Duration {
	if seconds, err := strconv.ParseUint(header, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if when, err := http.ParseTime(header); err == nil {
		return max(time.Until(when), 0)
	}
	return 0
}

func (s *server) decode(reply []byte, questions []Triplet, away []uint8) error {
	var decoded struct {
		Answers []json.RawMessage `json:"answers"`
	}
	if err := json.Unmarshal(reply, &decoded); err != nil || len(decoded.Answers) != len(questions) {
		return fmt.Errorf(`it answered %d questions with %s; it must send {"answers": [...]} with one id for each`, len(questions), s.excerpt(reply))
	}
	for i, raw := range decoded.Answers {
		var id string
		err := json.Unmarshal(raw, &id)
		if err != nil {
			return fmt.Errorf("it answered %.40s, which is not a string; it must send each answer as one of the three ids, not an index", raw)
		}
		if away[i], err = pick(s.names, questions[i], []byte(id)); err != nil {
			return err
		}
	}
	return nil
}
