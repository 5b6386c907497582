package kafka

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"sync/atomic"

	"github.com/cespare/xxhash/v2"
	kafkago "github.com/segmentio/kafka-go"
	"golang.org/x/sync/errgroup"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/tree"
)

// ProduceOptions tune a Producer. The zero value is ready to use.
type ProduceOptions struct {
	// PerMessage is the most updates in one message. Zero means 100.
	PerMessage int
	// Compression is "", "none", "gzip", "snappy", "lz4" or "zstd".
	Compression string
	// Partitions is the size of the topic if it has to be made. Zero leaves that to the broker.
	Partitions int
	// Decimals is as in sketch.Options.
	Decimals int
}

// Producer is a stream.Sink that writes updates to a topic; consume into it with
// stream.Adopt. All updates of one edge go to one partition, in order.
//
// Every write waits for all in-sync replicas. None is ever retried, because
// kafka-go's writes are not idempotent and a retry could double an update.
type Producer struct {
	*stream.Relay
	ctx          context.Context
	topic        *Topic
	perMessage   int
	compression  kafkago.Compression
	outboxes     []outbox
	acknowledged atomic.Int64
	unsure       atomic.Int64
}

// outbox is what waits to be sent to a partition.
type outbox struct {
	records       []kafkago.Record
	text          []byte // of the open message
	open, updates int
	bytes         int
}

const requestBytes = 512 << 10

// Producer returns a producer, and makes the topic if there is none.
func (t *Topic) Producer(ctx context.Context, o ProduceOptions) (*Producer, error) {
	p := &Producer{ctx: ctx, topic: t, perMessage: cmp.Or(o.PerMessage, 100)}
	if err := p.compression.UnmarshalText([]byte(cmp.Or(o.Compression, "none"))); err != nil || p.compression > kafkago.Zstd || p.compression < 0 {
		return nil, fmt.Errorf("unknown ProduceOptions.Compression %q; choose none, gzip, snappy, lz4 or zstd", o.Compression)
	}
	all, err := t.describe(ctx)
	if errors.Is(err, errNoTopic) {
		all, err = t.create(ctx, o.Partitions)
	}
	if err == nil {
		_, err = t.bounds(ctx, all) // every partition has a leader
	}
	p.outboxes, p.Relay = make([]outbox, len(all)), stream.NewRelay(nil, o.Decimals, p.add)
	return p, err
}

func (t *Topic) create(ctx context.Context, partitions int) (all []int, err error) {
	err = t.retry(ctx, t.config.Timeout, "make the topic", func(ctx context.Context) error {
		response, err := t.client.CreateTopics(ctx, &kafkago.CreateTopicsRequest{Topics: []kafkago.TopicConfig{
			{Topic: t.address.Topic, NumPartitions: cmp.Or(partitions, -1), ReplicationFactor: -1}}})
		if err != nil {
			return err
		}
		if err := response.Errors[t.address.Topic]; err != nil && !errors.Is(err, kafkago.TopicAlreadyExists) {
			return finalf("the topic does not exist and cannot be made: %w; make it with your cluster's tools", err)
		}
		all, _, err = t.partitions(ctx)
		return err
	})
	if err == nil {
		t.config.Warn(fmt.Sprintf("%s did not exist, and was made with %d partitions", t.address, len(all)))
	}
	return all, err
}

func (p *Producer) add(names *tree.Names, b *sketch.Batch) error {
	var u, v []byte
	for i, w := range b.Weights {
		u, v = names.AppendName(u[:0], b.Ends[2*i]), names.AppendName(v[:0], b.Ends[2*i+1])
		box := &p.outboxes[num.Mix(xxhash.Sum64(u)+xxhash.Sum64(v))%uint64(len(p.outboxes))]
		if box.open > 0 {
			box.text = append(box.text, '\n')
		}
		box.text = appendUpdate(box.text, u, v, w, p.Options().Places())
		if box.open++; box.open >= p.perMessage || len(box.text) >= 64<<10 {
			if box.seal(); box.bytes >= requestBytes {
				if err := p.Flush(); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (b *outbox) seal() {
	if b.open > 0 {
		b.records = append(b.records, kafkago.Record{Value: kafkago.NewBytes(bytes.Clone(b.text))})
		b.bytes, b.updates = b.bytes+len(b.text)+24, b.updates+b.open
		b.text, b.open = b.text[:0], 0
	}
}

// appendUpdate writes "+ u v w", or JSON if an id could be misread there.
func appendUpdate(dst, u, v []byte, weight int64, places int) []byte {
	special := func(r rune) bool {
		return r <= ' ' || r == '"' || r == ',' || r == '#' || r == '\u00a0' || r == '\ufeff'
	}
	asJSON, side := bytes.ContainsFunc(u, special) || bytes.ContainsFunc(v, special), num.Bit(weight < 0)
	if asJSON {
		quotedU, _ := json.Marshal(string(u)) // a string always encodes
		quotedV, _ := json.Marshal(string(v))
		dst = fmt.Appendf(dst, `{"op":"%s","u":%s,"v":%s,"w":`, []string{"insert", "delete"}[side], quotedU, quotedV)
	} else {
		dst = append(append(append(append(append(dst, "+-"[side], ' '), u...), ' '), v...), ' ')
	}
	weight, unit := max(weight, -weight), num.Pow10[places]
	if dst = strconv.AppendInt(dst, weight/unit, 10); weight%unit != 0 {
		at := len(dst)
		dst = bytes.TrimRight(strconv.AppendInt(dst, unit+weight%unit, 10), "0")
		dst[at] = '.' // in place of the 1 that kept the leading zeros
	}
	if asJSON {
		dst = append(dst, '}')
	}
	return dst
}

// Flush sends what is waiting, and returns once it is acknowledged.
func (p *Producer) Flush() error {
	var group errgroup.Group
	t := p.topic
	ctx, cancel := context.WithTimeout(p.ctx, t.config.Timeout)
	defer cancel()
	for partition := range p.outboxes {
		box := &p.outboxes[partition]
		if box.seal(); box.updates == 0 {
			continue
		}
		records, updates := box.records, int64(box.updates)
		*box = outbox{text: box.text}
		group.Go(func() error {
			response, err := t.client.Produce(ctx, &kafkago.ProduceRequest{Topic: t.address.Topic, Partition: partition,
				RequiredAcks: kafkago.RequireAll, Compression: p.compression, Records: kafkago.NewRecordReader(records...)})
			if err == nil {
				err = response.Error
			}
			if err != nil {
				p.unsure.Add(updates)
				return fmt.Errorf("%s partition %d: %w", t.address, partition, err)
			}
			p.acknowledged.Add(updates)
			return nil
		})
	}
	return group.Wait()
}

// Written returns how many updates the topic has acknowledged, and how many more it may or may not hold.
func (p *Producer) Written() (acknowledged, unsure int64) {
	return p.acknowledged.Load(), p.unsure.Load()
}
