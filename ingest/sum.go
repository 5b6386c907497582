package ingest

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/checkpoint"
)

// sum is the states of a merge, added up. Its Progress has no topics yet: the
// states' marks of those may overlap, and wait in marksByTopic to be evened out.
type sum struct {
	checkpoint.State
	pathOfID     map[string]string // the input that holds each state, itself or as a part
	marksByTopic []topicMarks

	store *checkpoint.Store // where the sum goes
	// These are nil unless the states are tables or windows.
	stage   stage
	entries *checkpoint.Entries
}

// add adds a state, and may keep its sketch. After an error the sum is of no further use.
func (s *sum) add(ctx context.Context, path string, state *checkpoint.State) error {
	if err := s.addIDs(path, state.Meta); err != nil {
		return err
	}
	if err := s.addProgress(path, state.Progress); err != nil {
		return err
	}
	s.Seconds += state.Seconds
	s.addMemory(state.Memory)

	if s.Sketch == nil {
		s.ID = rand.Text()
		s.Plan = state.Plan
		s.Unknown = state.Unknown
		s.Sketch = state.Sketch
		if !state.HasEntries() {
			return nil
		}
		s.beginStage(state)
	}

	if err := s.checkMode(state); err != nil {
		return err
	}
	if err := s.addUnknown(state.Unknown); err != nil {
		return err
	}
	if s.stage != nil {
		return s.addToStage(ctx, state)
	}

	err := s.Sketch.Merge(state.Sketch)
	if _, passesBound := errors.AsType[*footprint.Error](err); err == nil || passesBound {
		return err
	}
	return unlikeError(err)
}

func unlikeError(cause error) error {
	return fmt.Errorf("%w; run all workers with one plan and the same settings", cause)
}

func (s *sum) addIDs(path string, meta checkpoint.Meta) error {
	for _, id := range append(meta.Parts, meta.ID) {
		if earlier, seen := s.pathOfID[id]; seen {
			return fmt.Errorf("it holds the same state as %s, or a copy, export or merge of it, which would be counted twice; give each state once", earlier)
		}
		s.pathOfID[id] = path
		s.Parts = append(s.Parts, id)
	}
	return nil
}

// addProgress refuses a file or a feed that two states have read. Unlike a topic, it cannot be replayed.
func (s *sum) addProgress(path string, progress stream.Progress) error {
	for _, file := range progress.Files {
		if i := slices.IndexFunc(s.Progress.Files, file.Overlaps); i >= 0 {
			return fmt.Errorf("it has counted %s, and another state the same content as %s, which would be counted twice; give each worker its own files", file.Path, s.Progress.Files[i].Path)
		}
	}
	s.Progress.Files = append(s.Progress.Files, progress.Files...)

	for _, feed := range progress.Feeds {
		sameName := func(other stream.FeedMark) bool { return other.Name == feed.Name }
		if slices.ContainsFunc(s.Progress.Feeds, sameName) {
			return fmt.Errorf("it has counted the feed %q, and so has another state, which would be counted twice; give each worker a feed of its own, under its own name", feed.Name)
		}
	}
	s.Progress.Feeds = append(s.Progress.Feeds, progress.Feeds...)

	for _, mark := range progress.Topics {
		s.addTopicMark(path, mark)
	}
	return nil
}

func (s *sum) addTopicMark(path string, mark stream.TopicMark) {
	for i, topic := range s.marksByTopic {
		if topic.marks[0].Cluster == mark.Cluster && topic.marks[0].Topic == mark.Topic {
			s.marksByTopic[i].marks = append(topic.marks, mark)
			s.marksByTopic[i].paths = append(topic.paths, path)
			return
		}
	}
	s.marksByTopic = append(s.marksByTopic, topicMarks{marks: []stream.TopicMark{mark}, paths: []string{path}})
}

// addMemory keeps the first memory that has clusters, or else the first, since the ids
// of two states have nothing to do with each other. New ids are above those of all.
func (s *sum) addMemory(other *checkpoint.Memory) {
	if other == nil {
		return
	}

	first := cmp.Or(s.Memory, other)
	kept := *first
	if first.Clusters == 0 && other.Clusters > 0 {
		kept = *other
	}
	kept.NextID = max(first.NextID, other.NextID)
	s.Memory = &kept
}

// addUnknown settles what becomes of unknown vertices. A state that refuses them
// has met none, so it agrees with any other.
func (s *sum) addUnknown(unknown stream.Unknown) error {
	switch {
	case unknown == stream.Refuse:
	case s.Unknown == stream.Refuse:
		s.Unknown = unknown
	case s.Unknown != unknown:
		return fault.Mark(fault.ErrOtherOptions, fmt.Errorf("Options.Unknown differs: %s and %s; run all workers with the same settings", s.Unknown, unknown))
	}
	return nil
}
