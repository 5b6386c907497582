package oracle_test

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tree"
)

func serve(t *testing.T, o oracle.HTTPOptions, handler http.HandlerFunc) oracle.Oracle {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	client, err := oracle.HTTP(server.URL+"/split?key=hidden", tree.Numbered(20), o)
	require.NoError(t, err)
	return client
}

func answerHighest(w http.ResponseWriter, r *http.Request) int {
	var in struct{ Triplets [][]string }
	_ = json.NewDecoder(r.Body).Decode(&in)
	var answers []string
	for _, q := range in.Triplets {
		answers = append(answers, slices.Max(q))
	}
	_ = json.NewEncoder(w).Encode(map[string][]string{"answers": answers})
	return len(answers)
}

func TestRequestsAreBatchedBoundedAndAuthorised(t *testing.T) {
	var open atomic.Int64
	requireHighestIDs(t, serve(t, oracle.HTTPOptions{Token: "secret", Batch: 50, Concurrency: 3}, func(w http.ResponseWriter, r *http.Request) {
		assert.LessOrEqual(t, open.Add(1), int64(3))
		time.Sleep(2 * time.Millisecond)
		open.Add(-1)
		assert.Equal(t, "Bearer secret", r.Header.Get("Authorization"))
		assert.LessOrEqual(t, answerHighest(w, r), 50)
	}), triplets(20, 0))
}

func TestRetriesHonourRetryAfter(t *testing.T) {
	t.Parallel()
	var refused atomic.Pointer[time.Time]
	requireHighestIDs(t, serve(t, oracle.HTTPOptions{}, func(w http.ResponseWriter, r *http.Request) {
		if now := time.Now(); refused.CompareAndSwap(nil, &now) {
			w.Header().Set("Retry-After", "1")
			w.WriteHeader(http.StatusTooManyRequests)
			return
		}
		assert.GreaterOrEqual(t, time.Since(*refused.Load()), time.Second)
		answerHighest(w, r)
	}), triplets(5, 0))
}

func TestAFailingServerIsNamedWithoutItsSecrets(t *testing.T) {
	t.Parallel()
	reply := func(status int, body string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Location", "/elsewhere")
			w.WriteHeader(status)
			_, _ = io.WriteString(w, body)
		}
	}
	for want, handler := range map[string]http.HandlerFunc{
		"HCSTREAM_ORACLE_TOKEN": reply(401, ""), "in 2 attempts": reply(503, ""), "307": reply(307, "Bearer secret"),
		"one id for each": reply(200, `{"answers":[]}`), "not an index": reply(200, `{"answers":[1]}`), "none of them": reply(200, `{"answers":["9"]}`),
		"HTTPOptions.Timeout": func(_ http.ResponseWriter, r *http.Request) {
			_, _ = io.Copy(io.Discard, r.Body)
			<-r.Context().Done()
		},
	} {
		o := oracle.HTTPOptions{Token: "secret", Attempts: 2}
		if want == "HTTPOptions.Timeout" {
			o.Timeout = 50 * time.Millisecond
		}
		_, err := ask(t.Context(), serve(t, o, handler), triplets(3, 0))
		require.ErrorContains(t, err, want)
		require.NotRegexp(t, "secret|hidden", err.Error())
	}
}
