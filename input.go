package hcstream

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/hcstream/hcstream/stream"
)

// Edge links the vertices with the ids U and V. Its Weight is a similarity: use 1
// in a graph without weights. The weights of one pair add up, so a negative one deletes.
type Edge = stream.Update

// Input is the edges that Cluster reads. Get one from Edges, Reader or Source.
type Input struct {
	open func(stream.ReadOptions) (stream.Source, error)
}

// edgesAtOnce is about as many updates as one chunk of a file holds.
const edgesAtOnce = 8192

// Edges is edges in memory. In a *RecordError, the Line of edges[i] is i+1.
func Edges(edges []Edge) Input {
	return Input{open: func(stream.ReadOptions) (stream.Source, error) {
		hasWeight := func(edge Edge) bool { return edge.Weight != 0 }
		if len(edges) > 0 && !slices.ContainsFunc(edges, hasWeight) {
			return nil, errors.New("every edge has the weight 0, and so links nothing; in a graph without weights, give each the Weight 1")
		}

		rest := edges
		feed := func(context.Context, []byte) ([]Edge, []byte, error) {
			if len(rest) == 0 {
				return nil, nil, io.EOF
			}
			next := rest[:min(len(rest), edgesAtOnce)]
			rest = rest[len(next):]
			return next, nil, nil
		}
		return stream.NewFeedSource("edges", feed, nil), nil
	}}
}

// Reader is the updates in r: lines of "[+|-] u v [weight]", CSV, JSON lines or any
// other format of package stream, compressed or not. Cluster does not close r.
func Reader(r io.Reader) Input {
	return Input{open: func(options stream.ReadOptions) (stream.Source, error) {
		return stream.NewReader("input", r, options), nil
	}}
}

// Source is any other source, such as a Kafka topic, or one of your own from
// stream.NewFeedSource. Cluster does not close it.
func Source(source stream.Source) Input {
	return Input{open: func(stream.ReadOptions) (stream.Source, error) { return source, nil }}
}
