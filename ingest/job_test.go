package ingest_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream"
	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/ingest"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/tools/plain"
)

func TestAFileThatGrowsIsContinued(t *testing.T) {
	w := newWorkload(t, 3000)
	w.ingest("state", ingest.ReadOptions{}, w.file("log", textOf(w.updates[:1000])))

	job, err := ingest.Open(t.Context(), w.path("state"), ingest.Options{}) // the state has the plan
	require.NoError(t, err)
	log := w.file("log", textOf(w.updates))
	require.NoError(t, job.Read(t.Context(), ingest.ReadOptions{}, log))
	require.NoError(t, job.Read(t.Context(), ingest.ReadOptions{}, log))
	status := job.Status()
	require.NoError(t, job.Close())

	assert.True(t, status.Resumed)
	assert.True(t, status.Saved)
	assert.EqualValues(t, 3000, status.Total.Updates)
	assert.EqualValues(t, 2000, status.Run.Updates)
	assert.Equal(t, w.inOnePass(w.updates), w.stored("state"))
}

func TestAFeedIsCountedOnceThroughCancelsFailuresAndRestarts(t *testing.T) {
	w := newWorkload(t, 5000)
	rng := num.Rand(1, 0)
	errOutage := errors.New("the database is away")
	job := w.open("state")

	stops := 0
	for finished := false; !finished; stops++ {
		ctx, cancel := context.WithCancel(t.Context())
		callsLeft := 1 + rng.IntN(6)
		byCancel := rng.IntN(2) == 0
		stopLater := func(int) error {
			callsLeft--
			switch {
			case callsLeft > 0:
				return nil
			case byCancel:
				cancel()
				return nil
			}
			return errOutage
		}

		err := job.Read(ctx, ingest.ReadOptions{}, ingest.Feed("orders", feedOf(w.updates, stopLater)))
		cancel()
		finished = err == nil
		require.True(t, finished || errors.Is(err, context.Canceled) || errors.Is(err, errOutage), "%v", err)
		if rng.IntN(2) == 0 {
			require.NoError(t, job.Close())
			job = w.open("state")
		}
	}
	require.Greater(t, stops, 8)
	require.NoError(t, job.Close())
	require.Equal(t, w.inOnePass(w.updates), w.stored("state"))
}

func TestFollowingOneInputTwiceIsRefused(t *testing.T) {
	w := newWorkload(t, 100)
	job := w.open("state")
	follow := ingest.ReadOptions{Follow: true}
	feed := func(name string) ingest.Input { return ingest.Feed(name, feedOf(w.updates, nil)) }

	require.ErrorContains(t, job.Read(t.Context(), follow, feed("a"), feed("a")), `the feed "a" is given twice`)
	require.NoError(t, job.Read(t.Context(), follow, feed("a"), feed("b")))
	assert.EqualValues(t, 200, job.Status().Total.Updates)
}

func TestReadWaitsForTheFeedThatItCancels(t *testing.T) {
	w := newWorkload(t, 10)
	ctx, cancel := context.WithCancel(t.Context())
	var returned atomic.Bool
	feed := func(ctx context.Context, _ []byte) ([]stream.Update, []byte, error) {
		defer returned.Store(true)
		cancel()
		for range 100_000 { // it is slow to clean up
			runtime.Gosched()
		}
		return nil, nil, ctx.Err()
	}
	err := ingest.Copy(ctx, stream.NewScorer(w.plan.Tree, 0), stream.Refuse, ingest.ReadOptions{}, ingest.Feed("rows", feed))
	require.ErrorIs(t, err, context.Canceled)
	require.True(t, returned.Load())
}

// cancellingReader calls cancel once it has given so many bytes.
type cancellingReader struct {
	io.Reader
	left   int
	cancel func()
}

func (r *cancellingReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	r.left -= n
	if r.left <= 0 {
		r.cancel()
	}
	return n, err
}

