package stream

import (
	"context"
	"errors"
	"io"
	"runtime"
	"sync"

	"github.com/hcstream/hcstream/internal/par"
	"github.com/hcstream/hcstream/stream/internal/formats"
	"github.com/hcstream/hcstream/stream/internal/guard"
)

// Consume reads a source to its end. One call at a time may read a source.
//
// If ctx ends, it adds the chunks that it has taken and returns ctx's error,
// without waiting for a read that is blocked. Nothing is lost: another call on
// the same source, by any Consumer, goes on with the next update. Only Kafka
// messages that still wait for their schema, or for room, count as a chunk that failed.
//
// If a record or the sink fails, the sink and the source's position stand at the
// start of the chunk that failed. The source has read further by then, so every
// later call on it fails too. To go on, open it again with the same Positions.
func (c *Consumer) Consume(ctx context.Context, source Source) error {
	if c.sink == nil {
		return errors.New("the consumer is a zero value; make it with NewConsumer")
	}
	if isNil(source) {
		return errors.New("the source is nil; get one from Open, NewReader, NewFeedSource or package kafka")
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	threads := workersFor(c.options.Threads)
	p := &pipeline{
		consumer: c,
		source:   source,
		run:      guard.Begin(c.sink.Names()),
		cancel:   cancel,
		free:     emptyChunks(threads),
		ready:    map[int]*job{},
	}
	var workers sync.WaitGroup
	for range threads {
		workers.Go(func() { p.work(ctx) })
	}
	workers.Wait()

	p.run.End(p.failure)
	return p.outcome()
}

// pipeline moves chunks from a source to the sink. Each worker reads a chunk,
// decodes it while it is warm in its cache, and leaves it in ready. Whoever
// finds the next chunk in order there adds it, so no worker waits for another.
//
// Every chunk that was read is added, unless one before it has failed.
type pipeline struct {
	consumer *Consumer
	source   Source
	run      *guard.Run
	cancel   context.CancelFunc // stops the reading
	free     chan *formats.Chunk

	reading sync.Mutex // guards the source and the next two fields
	issued  int        // the number of chunks read
	ending  error      // why no more are read

	mu      sync.Mutex
	ready   map[int]*job // prepared, by number
	retired int          // the number of chunks that are done with
	adding  bool         // a worker is adding what is ready

	failure error // of the first chunk that was not added; only the worker that is adding touches it
}

// workersFor is how many workers to start. Each holds a chunk, and more of them
// than processors decode no faster, so only a few may exceed those.
func workersFor(threads int) int {
	const few = 8
	return min(par.Threads(threads), max(runtime.GOMAXPROCS(0), few), par.MaxThreads)
}

// maxSpareChunks is enough to keep the sink busy while the workers wait for one slow chunk.
const maxSpareChunks = 8

// emptyChunks returns a chunk for each worker, and spares to go on with while their last waits for its turn.
func emptyChunks(workers int) chan *formats.Chunk {
	free := make(chan *formats.Chunk, workers+min(workers-1, maxSpareChunks))
	for range cap(free) {
		free <- &formats.Chunk{}
	}
	return free
}

func (p *pipeline) work(ctx context.Context) {
	for {
		j := p.read(ctx)
		if j == nil {
			return
		}
		p.consumer.prepare(ctx, j)
		p.retire(ctx, j)
	}
}

// read returns the next chunk, or nil once the reading has ended.
func (p *pipeline) read(ctx context.Context) *job {
	p.reading.Lock()
	defer p.reading.Unlock()
	if p.ending != nil {
		return nil
	}
	if err := ctx.Err(); err != nil {
		p.ending = err
		return nil
	}

	// If none is free, other workers hold them all, and free them without this lock.
	empty := <-p.free
	empty.Hooks = formats.Hooks{}
	empty.Wants = p.consumer.wants // a document reads only the columns that are wanted
	empty.Data = empty.Data[:0]
	empty.Whole = empty.Whole[:0]

	delivery, err := p.run.Next(ctx, p.source, empty)
	if err != nil {
		p.ending = err
		return nil
	}
	j := &job{Delivery: delivery, number: p.issued}
	p.issued++
	return j
}

// retire leaves a prepared job in ready. Unless another worker is doing so, it then adds all whose turn has come.
func (p *pipeline) retire(ctx context.Context, prepared *job) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.ready[prepared.number] = prepared
	if p.adding {
		return
	}

	p.adding = true
	for p.ready[p.retired] != nil {
		j := p.ready[p.retired]
		delete(p.ready, p.retired)

		p.mu.Unlock()
		p.add(ctx, j)
		p.mu.Lock()

		p.retired++
		p.free <- j.Chunk
	}
	p.adding = false
}

// add adds a job to the sink, unless an earlier one has failed.
func (p *pipeline) add(ctx context.Context, j *job) {
	if p.failure != nil {
		return
	}
	p.failure = p.applyAll(ctx, j)
	if p.failure != nil {
		p.cancel()
	}
}

// applyAll applies a job, and then in turn whatever did not fit its chunk.
func (p *pipeline) applyAll(ctx context.Context, j *job) error {
	for {
		if err := p.consumer.apply(j); err != nil {
			return err
		}
		if j.Refill == nil || !j.Refill(j.Chunk) {
			return nil
		}
		if err := ctx.Err(); err != nil {
			return err
		}

		j = &job{Delivery: j.Delivery, number: j.number}
		j.Whole = j.Whole[:0]
		p.consumer.prepare(ctx, j)
	}
}

// outcome is the result of Consume, once the workers have returned.
func (p *pipeline) outcome() error {
	var end *checkedEnd
	switch {
	case p.failure != nil:
		return p.failure
	case errors.As(p.ending, &end):
		return end.check(p.consumer.warner.warn)
	case errors.Is(p.ending, io.EOF):
		return nil
	default:
		return p.ending
	}
}

// checkedEnd is the io.EOF of a source that has a check to make once all its chunks have been added.
type checkedEnd struct{ check endCheck }

// An endCheck looks at a source as a whole. warn may be nil.
type endCheck func(warn func(message string)) error

func (*checkedEnd) Error() string { return io.EOF.Error() }
func (*checkedEnd) Unwrap() error { return io.EOF }
