package stream

import (
	"context"
	"errors"
	"io"
	"sync"

	"github.com/hcstream/hcstream/internal/par"
	"github.com/hcstream/hcstream/stream/internal/formats"
)

// Consume reads a source to its end. If it fails, the sink and the source's
// position stand at the start of the chunk that failed. If ctx ends, it adds
// what has been read and returns ctx's error, without waiting for a read that is blocked.
func (c *Consumer) Consume(ctx context.Context, source Source) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	threads := par.Threads(c.options.Threads)
	p := &pipeline{consumer: c, source: source, free: make(chan *job, 2*threads-1), ready: map[int]*job{}, done: make(chan struct{})}
	for range cap(p.free) {
		p.free <- &job{}
	}
	for range threads {
		go p.work(ctx)
	}
	select {
	case <-p.done:
	case <-ctx.Done():
		p.stop(ctx.Err())
		<-p.done
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.failure != nil {
		return p.failure
	}
	if !errors.Is(p.ending, io.EOF) {
		return p.ending
	}
	if r, ok := source.(*reader); ok {
		return r.finished()
	}
	return nil
}

// pipeline moves chunks from a source to the sink. Each worker reads a chunk,
// while it is warm in its cache decodes it, and leaves it in ready. Whoever
// finds the next chunk in order there adds it, so no worker waits for another.
type pipeline struct {
	consumer *Consumer
	source   Source
	reading  sync.Mutex
	free     chan *job
	done     chan struct{}

	mu              sync.Mutex
	ready           map[int]*job
	issued, retired int
	applying        bool
	ending          error // why no more is read
	failure         error // of the first chunk that was not added
}

func (p *pipeline) work(ctx context.Context) {
	for {
		var j *job
		select {
		case j = <-p.free:
		case <-p.done:
			return
		}
		if !p.read(ctx, j) {
			return
		}
		p.consumer.prepare(j)
		p.retire(j)
	}
}

func (p *pipeline) read(ctx context.Context, j *job) bool {
	p.reading.Lock()
	defer p.reading.Unlock()
	p.mu.Lock()
	ended := p.ending != nil
	p.mu.Unlock()
	if ended {
		return false
	}
	j.Hooks, j.err, j.Data, j.Whole = formats.Hooks{}, nil, j.Data[:0], j.Whole[:0]
	if err := p.source.Next(ctx, &j.Chunk); err != nil {
		p.stop(err)
		return false
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.ending != nil {
		return false
	}
	j.number = p.issued
	p.issued++
	return true
}

func (p *pipeline) stop(cause error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.ending == nil {
		if p.ending = cause; p.retired == p.issued {
			close(p.done)
		}
	}
}

func (p *pipeline) retire(j *job) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.ready[j.number] = j; p.applying {
		return
	}
	p.applying = true
	for j = p.ready[p.retired]; j != nil; j = p.ready[p.retired] {
		delete(p.ready, p.retired)
		if p.failure == nil {
			p.mu.Unlock()
			err := p.consumer.apply(j)
			p.mu.Lock()
			if p.failure = err; err != nil && p.ending == nil {
				p.ending = err
			}
		}
		p.free <- j
		if p.retired++; p.ending != nil && p.retired == p.issued {
			close(p.done)
		}
	}
	p.applying = false
}
