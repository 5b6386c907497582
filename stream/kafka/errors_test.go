package kafka_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/kafka"
	"github.com/hcstream/hcstream/tools/broker"
)

func requireGap(t *testing.T, err error, missing map[int]stream.Ranges) {
	t.Helper()
	require.ErrorIs(t, err, fault.ErrRetentionGap)
	var gap *kafka.GapError
	require.ErrorAs(t, err, &gap)
	require.Equal(t, broker.Topic, gap.Topic)
	require.Equal(t, missing, gap.Missing)
}

func TestAGapNamesWhatEveryPartitionLacks(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, 3)
	for partition := range 3 {
		r.send(partition, messages("a", 0, 9)...)
	}
	require.NoError(t, r.read(t.Context()))
	for partition := range 3 {
		r.send(partition, messages("a", 10, 19)...)
		r.send(partition, messages("a", 20, 29)...)
	}
	require.NoError(t, r.DeleteRecords(broker.Topic, 0, 20))
	require.NoError(t, r.DeleteRecords(broker.Topic, 1, 10))
	require.NoError(t, r.DeleteRecords(broker.Topic, 2, 30))
	missing := map[int]stream.Ranges{0: {{From: 10, To: 20}}, 2: {{From: 10, To: 30}}}

	for _, inTurn := range []bool{true, false} {
		r.options.InTurn = inTurn
		err := r.read(t.Context())
		requireGap(t, err, missing)
		require.ErrorContains(t, err, r.URL()+": partition 0: offsets 10 to 19, partition 2: offsets 10 to 29 were removed")
	}
	requireGap(t, r.topic().ConsumeGroup(t.Context(), r.consumer(), r.group(), r.options), missing)
}

func TestAReplayNamesWhatIsGoneOrLeavesItOut(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, 2)
	r.send(0, messages("a", 0, 9)...)
	r.send(0, messages("a", 10, 19)...)
	r.reads(messages("a", 0, 19))
	require.NoError(t, r.DeleteRecords(broker.Topic, 0, 10))

	mark := r.options.Positions.Snapshot().Topics[0]
	repairs := []kafka.Span{
		{Partition: 0, Range: stream.Range{From: 2, To: 4}, Times: -1},
		{Partition: 0, Range: stream.Range{From: 8, To: 12}, Times: 1},
		{Partition: 1, Range: stream.Range{From: 0, To: 3}, Times: 1},
	}
	_, err := r.topic().Replay(t.Context(), mark, repairs, false)
	requireGap(t, err, map[int]stream.Ranges{0: {{From: 2, To: 4}, {From: 8, To: 10}}, 1: {{From: 0, To: 3}}})
	require.ErrorContains(t, err, "partition 0 offsets 2 to 3 (counted 2 times)")

	r.updates = nil
	source, err := r.topic().Replay(t.Context(), mark, repairs, true)
	require.NoError(t, err)
	defer func() { _ = source.Close() }()
	require.NoError(t, r.consumer().Consume(t.Context(), source))
	require.Equal(t, messages("a", 10, 11), r.seen())
	require.Contains(t, r.warnings, "partition 0 offsets 8 to 9 (never counted)")
}

func TestABatchThatCannotBeReadHasItsPlaceAndKind(t *testing.T) {
	t.Parallel()
	const magicAt, countAt = 16, 57
	cases := map[string]struct {
		spoil   func(batch []byte) []byte
		corrupt bool
	}{
		"a wrong checksum": {corrupt: true, spoil: func(batch []byte) []byte {
			batch[len(batch)-2]++
			return batch
		}},
		"cut short": {corrupt: true, spoil: func(batch []byte) []byte {
			return batch[:len(batch)-1]
		}},
		"a wrong count under a right checksum": {corrupt: true, spoil: func(batch []byte) []byte {
			batch[countAt+3]++
			return withChecksum(batch)
		}},
		"an old format": {spoil: func(batch []byte) []byte {
			batch[magicAt] = 1
			return batch
		}},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, 1, 1)
			r.serve(func(offset int64) []byte {
				spoiled := c.spoil(recordBatch(5, 5, "b 1 1"))
				if offset >= 5 {
					return spoiled
				}
				return slices.Concat(recordBatch(0, 5, "a 1 1"), spoiled)
			})

			err := r.read(t.Context())
			var placed *stream.RecordError
			require.ErrorAs(t, err, &placed)
			require.Equal(t, stream.Place{Source: r.URL(), Message: &stream.Message{Partition: 0, Offset: 5}}, placed.Place)
			if c.corrupt {
				require.ErrorIs(t, err, fault.ErrCorrupt)
			} else {
				require.NotErrorIs(t, err, fault.ErrCorrupt)
			}
		})
	}
}

func TestALastBatchThatHasBecomeCorruptIsOfThatKind(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, 1)
	r.send(0, "a 1 1")
	r.reads([]string{"a 1 1"})
	r.serve(func(int64) []byte {
		batch := recordBatch(0, 1, "a 1 1")
		batch[len(batch)-2]++
		return batch
	})

	r.config.Timeout = time.Second
	require.ErrorIs(t, r.read(t.Context()), fault.ErrCorrupt)
}
