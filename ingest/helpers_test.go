package ingest_test

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream"
	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/ingest"
	"github.com/hcstream/hcstream/internal/gen"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/report"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/tools/plain"
)

// workload is a plan and a stream of inserts and deletes over its vertices.
type workload struct {
	*testing.T
	dir     string
	plan    *preprocess.Plan
	updates []stream.Update
}

func newWorkload(t *testing.T, updates int) *workload {
	t.Parallel()
	truth := plain.PlantedTree("random", 100, 1)
	w := &workload{T: t, dir: t.TempDir(), plan: preprocess.FromTree(truth, 8, sketch.DefaultMaxBytes)}
	for update := range (gen.Stream{Updates: int64(updates), Deletes: 0.2, MaxWeight: 9}).Planted(truth) {
		u, v := truth.Names().Name(update.U), truth.Names().Name(update.V)
		w.updates = append(w.updates, stream.Update{U: u, V: v, Weight: float64(update.Weight)})
	}
	return w
}

func (w *workload) path(name string) string { return filepath.Join(w.dir, name) }

func linesOf(updates []stream.Update) []string {
	lines := make([]string, len(updates))
	for i, update := range updates {
		lines[i] = fmt.Sprintf("%s %s %v\n", update.U, update.V, update.Weight)
	}
	return lines
}

func textOf(updates []stream.Update) string { return strings.Join(linesOf(updates), "") }

// file writes a file, and returns it as an input.
func (w *workload) file(name, content string) ingest.Input {
	require.NoError(w, os.WriteFile(w.path(name), []byte(content), 0o600))
	return ingest.File(w.path(name))
}

// open opens a state over the plan, and closes it when the test ends.
func (w *workload) open(state string) *ingest.Job {
	w.Helper()
	job, err := ingest.Open(w.Context(), w.path(state), ingest.Options{Plan: w.plan})
	require.NoError(w, err)
	w.Cleanup(func() { require.NoError(w, job.Close()) })
	return job
}

// ingest is one whole run: it opens a state, reads, and closes it.
func (w *workload) ingest(state string, o ingest.ReadOptions, inputs ...ingest.Input) {
	w.Helper()
	job := w.open(state)
	require.NoError(w, job.Read(w.Context(), o, inputs...))
	require.NoError(w, job.Close())
}

// outcome is what must not depend on how the updates arrived.
type outcome struct {
	report.Tally
	report.Score
	Tree string
}

func (w *workload) outcomeOf(result *report.Result, err error) outcome {
	w.Helper()
	require.NoError(w, err)
	var newick strings.Builder
	require.NoError(w, result.Tree.WriteNewick(&newick))
	return outcome{Tally: result.Report.Tally, Score: result.Report.Score, Tree: newick.String()}
}

// inOnePass is the outcome of the plain way: the updates from memory, with no state.
func (w *workload) inOnePass(updates []stream.Update) outcome {
	w.Helper()
	return w.outcomeOf(hcstream.Cluster(w.Context(), hcstream.Edges(updates), hcstream.Options{Plan: w.plan}))
}

func (w *workload) current(job *ingest.Job) outcome {
	w.Helper()
	return w.outcomeOf(job.Current(w.Context(), finalize.Options{}))
}

func (w *workload) stored(state string) outcome {
	w.Helper()
	job, err := ingest.Load(w.Context(), w.path(state), 0)
	require.NoError(w, err)
	return w.current(job)
}

// feedOf serves updates a hundred at a time. Its position is their number so
// far, and it calls before, if that is set, with each position that it is asked for.
func feedOf(updates []stream.Update, before func(from int) error) stream.Feed {
	return func(_ context.Context, after []byte) ([]stream.Update, []byte, error) {
		from, _ := strconv.Atoi(string(after)) // 0 at the start
		if before != nil {
			if err := before(from); err != nil {
				return nil, nil, err
			}
		}
		if from == len(updates) {
			return nil, nil, io.EOF
		}
		to := min(from+100, len(updates))
		return updates[from:to], []byte(strconv.Itoa(to)), nil
	}
}
