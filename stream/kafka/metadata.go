package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	kafkago "github.com/segmentio/kafka-go"

	"github.com/hcstream/hcstream/stream"
)

var errNoTopic = errors.New("the topic does not exist; check its name, or fill it with Topic.Producer")

// partitions lists the topic's partitions, and returns its cluster's id.
func (t *Topic) partitions(ctx context.Context) (ids []int, cluster string, err error) {
	response, err := t.client.Metadata(ctx, &kafkago.MetadataRequest{Topics: []string{t.address.Topic}})
	switch {
	case err != nil:
		return nil, "", err
	case len(response.Topics) == 0 || errors.Is(response.Topics[0].Error, kafkago.UnknownTopicOrPartition):
		return nil, "", errNoTopic
	case response.Topics[0].Error != nil:
		return nil, "", response.Topics[0].Error
	}
	for _, p := range response.Topics[0].Partitions {
		ids = append(ids, p.ID)
	}
	slices.Sort(ids)
	return ids, response.ClusterID, nil
}

// describe learns the cluster's id and whether the topic is compacted, and lists the partitions.
func (t *Topic) describe(ctx context.Context) (ids []int, err error) {
	if err := t.retry(ctx, t.config.Timeout, "read the topic's metadata", func(ctx context.Context) error {
		if ids, t.cluster, err = t.partitions(ctx); errors.Is(err, errNoTopic) {
			return final{err}
		}
		return err
	}); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, t.config.Timeout)
	defer cancel()
	// Many users may not describe configs, so a failure here only loses the warning.
	if response, err := t.client.DescribeConfigs(ctx, &kafkago.DescribeConfigsRequest{Resources: []kafkago.DescribeConfigRequestResource{
		{ResourceType: kafkago.ResourceTypeTopic, ResourceName: t.address.Topic, ConfigNames: []string{"cleanup.policy"}},
	}}); err == nil && len(response.Resources) > 0 {
		t.compacted = slices.ContainsFunc(response.Resources[0].ConfigEntries, func(e kafkago.DescribeConfigResponseConfigEntry) bool {
			return e.ConfigName == "cleanup.policy" && strings.Contains(e.ConfigValue, "compact")
		})
	}
	if t.compacted {
		t.config.Warn(fmt.Sprintf("%s is compacted: compaction drops earlier updates with the same key, and the weights are then wrong; use cleanup.policy=delete", t.address))
	}
	return ids, nil
}

// bounds returns each partition's first offset and the end of what is committed in it.
func (t *Topic) bounds(ctx context.Context, partitions []int) (map[int]stream.Range, error) {
	var requests []kafkago.OffsetRequest
	for _, p := range partitions {
		requests = append(requests, kafkago.FirstOffsetOf(p), kafkago.LastOffsetOf(p))
	}
	out := map[int]stream.Range{}
	if len(partitions) == 0 {
		return out, nil
	}
	return out, t.retry(ctx, t.config.Timeout, "list the offsets", func(ctx context.Context) error {
		response, err := t.client.ListOffsets(ctx, &kafkago.ListOffsetsRequest{
			Topics: map[string][]kafkago.OffsetRequest{t.address.Topic: requests}, IsolationLevel: kafkago.ReadCommitted})
		if err != nil {
			return err
		}
		for _, p := range response.Topics[t.address.Topic] {
			if p.Error != nil || p.FirstOffset < 0 || p.LastOffset < 0 || len(p.Offsets) > 0 {
				return fmt.Errorf("partition %d: %w", p.Partition, cmp.Or(p.Error, error(kafkago.OffsetNotAvailable)))
			}
			out[p.Partition] = stream.Range{From: p.FirstOffset, To: max(p.LastOffset, p.FirstOffset)}
		}
		return nil
	})
}

// committed returns a group's offsets, for the partitions that have one.
func (t *Topic) committed(ctx context.Context, group string, partitions []int) (map[int]int64, error) {
	out := map[int]int64{}
	return out, t.retry(ctx, t.config.Timeout, "read the offsets of group "+group, func(ctx context.Context) error {
		response, err := t.client.OffsetFetch(ctx, &kafkago.OffsetFetchRequest{GroupID: group, Topics: map[string][]int{t.address.Topic: partitions}})
		if err != nil {
			return err
		} else if errors.Is(response.Error, kafkago.GroupIdNotFound) {
			return nil
		}
		for _, p := range response.Topics[t.address.Topic] {
			if err = cmp.Or(err, p.Error); p.CommittedOffset >= 0 {
				out[p.Partition] = p.CommittedOffset
			}
		}
		return cmp.Or(response.Error, err)
	})
}
