package kafka_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/kafka"
	"github.com/hcstream/hcstream/tools/broker"
)

func errorOf[T any](_ T, err error) error { return err }

func TestABadArgumentIsAnError(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, 1)
	r.send(0, "a 1 1")
	r.reads([]string{"a 1 1"})
	ctx := t.Context()
	topic := r.topic()
	mark := r.options.Positions.Snapshot().Topics[0]

	dial := func(address kafka.Address, config kafka.Config) func() error {
		return func() error { return errorOf(kafka.Dial(ctx, address, config)) }
	}
	produce := func(o kafka.ProduceOptions) func() error {
		return func() error { return errorOf(topic.Producer(ctx, o)) }
	}
	replay := func(partition int, from, to, times int64) func() error {
		repair := kafka.Span{Partition: partition, Range: stream.Range{From: from, To: to}, Times: times}
		return func() error { return errorOf(topic.Replay(ctx, mark, []kafka.Span{repair}, true)) }
	}
	type groupCall struct {
		consumer *stream.Consumer
		group    kafka.Group
		options  kafka.ReadOptions
	}
	join := func(spoil func(call *groupCall)) func() error {
		call := groupCall{consumer: r.consumer(), group: r.group(), options: r.options}
		spoil(&call)
		return func() error { return topic.ConsumeGroup(ctx, call.consumer, call.group, call.options) }
	}
	var zero kafka.Topic

	cases := []struct {
		want string
		call func() error
	}{
		{want: "lacks a broker", call: dial(kafka.Address{}, kafka.Config{})},
		{want: "lacks a broker", call: dial(kafka.Address{Topic: broker.Topic}, kafka.Config{})},
		{want: "topic's name", call: dial(kafka.Address{Brokers: r.ListenAddrs()}, kafka.Config{})},
		{want: "Config.Timeout", call: dial(topic.Address(), kafka.Config{Timeout: -1})},

		{want: "ReadOptions.Partitions", call: func() error {
			return errorOf(topic.Source(ctx, kafka.ReadOptions{Partitions: []int{-1}}))
		}},

		{want: "consumer is nil", call: join(func(call *groupCall) { call.consumer = nil })},
		{want: "NewConsumer", call: join(func(call *groupCall) { call.consumer = &stream.Consumer{} })},
		{want: "Checkpoint is nil", call: join(func(call *groupCall) { call.group.Checkpoint = nil })},
		{want: "Durable is nil", call: join(func(call *groupCall) { call.group.Durable = nil })},
		{want: "ID is empty", call: join(func(call *groupCall) { call.group.ID = "" })},
		{want: "Group.SessionTimeout", call: join(func(call *groupCall) { call.group.SessionTimeout = -1 })},
		{want: "Positions option", call: join(func(call *groupCall) { call.options.Positions = nil })},

		{want: "Decimals", call: produce(kafka.ProduceOptions{Decimals: 19})},
		{want: "Decimals", call: produce(kafka.ProduceOptions{Decimals: -2})},
		{want: "Partitions", call: produce(kafka.ProduceOptions{Partitions: -2})},
		{want: "Partitions", call: produce(kafka.ProduceOptions{Partitions: math.MaxInt})},
		{want: "Topic.Producer", call: new(kafka.Producer).Flush},
		{want: "constructor", call: func() error { return new(kafka.Producer).ApplyTimes(&sketch.Batch{}, 1) }},

		{want: "no marks", call: func() error {
			_, _, err := kafka.Reconcile(nil, map[int]int64{0: 1})
			return err
		}},
		{want: "no repair", call: replay(-1, 0, 1, 1)},
		{want: "no repair", call: replay(0, -1, 1, 1)},
		{want: "no repair", call: replay(0, 1, 0, 1)},
		{want: "no repair", call: replay(0, 0, 1, 0)},

		{want: "Dial", call: func() error { return errorOf(zero.Source(ctx, kafka.ReadOptions{})) }},
		{want: "Dial", call: func() error { return errorOf(zero.Producer(ctx, kafka.ProduceOptions{})) }},
		{want: "Dial", call: func() error { return errorOf(zero.Committed(ctx, mark)) }},
		{want: "Dial", call: func() error { return errorOf(zero.Replay(ctx, mark, nil, false)) }},
		{want: "Dial", call: func() error { return zero.ConsumeGroup(ctx, r.consumer(), r.group(), r.options) }},
	}
	for _, c := range cases {
		t.Run(c.want, func(t *testing.T) { require.ErrorContains(t, c.call(), c.want) })
	}
	require.NoError(t, zero.Close())
}

func TestAMarkWithNoPartitionsIsReadFromTheStart(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, 1)
	r.reads()
	r.options.Positions.Update(func(p *stream.Progress) { p.Topics[0].Partitions = nil })

	r.send(0, "a 1 1")
	r.reads([]string{"a 1 1"})
}
