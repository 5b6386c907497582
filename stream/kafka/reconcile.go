package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/internal/guard"
)

// String implements fmt.Stringer.
func (s Span) String() string {
	counted := "never counted"
	if s.Times < 1 {
		counted = fmt.Sprintf("counted %d times", 1-s.Times)
	}
	return fmt.Sprintf("partition %d offsets %d to %d (%s)", s.Partition, s.From, s.To-1, counted)
}

// Reconcile compares the marks that several workers have of one topic. A range
// that they cover m times, m ≠ 1, becomes a span with Times 1-m. Ranges run from
// the topic's start to the furthest offset that is covered or committed. The
// merged mark holds once the spans have been replayed into the sum of the sketches.
func Reconcile(marks []stream.TopicMark, committed map[int]int64) (merged stream.TopicMark, repairs []Span, err error) {
	merged = marks[0]
	merged.Groups, merged.Partitions = nil, map[int]stream.PartitionMark{}
	steps := map[int]map[int64]int64{} // how the cover changes at an offset
	for p := range committed {
		merged.Partitions[p] = stream.PartitionMark{Origin: -1, LastBatch: -1}
	}
	for _, m := range marks {
		if m.Columns != merged.Columns {
			return merged, nil, fmt.Errorf("topic %s was read with different ReadOptions.Columns, %q and %q", m.Topic, merged.Columns, m.Columns)
		}
		merged.SkipMalformed, merged.Groups = merged.SkipMalformed || m.SkipMalformed, append(merged.Groups, m.Groups...)
		for p, theirs := range m.Partitions {
			mine, known := merged.Partitions[p]
			if !known || theirs.LastBatch > mine.LastBatch {
				mine.LastBatch, mine.LastCRC = theirs.LastBatch, theirs.LastCRC
			}
			if !known || mine.Origin < 0 || theirs.Origin >= 0 && theirs.Origin < mine.Origin {
				mine.Origin = theirs.Origin
			}
			if merged.Partitions[p] = mine; steps[p] == nil {
				steps[p] = map[int64]int64{}
			}
			for _, r := range theirs.Ranges {
				steps[p][r.From]++
				steps[p][r.To]--
			}
		}
	}
	slices.Sort(merged.Groups)
	merged.Groups = slices.Compact(merged.Groups)
	for _, p := range slices.Sorted(maps.Keys(merged.Partitions)) {
		mark := merged.Partitions[p]
		offsets := append(slices.Collect(maps.Keys(steps[p])), max(mark.Origin, 0))
		if end := committed[p]; end > slices.Max(offsets) {
			offsets = append(offsets, end)
		}
		slices.Sort(offsets)
		offsets = slices.Compact(offsets)
		cover := int64(0)
		for i, from := range offsets[:len(offsets)-1] {
			if cover += steps[p][from]; cover != 1 {
				repairs = append(repairs, Span{p, stream.Range{From: from, To: offsets[i+1]}, 1 - cover})
			}
		}
		mark.Origin, mark.Ranges = offsets[0], stream.Ranges{}.With(stream.Range{From: offsets[0], To: offsets[len(offsets)-1]})
		merged.Partitions[p] = mark
	}
	return merged, repairs, nil
}

// Committed returns the furthest offset that any of the mark's groups has committed in each partition.
func (t *Topic) Committed(ctx context.Context, mark stream.TopicMark) (map[int]int64, error) {
	all, err := t.describe(ctx)
	err = cmp.Or(err, t.sameCluster(mark))
	furthest := map[int]int64{}
	for i := 0; err == nil && i < len(mark.Groups); i++ {
		var offsets map[int]int64
		offsets, err = t.committed(ctx, mark.Groups[i], all)
		for p, offset := range offsets {
			furthest[p] = max(furthest[p], offset)
		}
	}
	return furthest, err
}

func (t *Topic) sameCluster(mark stream.TopicMark) error {
	if t.cluster != mark.Cluster {
		return fmt.Errorf("%s is in cluster %q, and the states were read from %q; give that cluster's Address.Brokers", t.address, t.cluster, mark.Cluster)
	}
	return nil
}

// Replay returns a source of the repairs that Reconcile asked for. If some can
// no longer be read as they were, it fails and lists them or, with allowGaps,
// warns and leaves them out.
func (t *Topic) Replay(ctx context.Context, mark stream.TopicMark, repairs []Span, allowGaps bool) (stream.Source, error) {
	positions := &stream.Positions{}
	positions.Update(func(p *stream.Progress) { p.Topics = []stream.TopicMark{mark} })
	s, all, err := t.newSource(ctx, ReadOptions{Columns: mark.Columns, Positions: positions, InTurn: true})
	if err != nil {
		return nil, err
	}
	if err := t.sameCluster(mark); err != nil {
		return nil, err
	}
	bounds, err := t.bounds(ctx, all)
	if err != nil {
		return nil, err
	}
	var gone []string
	spans := map[int][]Span{}
	for _, r := range repairs {
		lost := r
		if have, exists := bounds[r.Partition]; exists && r.To <= have.To && (!t.compacted || r.Times > 0) {
			lost.To = min(max(have.From, r.From), r.To)
		}
		if lost.From < lost.To {
			gone = append(gone, lost.String())
		}
		if r.From = lost.To; r.From < r.To {
			spans[r.Partition] = append(spans[r.Partition], r)
		}
	}
	if gone != nil {
		message := fmt.Sprintf("%s no longer holds these ranges as they were, so they cannot be repaired:\n  %s", t.address, strings.Join(gone, "\n  "))
		if !allowGaps {
			return nil, errors.New(message + "\nadd the missing workers' states, or accept wrong weights with Replay's allowGaps")
		}
		t.config.Warn(message)
	}
	s.replay = true
	s.start(spans, false)
	return guard.New(s), nil
}
