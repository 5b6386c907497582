package oracle_test

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tree"
)

// serve returns an oracle that asks a handler through a real server.
func serve(t *testing.T, o oracle.HTTPOptions, handler http.HandlerFunc) oracle.Oracle {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	client, err := oracle.HTTP(server.URL+"/split?key=hidden", tree.Numbered(20), o)
	require.NoError(t, err)
	return client
}

// inMemory is a transport that calls a handler. With no network, synctest can see all the waits and skip them.
type inMemory http.HandlerFunc

func (handler inMemory) RoundTrip(r *http.Request) (*http.Response, error) {
	recorder := httptest.NewRecorder()
	handler(recorder, r)
	if r.Context().Err() != nil {
		return nil, context.Cause(r.Context()) // as the standard transport does
	}
	return recorder.Result(), nil
}

func serveInMemory(t *testing.T, o oracle.HTTPOptions, handler http.HandlerFunc) oracle.Oracle {
	client, err := oracle.HTTP("http://oracle.invalid/split?key=hidden", tree.Numbered(20), o)
	require.NoError(t, err)
	oracle.SetTransport(client, inMemory(handler))
	return client
}

// answerHighest answers each question with its highest id, and returns their number.
func answerHighest(w http.ResponseWriter, r *http.Request) int {
	var request struct{ Triplets [][]string }
	_ = json.NewDecoder(r.Body).Decode(&request)

	var answers []string
	for _, q := range request.Triplets {
		answers = append(answers, slices.Max(q))
	}
	_ = json.NewEncoder(w).Encode(map[string][]string{"answers": answers})
	return len(answers)
}

func neverAnswer(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }

func reply(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func TestRequestsAreBatchedAndAuthorised(t *testing.T) {
	o := serve(t, oracle.HTTPOptions{Token: "secret", Batch: 50}, func(w http.ResponseWriter, r *http.Request) {
		assert.Equal(t, "Bearer secret", r.Header.Get("Authorization"))
		assert.LessOrEqual(t, answerHighest(w, r), 50)
	})
	requireHighestIDs(t, o, triplets(20, 0))
}

func TestOnlySoManyRequestsAreOpenAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var started atomic.Int64
		goOn := make(chan struct{})
		o := serveInMemory(t, oracle.HTTPOptions{Batch: 5, Concurrency: 3}, func(w http.ResponseWriter, r *http.Request) {
			started.Add(1)
			<-goOn
			answerHighest(w, r)
		})

		outcome := askInBackground(t.Context(), o, triplets(8, 0))
		synctest.Wait()
		assert.EqualValues(t, 3, started.Load())

		close(goOn)
		require.NoError(t, <-outcome)
	})
}

func TestRetriesBackOffAndHonourRetryAfter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // its clock moves only by what is waited for
		start := time.Now()
		var attempts []time.Duration
		o := serveInMemory(t, oracle.HTTPOptions{}, func(w http.ResponseWriter, r *http.Request) {
			attempts = append(attempts, time.Since(start))
			switch len(attempts) {
			case 1, 2:
				w.WriteHeader(http.StatusServiceUnavailable)
			case 3:
				w.Header().Set("Retry-After", "60")
				w.WriteHeader(http.StatusTooManyRequests)
			default:
				answerHighest(w, r)
			}
		})

		requireHighestIDs(t, o, triplets(5, 0))
		const ms = time.Millisecond
		require.Equal(t, []time.Duration{0, 200 * ms, 600 * ms, time.Minute + 600*ms}, attempts)
	})
}

func TestAFailingServerIsNamedWithoutItsSecrets(t *testing.T) {
	for want, handler := range map[string]http.HandlerFunc{
		"HCSTREAM_ORACLE_TOKEN": reply(http.StatusUnauthorized, ""),
		"in 2 attempts":         reply(http.StatusServiceUnavailable, ""),
		"307":                   reply(http.StatusTemporaryRedirect, "Bearer secret"),
		"one id for each":       reply(http.StatusOK, `{"answers":[]}`),
		"not an index":          reply(http.StatusOK, `{"answers":[1]}`),
		"none of them":          reply(http.StatusOK, `{"answers":["9"]}`),
		"HTTPOptions.Timeout":   neverAnswer,
	} {
		synctest.Test(t, func(t *testing.T) {
			o := serveInMemory(t, oracle.HTTPOptions{Token: "secret", Attempts: 2}, handler)
			_, err := ask(t.Context(), o, triplets(3, 0))
			require.ErrorContains(t, err, want)
			require.NotRegexp(t, "secret|hidden", err.Error())
		})
	}
}

func TestACancelledRequestGivesTheContextsErrorAndKeepsEarlierAnswers(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	var requests atomic.Int64
	o := serve(t, oracle.HTTPOptions{Batch: 1, Concurrency: 1}, func(w http.ResponseWriter, r *http.Request) {
		if requests.Add(1) == 1 {
			answerHighest(w, r)
			return
		}
		_, _ = io.Copy(io.Discard, r.Body)
		cancel(errors.New("a signal came"))
		neverAnswer(w, r)
	})

	away := []uint8{oracle.Unanswered, oracle.Unanswered}
	err := o.Ask(ctx, []oracle.Triplet{{1, 3, 2}, {4, 5, 6}}, away)
	require.ErrorIs(t, err, context.Canceled)
	require.Equal(t, []uint8{1, oracle.Unanswered}, away)
}

func TestACancelEndsTheWaitsForARetryAndForAnotherCall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o := serveInMemory(t, oracle.HTTPOptions{Concurrency: 1}, reply(http.StatusServiceUnavailable, ""))
		firstCtx, cancelFirst := context.WithCancel(t.Context())
		backingOff := askInBackground(firstCtx, o, triplets(3, 0))
		synctest.Wait()
		secondCtx, cancelSecond := context.WithCancel(t.Context())
		queued := askInBackground(secondCtx, o, triplets(3, 0))
		synctest.Wait()

		cancelSecond()
		assert.ErrorIs(t, <-queued, context.Canceled)
		cancelFirst()
		assert.ErrorIs(t, <-backingOff, context.Canceled)
	})
}
