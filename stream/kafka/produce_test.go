package kafka_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/kafka"
)

func (r *rig) produce(text string, o kafka.ProduceOptions) (*kafka.Producer, error) {
	producer, err := r.topic().Producer(r.t.Context(), o)
	require.NoError(r.t, err)
	consumer, err := stream.NewConsumer(producer, stream.Options{Unknown: stream.Adopt})
	require.NoError(r.t, err)

	source := stream.NewReader("in", strings.NewReader(text), stream.ReadOptions{})
	require.NoError(r.t, consumer.Consume(r.t.Context(), source))
	return producer, producer.Flush()
}

func TestWhatIsProducedReadsBack(t *testing.T) {
	t.Parallel()
	r := newRig(t, 2, 0)
	r.ControlKey(int16(kmsg.Produce), func(request kmsg.Request) (kmsg.Response, error, bool) {
		produce, _ := request.(*kmsg.ProduceRequest)
		assert.EqualValues(t, -1, produce.Acks, "all in-sync replicas")
		return nil, nil, false
	})
	text := "u,v,w\n\"a, b\",#c,0.05\n+,-,-2\n{,[,1\n" + strings.Repeat("1,2,3\n", 500)
	updates := append([]string{"a, b #c 0.05", "+ - -2", "{ [ 1"}, slices.Repeat([]string{"1 2 3"}, 500)...)

	var want []string
	for _, codec := range []string{"none", "gzip", "snappy", "lz4", "zstd"} {
		producer, err := r.produce(text, kafka.ProduceOptions{Compression: codec, Partitions: 3})
		require.NoError(t, err)
		acknowledged, unsure := producer.Written()
		require.Equal(t, [2]int64{503, 0}, [2]int64{acknowledged, unsure})
		want = append(want, updates...)
	}
	r.reads(want)
}

func TestAWriteThatMayHaveLandedIsNotRetried(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, 1)
	r.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: kerr.NotEnoughReplicasAfterAppend})
	producer, err := r.produce("a 1\na 2\n", kafka.ProduceOptions{})
	require.Error(t, err)
	acknowledged, unsure := producer.Written()
	require.Equal(t, [2]int64{0, 2}, [2]int64{acknowledged, unsure})
	r.reads(messages("a", 1, 2))
}
