// Package server is what --listen serves: metrics, health, and the current tree, report and state.
package server

import (
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"path"
	"strings"
	"time"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/job"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/wording"
)

// Listen binds an address. A port alone, or with an empty host, binds to loopback.
func Listen(address string) (net.Listener, error) {
	if !strings.Contains(address, ":") {
		address = ":" + address
	}
	if address[0] == ':' {
		address = "127.0.0.1" + address
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("--listen: %w; give a free port, as in --listen 9090", err)
	}
	return listener, nil
}

// Serve serves a live job until the server is closed. A job whose checkpoints
// are older than stale is unhealthy.
func Serve(listener net.Listener, live *job.Live, stale time.Duration) io.Closer {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", metrics(live))
	for _, route := range []string{"/health", "/healthz"} {
		mux.HandleFunc("GET "+route, func(w http.ResponseWriter, _ *http.Request) {
			if age := live.Status().CheckpointAge; age > stale {
				http.Error(w, fmt.Sprintf("no checkpoint for %v", age.Round(time.Second)), http.StatusServiceUnavailable)
				return
			}
			_, _ = io.WriteString(w, "ok\n")
		})
	}
	for route, file := range map[string]string{"/{$}": "tree.html", "/tree.html": "tree.html", "/tree": "tree.nwk", "/tree.nwk": "tree.nwk",
		"/tree.json": "tree.json", "/report": "report.json", "/report.json": "report.json"} {
		mux.HandleFunc("GET "+route, func(w http.ResponseWriter, r *http.Request) { serveCurrent(w, r, live, file) })
	}
	mux.HandleFunc("GET /state", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/octet-stream")
		_, _ = live.Snapshot().WriteTo(w) // a cut-off state fails its checksums
	})
	server := &http.Server{Handler: guard(listener, mux), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute, ErrorLog: log.New(io.Discard, "", 0)}
	go func() { _ = server.Serve(listener) }()
	return server
}

func serveCurrent(w http.ResponseWriter, r *http.Request, live *job.Live, file string) {
	f, err := live.Current(r.Context())
	if err != nil {
		http.Error(w, "there is no tree just now: "+wording.ForCommand(err.Error()), http.StatusServiceUnavailable)
		return
	}
	write := job.Writer(f, path.Ext(file))
	if file == "report.json" {
		write = job.JSON(f.Report)
	}
	w.Header().Set("Content-Type", map[string]string{".html": "text/html", ".nwk": "text/plain", ".json": "application/json"}[path.Ext(file)]+"; charset=utf-8")
	_ = write(w) // the client has gone
}

// guard keeps a web page from reaching a loopback server through a name of its own that points there.
func guard(listener net.Listener, next http.Handler) http.Handler {
	address, ok := listener.Addr().(*net.TCPAddr)
	local := ok && address.IP.IsLoopback()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host, _, err := net.SplitHostPort(r.Host)
		if err != nil {
			host = strings.Trim(r.Host, "[]")
		}
		if local && host != "localhost" && net.ParseIP(host) == nil {
			http.Error(w, "this server is bound to loopback; reach it as localhost or by its IP address", http.StatusForbidden)
			return
		}
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		next.ServeHTTP(w, r)
	})
}
