//go:build unix

package main

import (
	"io"
	"net/http"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

// get waits until a process listens, and fetches a route. host, if set, replaces the Host header.
func (s shell) get(p *process, route, host string) string {
	listening := regexp.MustCompile(`listen +(http://127\.0\.0\.1:\d+)\n`)
	s.awaits(func() bool { return listening.MatchString(p.stderr.String()) })
	request, err := http.NewRequestWithContext(s.Context(), http.MethodGet, listening.FindStringSubmatch(p.stderr.String())[1]+route, nil)
	require.NoError(s, err)
	request.Host = host
	response, err := http.DefaultClient.Do(request)
	require.NoError(s, err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	require.NoError(s, err)
	return string(body)
}

func TestFollowServesEmitsAndStopsCleanly(t *testing.T) {
	s, c := newShell(t), newTopic(t, 1, 2)
	lines := s.planted(100, 3000)
	want := s.finish("run @edges.txt --plan @plan.hcp")
	p := s.start("ingest " + c.URL() + " --plan @plan.hcp --state @state --follow --listen 0 --emit-every 20ms -o @live.nwk")
	get := func(route, host string) string { return s.get(p, route, host) }
	c.send(lines)
	s.awaits(func() bool {
		emitted, _ := os.ReadFile(s.path("live.nwk"))
		return string(emitted) == want.Tree
	})
	require.Equal(t, want.Tree, get("/tree", ""))
	require.Equal(t, want.Score, s.parse(get("/report", "")).Score)
	require.Equal(t, "ok\n", get("/health", "localhost"))
	require.Contains(t, get("/", ""), "<canvas")
	require.Contains(t, get("/tree", "rebound.test"), "bound to loopback")
	for _, metric := range []string{`updates_total{op="insert"} 2`, `skipped_total{reason="malformed"} 0`, "update_rate ", "kafka_lag 0", "checkpoint_age_seconds "} {
		require.Contains(t, get("/metrics", ""), "\nhcstream_"+metric)
	}
	s.fails(1, "locked by another process", "", "finalize --state @state")
	s.write("running.hcs", get("/state", ""))
	s.run("merge @running.hcs --state @copy")
	require.Equal(t, want, s.finish("finalize --state @copy"))

	require.NoError(t, p.Process.Signal(syscall.SIGTERM))
	require.NoError(t, p.Wait(), p.stderr.String())
	require.Equal(t, want, s.finish("finalize --state @state"))
}

func TestASignalEndsAFollowedPipeWithItsTree(t *testing.T) {
	s := newShell(t)
	p := s.command("run --follow --emit-every 10ms -o @tree.nwk --report @report.json")
	stdin, err := p.StdinPipe()
	require.NoError(t, err)
	require.NoError(t, p.Start())
	_, err = io.WriteString(stdin, "a b\nb c 1")
	require.NoError(t, err)
	s.awaits(func() bool {
		emitted, _ := os.ReadFile(s.path("tree.nwk"))
		return strings.Contains(string(emitted), "a:")
	})
	require.NoError(t, p.Process.Signal(syscall.SIGINT))
	require.NoError(t, p.Wait(), p.stderr.String())
	require.EqualValues(t, 1, s.parse(s.read("report.json")).Updates, "half a line is not an update")
}
