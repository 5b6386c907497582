package kafka

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	kafkago "github.com/segmentio/kafka-go"

	"github.com/hcstream/hcstream/stream"
)

var errNoTopic = errors.New("the topic does not exist; check its name, or fill it with Topic.Producer")

// metadata is what the cluster says of the topic.
type metadata struct {
	cluster    string // its id
	partitions []int  // in order
	compacted  bool   // only describe finds this out
}

// describe returns the topic's metadata, and warns if it is compacted. Every use of a Topic begins with it.
func (t *Topic) describe(ctx context.Context) (metadata, error) {
	if t.client == nil {
		return metadata{}, errors.New("the topic is a zero value; connect to one with Dial")
	}

	var m metadata
	err := t.retry(ctx, "read the topic's metadata", func(ctx context.Context) (err error) {
		m, err = t.requestMetadata(ctx)
		if errors.Is(err, errNoTopic) {
			return permanentError{error: err}
		}
		return err
	})
	if err != nil {
		return metadata{}, err
	}

	m.compacted = t.isCompacted(ctx)
	if m.compacted {
		t.warnf("%s is compacted: compaction drops earlier updates with the same key, and the weights are then wrong; use cleanup.policy=delete", t.address)
	}
	return m, nil
}

// requestMetadata makes one request for the cluster's id and the topic's partitions.
func (t *Topic) requestMetadata(ctx context.Context) (metadata, error) {
	response, err := t.client.Metadata(ctx, &kafkago.MetadataRequest{Topics: []string{t.address.Topic}})
	if err != nil {
		return metadata{}, err
	}
	if len(response.Topics) == 0 || errors.Is(response.Topics[0].Error, kafkago.UnknownTopicOrPartition) {
		return metadata{}, errNoTopic
	}
	topic := response.Topics[0]
	if topic.Error != nil {
		return metadata{}, topic.Error
	}

	m := metadata{cluster: response.ClusterID}
	for _, partition := range topic.Partitions {
		m.partitions = append(m.partitions, partition.ID)
	}
	slices.Sort(m.partitions)
	return m, nil
}

// isCompacted asks for the topic's cleanup policy. Many users may not describe configs, so a failure counts as no.
func (t *Topic) isCompacted(ctx context.Context) bool {
	const policy = "cleanup.policy"
	ctx, cancel := context.WithTimeout(ctx, t.config.Timeout)
	defer cancel()

	response, err := t.client.DescribeConfigs(ctx, &kafkago.DescribeConfigsRequest{
		Resources: []kafkago.DescribeConfigRequestResource{{
			ResourceType: kafkago.ResourceTypeTopic,
			ResourceName: t.address.Topic,
			ConfigNames:  []string{policy},
		}},
	})
	if err != nil || len(response.Resources) == 0 {
		return false
	}

	for _, entry := range response.Resources[0].ConfigEntries {
		if entry.ConfigName == policy && strings.Contains(entry.ConfigValue, "compact") {
			return true
		}
	}
	return false
}

// bounds returns each partition's first offset and the end of what is committed in it.
func (t *Topic) bounds(ctx context.Context, partitions []int) (bounds map[int]stream.Range, err error) {
	if len(partitions) == 0 {
		return nil, nil
	}
	err = t.retry(ctx, "list the offsets", func(ctx context.Context) (err error) {
		bounds, err = t.requestBounds(ctx, partitions)
		return err
	})
	return bounds, err
}

func (t *Topic) requestBounds(ctx context.Context, partitions []int) (map[int]stream.Range, error) {
	var requests []kafkago.OffsetRequest
	for _, partition := range partitions {
		requests = append(requests, kafkago.FirstOffsetOf(partition), kafkago.LastOffsetOf(partition))
	}
	response, err := t.client.ListOffsets(ctx, &kafkago.ListOffsetsRequest{
		Topics:         map[string][]kafkago.OffsetRequest{t.address.Topic: requests},
		IsolationLevel: kafkago.ReadCommitted,
	})
	if err != nil {
		return nil, err
	}

	bounds := map[int]stream.Range{}
	for _, answer := range response.Topics[t.address.Topic] {
		if answer.Error != nil {
			return nil, fmt.Errorf("partition %d: %w", answer.Partition, answer.Error)
		}
		// kafka-go files an answer under Offsets if it cannot tell which end that is.
		if answer.FirstOffset < 0 || answer.LastOffset < 0 || len(answer.Offsets) > 0 {
			return nil, fmt.Errorf("partition %d: %w", answer.Partition, kafkago.OffsetNotAvailable)
		}
		bounds[answer.Partition] = stream.Range{From: answer.FirstOffset, To: max(answer.LastOffset, answer.FirstOffset)}
	}
	return bounds, nil
}

// groupOffsets returns the offsets that a group has committed, for the partitions that have one.
func (t *Topic) groupOffsets(ctx context.Context, group string, partitions []int) (offsets map[int]int64, err error) {
	err = t.retry(ctx, "read the offsets of group "+group, func(ctx context.Context) (err error) {
		offsets, err = t.requestGroupOffsets(ctx, group, partitions)
		return err
	})
	return offsets, err
}

func (t *Topic) requestGroupOffsets(ctx context.Context, group string, partitions []int) (map[int]int64, error) {
	response, err := t.client.OffsetFetch(ctx, &kafkago.OffsetFetchRequest{
		GroupID: group,
		Topics:  map[string][]int{t.address.Topic: partitions},
	})
	if err != nil {
		return nil, err
	}
	if errors.Is(response.Error, kafkago.GroupIdNotFound) {
		return nil, nil
	}
	if response.Error != nil {
		return nil, response.Error
	}

	offsets := map[int]int64{}
	for _, answer := range response.Topics[t.address.Topic] {
		if answer.Error != nil {
			return nil, answer.Error
		}
		if answer.CommittedOffset >= 0 {
			offsets[answer.Partition] = answer.CommittedOffset
		}
	}
	return offsets, nil
}
