package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/inputs"
	"github.com/hcstream/hcstream/ingest"
	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/tree"
)

// censusPatience is how long an error may wait for the size that it recommends.
const censusPatience = 5 * time.Second

// withCensus improves the error of a stream whose vertices have passed --memory. If the inputs are
// files, it counts their ids, and so names a size that holds them all. Any other error stays as it is.
func (s *streamSteps) withCensus(ctx context.Context, status ingest.Status, err error) error {
	tooMany, isTooMany := errors.AsType[*footprint.Error](err)
	areFiles := !s.readsPipe() && !slices.ContainsFunc(s.input.names, inputs.IsTopic)
	if !isTooMany || !tooMany.MoreMayCome || !areFiles || s.input.options.Follow {
		return err
	}

	ctx, cancel := context.WithTimeout(ctx, censusPatience)
	defer cancel()

	sink := &censusSink{isWindow: status.Window != nil || s.input.options.Window != 0}
	options := s.input.options
	options.Table = false
	options.Window = 0
	options.Threads = tooMany.Bound.ReadingThreads(options.Threads)
	if ingest.Copy(ctx, sink, stream.Adopt, options, s.input.inputs...) != nil {
		return err
	}

	// The files may or may not repeat the vertices of a state or a plan.
	all := tooMany.Graph
	known := all.Planned
	if status.Resumed {
		known = all.IDs
	}
	all.IDs = sink.census.AddTo(known)
	if all.IDs.Count < tooMany.Graph.IDs.Count {
		return err
	}

	vertices := human.Count(all.IDs.Count)
	bound := human.Size(tooMany.Bound.Bytes)
	least := footprint.Option(tooMany.Bound.Least(all))
	if tooMany.Graph.IDs.Count == 0 {
		return fmt.Errorf("--memory is %s, too little for this work even on an empty graph; give %s or more, for the up to %s vertices too",
			bound, least, vertices)
	}
	return fmt.Errorf("the vertices, of which there are up to %s, do not fit --memory, which is %s; give %s or more", vertices, bound, least)
}

// censusSink is a stream.RecordSink that only counts ids.
type censusSink struct {
	isWindow bool
	none     tree.Names
	census   footprint.Census
}

func (c *censusSink) Names() *tree.Names                  { return &c.none }
func (c *censusSink) WantsKeys() bool                     { return !c.isWindow }
func (*censusSink) Options() sketch.Options               { return sketch.Options{Decimals: sketch.Integers} }
func (*censusSink) Prepare(*sketch.Batch)                 {}
func (*censusSink) ApplyTimes(*sketch.Batch, int64) error { return nil }

func (c *censusSink) PrepareRecords(r *stream.Records) (add func() error) {
	return func() error {
		for _, id := range r.IDs {
			c.census.Add(id)
		}
		return nil
	}
}