func TestAReaderGoesOnAfterACancelledRead(t *testing.T) {
	w := newWorkload(t, 100_000)
	text := textOf(w.updates)
	ctx, cancel := context.WithCancel(t.Context())
	input := ingest.Reader("pipe", &cancellingReader{Reader: strings.NewReader(text), left: len(text) / 3, cancel: cancel})

	job := w.open("state")
	require.ErrorIs(t, job.Read(ctx, ingest.ReadOptions{}, input), context.Canceled)
	require.Less(t, job.Status().Total.Updates, int64(len(w.updates)))
	require.NoError(t, job.Read(t.Context(), ingest.ReadOptions{}, input))
	require.Equal(t, w.inOnePass(w.updates), w.current(job))
}

func TestAJobInMemoryDoesNotGoOnAfterAnError(t *testing.T) {
	w := newWorkload(t, 10)
	job, err := ingest.Open(t.Context(), "", ingest.Options{})
	require.NoError(t, err)
	good := w.file("good", "a b\n")
	require.Error(t, job.Read(t.Context(), ingest.ReadOptions{}, good, w.file("bad", "a b\nc\n")))
	require.ErrorContains(t, job.Read(t.Context(), ingest.ReadOptions{}, good), "open a new job")
	require.EqualValues(t, 1, job.Status().Total.Updates)
}

func TestAFollowerGivesResultsAndCheckpointsWhileItReads(t *testing.T) {
	w := newWorkload(t, 2000)
	ctx, stop := context.WithCancel(t.Context())
	job := w.open("state")
	reader, writer := io.Pipe()
	defer func() { _ = writer.Close() }()
	done := make(chan error, 1)
	go func() {
		done <- job.Read(ctx, ingest.ReadOptions{Follow: true, CheckpointEvery: time.Millisecond}, ingest.Reader("pipe", reader))
	}()

	for sent := 0; sent < len(w.updates); {
		_, err := io.WriteString(writer, textOf(w.updates[sent:sent+1000]))
		require.NoError(t, err)
		sent += 1000
		allSaved := func() bool {
			status := job.Status()
			return status.Saved && status.Total.Updates == int64(sent)
		}
		require.Eventually(t, allSaved, time.Minute, time.Millisecond)
		require.Equal(t, w.inOnePass(w.updates[:sent]), w.current(job))
	}
	assert.ErrorContains(t, job.Read(t.Context(), ingest.ReadOptions{}), "reading already")
	assert.ErrorContains(t, job.Close(), "still reading")

	var exported bytes.Buffer
	_, err := job.Snapshot().WriteTo(&exported)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(w.path("running.hcs"), exported.Bytes(), 0o600))
	require.Equal(t, w.inOnePass(w.updates), w.stored("running.hcs"))

	stop()
	require.NoError(t, <-done)
}

func TestAResultStaysAsItWasWhenMoreIsRead(t *testing.T) {
	w := newWorkload(t, 10)
	job, err := ingest.Open(t.Context(), "", ingest.Options{})
	require.NoError(t, err)
	require.NoError(t, job.Read(t.Context(), ingest.ReadOptions{}, w.file("first", "a b\nb c 2\n")))
	first, err := job.Current(t.Context(), finalize.Options{})
	before := w.outcomeOf(first, err)

	again, err := job.Current(t.Context(), finalize.Options{})
	require.NoError(t, err)
	assert.Same(t, first.Tree, again.Tree, "nothing has changed")
	other, err := job.Current(t.Context(), finalize.Options{Seed: 1})
	require.NoError(t, err)
	assert.NotSame(t, first.Tree, other.Tree, "the options have")

	require.NoError(t, job.Read(t.Context(), ingest.ReadOptions{}, w.file("second", "d e\n")))
	assert.EqualValues(t, 3, w.current(job).Updates)
	assert.Equal(t, before, w.outcomeOf(first, nil))
	assert.Equal(t, 3, first.Tree.Names().Len())
}

