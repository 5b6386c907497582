// Package stream feeds a sketch from files, pipes and recordings. Package kafka
// adds topics, and package checkpoint keeps the result on disk.
//
// Text has one update a line: "[+|-] u v [w]", or CSV, TSV, JSON lines, SNAP,
// KONECT or Matrix Market, which are recognised by content. Chunks of input are
// decoded on all processors and added in their order, so nothing depends on the
// number of threads.
package stream

import (
	"context"
	"io"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream/internal/formats"
	"github.com/hcstream/hcstream/tree"
)

// Source is a stream of updates. Get one from Open, NewReader or package kafka,
// or write your own with NewFeedSource. Other packages cannot implement Next,
// but a type of theirs may embed a Source.
//
// Close a source when it is no longer needed. That ends its goroutines, but for
// one that is blocked in a reader which the source does not own.
type Source interface {
	// Next fills a chunk, or returns io.EOF. It is for Consume alone.
	Next(ctx context.Context, c *formats.Chunk) error
	// Describe names the source and says how it was read.
	Describe() string
	io.Closer
}

// Sink takes batches of updates. A *sketch.Sketch is one.
type Sink interface {
	// Names numbers the vertices. The consumer adds those that it adopts.
	Names() *tree.Names
	// Options gives the decimal places of the weights.
	Options() sketch.Options
	// Prepare may be called for many batches at once, and ApplyTimes for one at a time.
	Prepare(b *sketch.Batch)
	ApplyTimes(b *sketch.Batch, times int64) error
}

// Unknown says what becomes of an update with a vertex that the sink lacks.
type Unknown string

// The choices. The zero value is Adopt if the sink is a sketch with a sample, and else Refuse.
const (
	Refuse Unknown = "error"
	Skip   Unknown = "skip"
	Adopt  Unknown = "adopt"
)
