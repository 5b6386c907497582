package stream

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"sync"
)

// Positions records what a sketch has counted. It is safe for concurrent use,
// and agrees with the sketch inside Consumer.Pause. The zero value is empty.
type Positions struct {
	mu       sync.Mutex
	progress Progress
}

// Progress is the content of Positions.
type Progress struct {
	Files  []FileMark  `json:"files,omitempty"`
	Topics []TopicMark `json:"topics,omitempty"`
	Feeds  []FeedMark  `json:"feeds,omitempty"`
}

// FeedMark is how far a source of the user's own has been counted.
type FeedMark struct {
	Name string `json:"name"`
	// Position is what the source gave with the last updates that were counted.
	Position []byte `json:"position"`
}

// FileMark is the part of a file that has been counted, after decompression and decoding.
type FileMark struct {
	// Path is empty for a file that has since been seen under another name.
	Path    string `json:"path"`
	Length  int64  `json:"length"`
	Records int64  `json:"records"`
	// Sum is the XXH64 of that part, and Head its first 4,096 bytes.
	Sum  uint64 `json:"sum,string"`
	Head []byte `json:"head,omitempty"`
	// Waiting reports that a last line with no line end was left uncounted.
	Waiting bool `json:"waiting,omitempty"`
}

// Overlaps reports whether two marks seem to cover some of the same records.
func (m FileMark) Overlaps(other FileMark) bool {
	if m.Length == other.Length {
		return m.Records > 0 && m.Sum == other.Sum
	}
	return m.Records > 0 && other.Records > 0 && (bytes.HasPrefix(m.Head, other.Head) || bytes.HasPrefix(other.Head, m.Head))
}

// TopicMark is the part of a Kafka topic that has been counted.
type TopicMark struct {
	Cluster string   `json:"cluster"`
	Topic   string   `json:"topic"`
	Brokers []string `json:"brokers"`
	// Groups lists the consumer groups in which the topic was read.
	Groups []string `json:"groups,omitempty"`
	// Columns and SkipMalformed are how it was decoded, which a replay must repeat.
	Columns       string                `json:"columns,omitempty"`
	SkipMalformed bool                  `json:"skip_malformed,omitempty"`
	Partitions    map[int]PartitionMark `json:"partitions"`
}

// PartitionMark is the part of one partition that has been counted.
type PartitionMark struct {
	// Origin is the partition's first offset when reading began, or -1 if other
	// workers may have read, and retention removed, earlier ones.
	Origin int64  `json:"origin"`
	Ranges Ranges `json:"ranges"`
	// The last record batch read, by its base offset and checksum, tells a topic
	// from one that was deleted and made again. LastBatch is -1 if there is none.
	LastBatch int64  `json:"last_batch"`
	LastCRC   uint32 `json:"last_crc"`
}

// Update runs f on the content.
func (p *Positions) Update(f func(*Progress)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	f(&p.progress)
}

// Snapshot returns a copy of the content.
func (p *Positions) Snapshot() Progress {
	p.mu.Lock()
	defer p.mu.Unlock()
	out := Progress{Files: slices.Clone(p.progress.Files), Topics: slices.Clone(p.progress.Topics), Feeds: slices.Clone(p.progress.Feeds)}
	for i := range out.Topics {
		t := &out.Topics[i]
		t.Partitions, t.Groups = maps.Clone(t.Partitions), slices.Clone(t.Groups)
	}
	return out
}

// Topic returns the mark of a topic, or nil.
func (p *Progress) Topic(cluster, topic string) *TopicMark {
	for i := range p.Topics {
		if t := &p.Topics[i]; t.Cluster == cluster && t.Topic == topic {
			return t
		}
	}
	return nil
}

// Range is the offsets from From up to, but not including, To.
type Range struct {
	From int64 `json:"from"`
	To   int64 `json:"to"`
}

// Ranges is a set of offsets, as ranges in order that do not touch. Its methods do not change it.
type Ranges []Range

// With returns the set with r added.
func (rs Ranges) With(r Range) Ranges {
	if r.From >= r.To {
		return rs
	}
	out := make(Ranges, 0, len(rs)+1)
	for _, old := range rs {
		if old.To < r.From || old.From > r.To {
			out = append(out, old)
		} else {
			r = Range{min(r.From, old.From), max(r.To, old.To)}
		}
	}
	at, _ := slices.BinarySearchFunc(out, r, func(a, b Range) int { return cmp.Compare(a.From, b.From) })
	return slices.Insert(out, at, r)
}

// Gaps returns the parts of r that are not in the set.
func (rs Ranges) Gaps(r Range) (gaps Ranges) {
	for _, have := range rs {
		if to := min(have.From, r.To); r.From < to {
			gaps = append(gaps, Range{r.From, to})
		}
		r.From = max(r.From, have.To)
	}
	if r.From < r.To {
		gaps = append(gaps, r)
	}
	return gaps
}

// Next returns the first offset, from the given one on, that is not in the set.
func (rs Ranges) Next(offset int64) int64 {
	for _, have := range rs {
		if have.From <= offset && offset < have.To {
			return have.To
		}
	}
	return offset
}
