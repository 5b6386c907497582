// Package hcstream turns edges into a hierarchical clustering, in one pass and in
// memory that depends on the vertices and not on the edges.
//
// [Cluster] does the whole job in one call:
//
//	options := hcstream.Options{Clusters: hcstream.AutoClusters}
//	result, err := hcstream.Cluster(ctx, hcstream.Reader(os.Stdin), options)
//	if err != nil {
//		return err
//	}
//	clusterOfID := result.Assignment()
//
// Package ingest runs the same job durably, over files and Kafka topics, and
// merges the work of several machines. This package links neither Kafka nor Pebble.
package hcstream

import (
	"context"
	"errors"
	"time"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/internal/warnings"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/report"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
)

// Options tune Cluster. The zero value is ready to use, and gives the tree that
// `hcstream run` gives with no flags.
type Options struct {
	// Plan is a partial tree from side information; see package preprocess.
	// Without one, the tree comes from a sample of the edges.
	Plan *preprocess.Plan
	// Sample is the number of edges to keep for each vertex, or sketch.SampleAuto.
	// The default is none with a plan, unless Unknown is stream.Adopt or Normalize is set, and else sketch.SampleAuto.
	Sample int
	// Decimals and MaxBytes are as in sketch.Options.
	Decimals int
	MaxBytes int64
	// Memory bounds the bytes that the whole job takes, with some 20 MB for the program itself. Zero is no bound.
	// The sample shrinks to fit, and Report.Memory says so. It is an error if the vertices alone do not fit.
	// For the process to keep to the bound, so must the garbage collector: see debug.SetMemoryLimit.
	Memory int64

	// ReadOptions say how the input from Reader is read.
	ReadOptions stream.ReadOptions
	// Unknown and SkipMalformed are as in stream.Options.
	Unknown       stream.Unknown
	SkipMalformed bool

	// Finish, Effort and Clamp are as in finalize.Options.
	Finish finalize.Finish
	Effort float64
	Clamp  bool

	// Normalize, Clusters and Previous are as in finalize.Options. A Result's
	// Assignment method gives the clusters, and AsPrevious the next call's Previous.
	Normalize bool
	Clusters  int
	Previous  *finalize.Previous

	// Seed fixes every random choice.
	Seed uint64
	// Threads is the number of goroutines; zero means one for each processor.
	// The result does not depend on it.
	Threads int
}

// AutoClusters is the Options.Clusters that chooses their number.
const AutoClusters = finalize.AutoClusters

// Result is a finished tree and its report. Its Assignment method gives the flat clusters that
// Options.Clusters asked for, Clusters a plain cut of the tree, and WritePage a page to look at.
type Result = report.Result

// Cluster reads the input once and returns its tree. What was odd about the
// input, but no error, is in the result's Report.Warnings.
//
// A record that cannot be taken gives a *RecordError.
func Cluster(ctx context.Context, input Input, o Options) (*Result, error) {
	finishing := finalize.Options{
		Finish:    o.Finish,
		Effort:    o.Effort,
		Clamp:     o.Clamp,
		Seed:      o.Seed,
		Threads:   o.Threads,
		Normalize: o.Normalize,
		Clusters:  o.Clusters,
		Previous:  o.Previous,
	}
	if err := finishing.Check(); err != nil {
		return nil, err
	}
	summary, planInfo, err := o.newSketch()
	if err != nil {
		return nil, err
	}

	var warned warnings.List
	start := time.Now()
	description, err := o.read(ctx, input, summary, &warned)
	if err != nil {
		return nil, err
	}
	streamSeconds := time.Since(start).Seconds()

	finishing.Threads, err = summary.Fit(o.Threads)
	if err != nil {
		return nil, err
	}
	result, err := report.FinishLast(ctx, summary, planInfo, finishing)
	if err != nil {
		return nil, err
	}
	result.Report.Seconds.Stream = streamSeconds
	result.Report.Inputs = []string{description}
	result.Report.Warnings = append(warned.All(), result.Report.Warnings...)
	return result, nil
}

func (o Options) newSketch() (*sketch.Sketch, preprocess.Info, error) {
	var plan preprocess.Plan
	if o.Plan != nil {
		plan = *o.Plan
		if plan.Tree == nil {
			return nil, plan.Info, errors.New("the plan has no tree; make one with preprocess.Build")
		}
	}

	options := sketch.Options{Decimals: o.Decimals, Sample: o.Sample, Seed: o.Seed, MaxBytes: o.MaxBytes}
	adoptsVertices := o.Plan == nil || o.Unknown == stream.Adopt
	if options.Sample == 0 && (adoptsVertices || o.Normalize) {
		options.Sample = sketch.SampleAuto
	}
	summary, err := sketch.New(plan.Tree, options)
	if err != nil {
		return nil, plan.Info, err
	}
	return summary, plan.Info, summary.SetBound(o.bound())
}

func (o Options) bound() footprint.Bound {
	work := footprint.Work{Finishes: true, Steady: o.Clusters != 0 || o.Previous != nil, Normalize: o.Normalize}
	return footprint.Bound{Bytes: o.Memory, Work: work}
}

// read adds the input to the sketch, and says how it was read.
func (o Options) read(ctx context.Context, input Input, summary *sketch.Sketch, warned *warnings.List) (string, error) {
	if input.open == nil {
		return "", errors.New("the input is empty; make it with Edges, Reader or Source")
	}
	source, err := input.open(o.ReadOptions)
	if err != nil {
		return "", err
	}

	consumer, err := stream.NewConsumer(summary, stream.Options{
		Unknown:       o.Unknown,
		SkipMalformed: o.SkipMalformed,
		Threads:       o.bound().ReadingThreads(o.Threads),
		Warn:          func(message string) { warned.Add(message) },
	})
	if err != nil {
		return "", err
	}
	if err := consumer.Consume(ctx, source); err != nil {
		return "", err
	}
	return source.Describe(), nil
}
