package server

import (
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/job"
)

func metrics(live *job.Live) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(&collector{live: live, since: time.Now()}, collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

type collector struct {
	live *job.Live

	mu      sync.Mutex
	since   time.Time
	updates int64
	rate    float64
}

// Describe lists nothing, which makes the collector an unchecked one.
func (*collector) Describe(chan<- *prometheus.Desc) {}

func (c *collector) Collect(out chan<- prometheus.Metric) {
	s := c.live.Status()
	gauge := func(name, help string, value float64) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("hcstream_"+name, help, nil, nil), prometheus.GaugeValue, value)
	}
	counter := func(name, help, label string, values map[string]int64) {
		desc := prometheus.NewDesc("hcstream_"+name, help, []string{label}, nil)
		for kind, value := range values {
			out <- prometheus.MustNewConstMetric(desc, prometheus.CounterValue, float64(value), kind)
		}
	}
	counter("updates_total", "Updates counted in the state.", "op", map[string]int64{"insert": s.Total.Inserts, "delete": s.Total.Deletes})
	counter("skipped_total", "Records skipped.", "reason", map[string]int64{"self_loop": s.Total.SelfLoops, "unknown": s.Total.Unknown, "malformed": s.Total.Malformed})
	gauge("update_rate", "Updates a second since the scrape before.", c.rateUpTo(s.Run.Inserts+s.Run.Deletes))
	gauge("kafka_lag", "Committed offsets not yet counted, as of the last fetches.", float64(s.Lag))
	gauge("checkpoint_age_seconds", "Time since the last checkpoint; 0 without a state.", s.CheckpointAge.Seconds())
	gauge("vertices", "Vertices in the sketch.", float64(s.Vertices))
	gauge("sketch_bytes", "Memory held by the sketch.", float64(s.SketchBytes))
}

func (c *collector) rateUpTo(updates int64) float64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	if elapsed := time.Since(c.since).Seconds(); elapsed >= 0.1 {
		c.rate, c.updates, c.since = float64(updates-c.updates)/elapsed, updates, time.Now()
	}
	return c.rate
}