func TestRefusalsCanBeToldApart(t *testing.T) {
	w := newWorkload(t, 100)
	w.ingest("state", ingest.ReadOptions{}, w.file("log", textOf(w.updates)))
	open := func(o ingest.Options) error {
		job, err := ingest.Open(t.Context(), w.path("state"), o)
		if err != nil {
			assert.NotContains(t, err.Error(), " --", "the library has no flags")
			return err
		}
		return job.Close()
	}

	otherPlan := preprocess.FromTree(plain.PlantedTree("random", 100, 2), 8, sketch.DefaultMaxBytes)
	assert.ErrorIs(t, open(ingest.Options{Plan: otherPlan}), hcstream.ErrOtherPlan)
	assert.ErrorIs(t, open(ingest.Options{Decimals: 2}), hcstream.ErrOtherOptions)
	assert.ErrorIs(t, open(ingest.Options{Sample: 4}), hcstream.ErrOtherOptions)
	assert.NoError(t, open(ingest.Options{Plan: w.plan, Decimals: 6, Sample: ingest.NoSample}))

	holder := w.open("state")
	assert.ErrorIs(t, open(ingest.Options{}), hcstream.ErrLocked)
	require.NoError(t, holder.Close())

	marker, err := os.ReadFile(w.path("state/STATE"))
	require.NoError(t, err)
	const versionAt = 8
	for at, want := range map[int]error{versionAt: hcstream.ErrNewerVersion, len(marker) - 10: hcstream.ErrCorrupt} {
		changed := bytes.Clone(marker)
		changed[at] += 100
		require.NoError(t, os.WriteFile(w.path("state/STATE"), changed, 0o600))
		assert.ErrorIs(t, open(ingest.Options{}), want)
	}
}

func TestASampledStateKeepsItsSeed(t *testing.T) {
	w := newWorkload(t, 10)
	job, err := ingest.Open(t.Context(), w.path("state"), ingest.Options{Seed: new(uint64(7))})
	require.NoError(t, err)
	require.NoError(t, job.Read(t.Context(), ingest.ReadOptions{}))
	require.NoError(t, job.Close())

	_, err = ingest.Open(t.Context(), w.path("state"), ingest.Options{Seed: new(uint64(0))})
	require.ErrorIs(t, err, hcstream.ErrOtherOptions)
	job, err = ingest.Open(t.Context(), w.path("state"), ingest.Options{})
	require.NoError(t, err)
	assert.EqualValues(t, 7, job.Snapshot().Sketch.Options().Seed)
	require.NoError(t, job.Close())
}

func TestACostlyPlanIsBuiltOnce(t *testing.T) {
	w := newWorkload(t, 10)
	builds := 0
	build := func(context.Context) (*preprocess.Plan, error) {
		builds++
		return w.plan, nil
	}
	for range 2 {
		job, err := ingest.Open(t.Context(), w.path("state"), ingest.Options{BuildPlan: build})
		require.NoError(t, err)
		assert.Equal(t, 100, job.Status().Vertices)
		require.NoError(t, job.Close())
	}
	assert.Equal(t, 1, builds)
}

func TestARunThatFailsAtOnceLeavesNoState(t *testing.T) {
	w := newWorkload(t, 10)
	job := w.open("state")
	var record *hcstream.RecordError
	require.ErrorAs(t, job.Read(t.Context(), ingest.ReadOptions{}, w.file("log", "1 2\n3\n")), &record)
	assert.EqualValues(t, 2, record.Line)
	require.NoError(t, job.Close())

	_, err := ingest.Load(t.Context(), w.path("state"), 0)
	require.ErrorContains(t, err, "no state")
}

// flakyRejects fails at its first Sync, and at no other.
type flakyRejects struct {
	bytes.Buffer
	synced bool
}

var errDisk = errors.New("the disk is away")

func (r *flakyRejects) Sync() error {
	if r.synced {
		return nil
	}
	r.synced = true
	return errDisk
}

// The failed checkpoint has taken the changed pages, so a later one would pass the updates and not hold them.
func TestNoCheckpointFollowsOneThatFailed(t *testing.T) {
	w := newWorkload(t, 2000)
	w.ingest("state", ingest.ReadOptions{}, w.file("log", textOf(w.updates[:1000])))

	job := w.open("state")
	log := w.file("log", textOf(w.updates))
	options := ingest.ReadOptions{SkipMalformed: true, Rejects: &flakyRejects{}}
	require.ErrorIs(t, job.Read(t.Context(), options, log), errDisk)
	assert.False(t, job.Status().Saved)
	require.ErrorIs(t, job.Read(t.Context(), options, log), errDisk)
	require.NoError(t, job.Close())
	require.Equal(t, w.inOnePass(w.updates[:1000]), w.stored("state"))

	w.ingest("state", options, log)
	require.Equal(t, w.inOnePass(w.updates), w.stored("state"))
}

