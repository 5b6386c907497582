package ingest

import (
	"context"
	"errors"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/report"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream/checkpoint"
)

// results lets one result be made at a time, and keeps the last.
type results struct {
	turn chan struct{} // a lock whose wait can be cancelled; it guards the rest

	last       *report.Result
	lastSource resultSource
	// hasClamped reports that a result has needed Clamp. Until then, one made with it serves a request without.
	hasClamped bool
	// isUsedUp reports that a result has had the job's own sketch, whose sample may be gone.
	isUsedUp bool

	memory    memory
	undecoded *checkpoint.Memory // a resumed state's, until a result needs it
	lastGiven given              // so that its digests are made once
}

func (r *results) awaitTurn(ctx context.Context) error {
	if r.turn == nil {
		return errNotOpened
	}
	select {
	case r.turn <- struct{}{}:
		return nil
	default:
	}

	select {
	case r.turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (r *results) endTurn() { <-r.turn }

// request is the options of a call of Current.
type request struct {
	options  finalize.Options // without Previous
	given    given
	isSteady bool // the result starts from the memory
}

// newRequest also readies the memory, if the request needs it.
func (r *results) newRequest(options finalize.Options) (request, error) {
	if err := r.lastGiven.take(options.Previous); err != nil {
		return request{}, err
	}

	isSteady := options.Clusters != 0 || options.Previous != nil
	if isSteady && r.undecoded != nil {
		decoded, err := decodeMemory(r.undecoded)
		if err != nil {
			return request{}, err
		}
		r.memory = decoded
		r.undecoded = nil
	}

	options.Previous = nil
	return request{options: options, given: r.lastGiven, isSteady: isSteady}, nil
}

// graphVersion tells a job's graphs apart. The counts change with every update.
type graphVersion struct {
	counts   sketch.Counts
	vertices int
	window   report.Window // which may move without an update
}

// resultSource is what a result depends on, besides the results before it.
type resultSource struct {
	graph    graphVersion
	options  finalize.Options
	isSteady bool
	news     news
}

func (r *results) sourceOf(graph graphVersion, asked request) resultSource {
	return resultSource{graph: graph, options: asked.options, isSteady: asked.isSteady, news: r.memory.newsIn(asked.given)}
}

// lastServes reports whether the last result answers a request.
func (r *results) lastServes(graph graphVersion, asked request) bool {
	if r.last == nil {
		return false
	}

	source := r.sourceOf(graph, asked)
	if !r.hasClamped {
		source.options.Clamp = r.lastSource.options.Clamp
	}
	return source == r.lastSource
}

// finish is report.Finish. It finds the first result that needs Clamp, which a report does not
// always show, by trying without: a weight below zero is refused before the search begins.
func (r *results) finish(ctx context.Context, now moment, options finalize.Options) (*report.Result, error) {
	finish := report.Finish
	if now.isLast {
		finish = report.FinishLast
	}

	if options.Clamp && !r.hasClamped {
		strict := options
		strict.Clamp = false
		finished, err := finish(ctx, now.sketch, now.meta.Plan, strict)

		_, r.hasClamped = errors.AsType[*finalize.NegativeError](err)
		if !r.hasClamped {
			return finished, err
		}
	}
	return finish(ctx, now.sketch, now.meta.Plan, options)
}
