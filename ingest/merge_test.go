package ingest_test

import (
	"context"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream"
	"github.com/hcstream/hcstream/ingest"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/report"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/kafka"
	"github.com/hcstream/hcstream/tools/broker"
	"github.com/hcstream/hcstream/tools/plain"
)

const partitions = 3

func (w *workload) startCluster() *broker.Cluster {
	cluster, err := broker.Start(1, partitions)
	require.NoError(w, err)
	w.Cleanup(cluster.Close)
	return cluster
}

// send gives each partition an equal share of the updates, one a message.
func (w *workload) send(cluster *broker.Cluster, updates []stream.Update) {
	writer, err := cluster.Writer()
	require.NoError(w, err)
	defer writer.Close()
	shares := slices.Collect(slices.Chunk(linesOf(updates), len(updates)/partitions))
	for partition, share := range shares {
		require.NoError(w, writer.Send(partition, share...))
	}
}

func (w *workload) merge(result string, o ingest.MergeOptions, states ...string) error {
	paths := make([]string, len(states))
	for i, state := range states {
		paths[i] = w.path(state)
	}
	_, err := ingest.Merge(w.Context(), w.path(result), paths, o)
	return err
}

func TestAMergeReplaysWhatAGroupLostOrDoubled(t *testing.T) {
	w := newWorkload(t, 3000)
	cluster := w.startCluster()
	topic := ingest.Topic(cluster.URL())
	inGroup := ingest.ReadOptions{Group: ingest.Group{ID: "trees"}}

	w.send(cluster, w.updates[:1500])
	w.ingest("lost", inGroup, topic)
	w.send(cluster, w.updates[1500:])
	w.ingest("worker", inGroup, topic)
	w.ingest("stray", ingest.ReadOptions{Partitions: []int{1}}, topic)

	var replayed []kafka.Span
	options := ingest.MergeOptions{Replaying: func(span kafka.Span) { replayed = append(replayed, span) }}
	require.NoError(t, w.merge("all", options, "worker", "stray"))
	require.Equal(t, w.inOnePass(w.updates), w.stored("all"))
	require.Equal(t, []kafka.Span{
		{Partition: 0, Range: stream.Range{From: 0, To: 500}, Times: 1},
		{Partition: 1, Range: stream.Range{From: 500, To: 1000}, Times: -1},
		{Partition: 2, Range: stream.Range{From: 0, To: 500}, Times: 1},
	}, replayed)

	w.ingest("all", ingest.ReadOptions{}, topic)
	require.Equal(t, w.inOnePass(w.updates), w.stored("all"), "the merged state knows what it holds")

	require.NoError(t, cluster.DeleteRecords(broker.Topic, 2, 100))
	require.ErrorIs(t, w.merge("late", ingest.MergeOptions{}, "worker", "stray"), hcstream.ErrRetentionGap)
}

func TestRetentionAheadOfAStateIsAGap(t *testing.T) {
	w := newWorkload(t, 600)
	cluster := w.startCluster()
	topic := ingest.Topic(cluster.URL())
	w.send(cluster, w.updates[:300])
	w.ingest("state", ingest.ReadOptions{}, topic)
	w.send(cluster, w.updates[300:])
	require.NoError(t, cluster.DeleteRecords(broker.Topic, 0, 150))

	job := w.open("state")
	require.ErrorIs(t, job.Read(t.Context(), ingest.ReadOptions{}, topic), hcstream.ErrRetentionGap)
	require.NoError(t, job.Read(t.Context(), ingest.ReadOptions{AllowGaps: true}, topic))
	assert.EqualValues(t, 550, job.Status().Total.Updates)
	assert.Len(t, job.Warnings(), 1)
}

func TestFeedsMergeUnlessTheyShareAName(t *testing.T) {
	w := newWorkload(t, 1000)
	east := ingest.Feed("east", feedOf(w.updates[:400], nil))
	west := ingest.Feed("west", feedOf(w.updates[400:], nil))
	w.ingest("a", ingest.ReadOptions{}, east)
	w.ingest("b", ingest.ReadOptions{}, west)
	w.ingest("twin", ingest.ReadOptions{}, west)

	require.ErrorContains(t, w.merge("all", ingest.MergeOptions{}, "a", "b", "twin"), `the feed "west"`)
	require.NoError(t, w.merge("all", ingest.MergeOptions{}, "a", "b"))
	w.ingest("all", ingest.ReadOptions{}, east, west)
	require.Equal(t, w.inOnePass(w.updates), w.stored("all"))
}

func TestStatesOfOtherPlansDoNotMerge(t *testing.T) {
	w := newWorkload(t, 10)
	w.ingest("a", ingest.ReadOptions{})
	w.plan = preprocess.FromTree(plain.PlantedTree("random", 100, 2), 8, sketch.DefaultMaxBytes)
	w.ingest("b", ingest.ReadOptions{})
	require.ErrorIs(t, w.merge("all", ingest.MergeOptions{}, "a", "b"), hcstream.ErrOtherPlan)
}

func TestACancelledMergeWritesNothing(t *testing.T) {
	w := newWorkload(t, 10)
	w.ingest("a", ingest.ReadOptions{}, w.file("log", textOf(w.updates)))
	ctx, cancel := context.WithCancel(t.Context())
	options := ingest.MergeOptions{Adding: func(string, report.Tally) { cancel() }}
	_, err := ingest.Merge(ctx, w.path("all"), []string{w.path("a")}, options)
	require.ErrorIs(t, err, context.Canceled)
	require.NoError(t, w.merge("all", ingest.MergeOptions{}, "a"), "the directory is still new, and unlocked")
}
