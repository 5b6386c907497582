package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/hcstream/hcstream/tools/broker"
)

// topic is a cluster that holds a stream in transactions, among others that were aborted.
type topic struct {
	*broker.Cluster
	t          *testing.T
	writer     broker.Writer
	partitions int
	sent       int
}

func newTopic(t *testing.T, brokers, partitions int) *topic {
	cluster, err := broker.Start(brokers, partitions)
	require.NoError(t, err)
	t.Cleanup(cluster.Close)
	writer, err := cluster.Writer(kgo.TransactionalID("test"))
	require.NoError(t, err)
	t.Cleanup(writer.Close)
	return &topic{Cluster: cluster, t: t, writer: writer, partitions: partitions}
}

// send spreads lines over the partitions, so an edge's delete can be ahead of its insert.
func (c *topic) send(lines []string) {
	for part := range slices.Chunk(lines, len(lines)/c.partitions+1) {
		require.NoError(c.t, c.writer.Transact(true, c.sent%c.partitions, part...))
		if c.sent++; c.sent%5 == 0 {
			require.NoError(c.t, c.writer.Transact(false, c.sent%c.partitions, "1 2 1000", "3 4 1000"))
		}
	}
}

func TestIngestResumesAndRefusesOtherSettings(t *testing.T) {
	s := newShell(t)
	lines := s.planted(100, 3000)
	want := s.finish("run @edges.txt --plan @plan.hcp")
	s.fails(1, "there is no state", "", "finalize --state @state")
	s.write("log", strings.Join(lines[:1000], "")+"oops\n")
	s.fails(1, "log:1001", "", "ingest @log --plan @plan.hcp --state @state")
	s.write("log", strings.Join(lines[:1000], ""))
	s.run("ingest @log --plan @plan.hcp --state @state")
	s.run("finalize --state @state")
	s.write("log", strings.Join(lines[:2000], ""))
	s.pipe(strings.Join(lines[2000:], ""), "ingest @log - @log --state @state")
	for flags, want := range map[string]string{"--oracle tree:@truth.nwk --block-size 4": "another plan", "--decimals 2": "--decimals 6", "--sample 4": "--sample 0"} {
		s.fails(1, want, "1 2\n", "ingest --state @state "+flags)
	}
	require.Equal(t, want, s.finish("finalize --state @state"))
	require.Equal(t, want.Tally, s.parse(s.run("inspect @state")).Tally)
	require.Equal(t, 100, s.parse(s.run("inspect @plan.hcp")).Vertices)
}

func TestMergeCatchesWhatIsGivenTwiceOrDiffers(t *testing.T) {
	s := newShell(t)
	lines := s.planted(100, 3000)
	for i, part := range slices.Collect(slices.Chunk(lines, 1000)) {
		s.write(fmt.Sprint(i, ".txt"), strings.Join(part, ""))
	}
	s.run("ingest @0.txt --plan @plan.hcp --state @a")
	s.run("ingest @1.txt --plan @plan.hcp --state @b")
	s.run("ingest @1.txt --plan @plan.hcp --state @twin")
	s.run("ingest @2.txt --oracle tree:@truth.nwk --block-size 4 --state @other")
	s.run("export @b -o @b.hcs")
	s.run("merge @a @b.hcs --state @ab")
	for inputs, want := range map[string]string{"@a @a": "same state", "@b @b.hcs": "same state", "@ab @a": "same state", "@b @twin": "same content", "@a @other": "plans differ"} {
		s.fails(1, want, "", "merge --state @new "+inputs)
	}
	s.fails(1, "already holds a state", "", "merge @a --state @ab")
	s.run("export @b -o @after.hcs")
	require.Equal(t, s.read("b.hcs"), s.read("after.hcs"))

	s.run("merge @ab --state @again")
	s.run("ingest @0.txt @1.txt @2.txt --state @again")
	require.Equal(t, s.finish("run @edges.txt --plan @plan.hcp"), s.finish("finalize --state @again"))
}

func TestMergeReplaysOverlapsAndGapsOrListsThem(t *testing.T) {
	s, c := newShell(t), newTopic(t, 1, 3)
	lines := s.planted(100, 3000)
	want := s.finish("run @edges.txt --plan @plan.hcp --sample auto --effort 0.05")
	ingest := func(flags string) { s.run("ingest " + c.URL() + " --plan @plan.hcp --sample auto " + flags) }
	c.send(lines[:1500])
	ingest("--state @lost --group g")
	ingest("--state @a --partitions 0,1")
	c.send(lines[1500:])
	ingest("--state @b --group g")
	ingest("--state @c --partitions 1")
	status, _, stderr := s.try("", "merge @a @b @c --state @all --brokers "+c.Brokers())
	require.Zero(t, status, stderr)
	require.Regexp(t, `(?s)partition 1 .*counted 2 times.*partition 2 offsets 0 to .*never counted`, stderr)
	s.run("ingest " + c.URL() + " --state @all")
	require.Equal(t, want, s.finish("finalize --state @all --effort 0.05"))

	require.NoError(t, c.DeleteRecords(broker.Topic, 2, 100))
	s.fails(1, "partition 2 offsets 0 to 99 (never counted)", "", "merge @a @b @c --state @late")
	s.fails(1, "no state here", "", "finalize --state @late")
}

func TestProduceRecordAndReplay(t *testing.T) {
	s, c := newShell(t), newTopic(t, 2, 0)
	s.planted(100, 3000)
	s.run("produce @edges.txt --create-partitions 3 --compression zstd --to " + c.URL())
	s.run("record -o @topic.hcr " + c.URL())
	want := s.finish("run @edges.txt --plan @plan.hcp")
	require.Equal(t, want, s.finish("run --plan @plan.hcp "+c.URL()))
	require.Equal(t, want, s.finish("run --plan @plan.hcp @topic.hcr"))
	s.fails(1, "nothing was written", "oops\n", "produce --to "+c.URL())
}