func TestWarningsReachTheCallerAndTheReport(t *testing.T) {
	w := newWorkload(t, 10)
	var told []string
	tell := func(message string) { told = append(told, message) }
	w.ingest("state", ingest.ReadOptions{Warn: tell, InputDone: tell}, w.file("log", "1 2\n3 4"))
	require.Regexp(t, "log:2 has no line end.*ReadOptions.Complete.*log: space-separated", strings.Join(told, " "))

	job, err := ingest.Load(t.Context(), w.path("state"), 0)
	require.NoError(t, err)
	result, err := job.Current(t.Context(), finalize.Options{})
	require.NoError(t, err)
	require.Contains(t, result.Report.Warnings[0], "had no line end")
	require.ErrorContains(t, job.Read(t.Context(), ingest.ReadOptions{}), "use Open")
}

func TestCopyFillsAnySink(t *testing.T) {
	w := newWorkload(t, 1000)
	var recording bytes.Buffer
	recorder := stream.NewRecorder(&recording, 0)
	first := w.file("first", textOf(w.updates[:300]))
	second := ingest.Feed("second", feedOf(w.updates[300:], nil))
	require.NoError(t, ingest.Copy(t.Context(), recorder, stream.Adopt, ingest.ReadOptions{}, first, second))
	require.NoError(t, recorder.Close())

	replayed := w.outcomeOf(hcstream.Cluster(t.Context(), hcstream.Reader(&recording), hcstream.Options{Plan: w.plan}))
	require.Equal(t, w.inOnePass(w.updates), replayed)
}

func TestBadArgumentsAreErrors(t *testing.T) {
	w := newWorkload(t, 10)
	ctx := t.Context()
	noPlan := func(context.Context) (*preprocess.Plan, error) { return nil, nil }
	for i, o := range []ingest.Options{
		{Plan: &preprocess.Plan{}}, {BuildPlan: noPlan}, {Plan: w.plan, BuildPlan: noPlan},
		{Decimals: 19}, {Sample: -9}, {Sample: ingest.NoSample}, {Unknown: "guess"},
	} {
		_, err := ingest.Open(ctx, w.path("state"), o)
		assert.Error(t, err, i)
	}

	job := w.open("state")
	file := w.file("log", "1 2\n")
	for i, input := range []ingest.Input{{}, ingest.File(""), ingest.Reader("r", nil), ingest.Feed("f", nil), ingest.Topic("edges")} {
		assert.Error(t, job.Read(ctx, ingest.ReadOptions{}, input), i)
	}
	group := ingest.Group{ID: "g"}
	for i, o := range []ingest.ReadOptions{{CheckpointEvery: -1}, {Columns: "u,u"}, {Encoding: "runes"}, {Group: group}} {
		assert.Error(t, job.Read(ctx, o, file), i)
	}
	require.NoError(t, job.Close())
	assert.ErrorContains(t, job.Read(ctx, ingest.ReadOptions{}, file), "closed")

	assert.Error(t, ingest.Copy(ctx, nil, "", ingest.ReadOptions{}, file))
	assert.ErrorContains(t, ingest.Copy(ctx, nil, "", ingest.ReadOptions{Group: group}, ingest.Topic("")), "directory")
	_, err := ingest.Merge(ctx, w.path("all"), nil, ingest.MergeOptions{})
	assert.Error(t, err)

	var unopened ingest.Job
	assert.Error(t, unopened.Read(ctx, ingest.ReadOptions{}, file))
	_, err = unopened.Current(ctx, finalize.Options{})
	assert.Error(t, err)
	assert.Nil(t, unopened.Snapshot())
	assert.Zero(t, unopened.Status())
	assert.NoError(t, unopened.Close())
}
