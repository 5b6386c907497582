package oracles

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/inputs"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/interrupt"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/outputs"
	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/ingest"
	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/preprocess/vectors"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/tree"
)

// Tree returns the hierarchy of an oracle that needs no questions.
func (o Oracle) Tree(ctx context.Context) (*tree.Tree, error) {
	path := o.Argument()
	switch o.Kind() {
	case Tree:
		return o.ReadTree(ctx, path)
	case Labels:
		return files.Read(ctx, path, func(r io.Reader) (*tree.Tree, error) {
			return oracle.ReadLabels(r, o.textOptions(path))
		})
	case Vectors:
		return o.clusterVectors(ctx, path)
	case Graph:
		return interrupt.Call(ctx, func() (*tree.Tree, error) { return o.clusterGraph(ctx, path) })
	}
	return nil, errors.New("this needs an oracle that is a tree: tree:FILE, labels:FILE or graph:FILE")
}

func (o Oracle) textOptions(path string) oracle.TextOptions {
	return oracle.TextOptions{
		Encoding: o.Encoding,
		Warn:     func(message string) { o.Console.Warn(path + ": " + message) },
	}
}

// readVertices reads a list of ids, or returns nil for no path.
func (o Oracle) readVertices(ctx context.Context, path string) (*tree.Names, error) {
	if path == "" {
		return nil, nil
	}
	return files.Read(ctx, path, func(r io.Reader) (*tree.Names, error) {
		return oracle.ReadVertices(r, o.textOptions(path))
	})
}

// ReadTree reads a tree in any format. A linkage takes its ids from Vertices, or from the file beside it.
func (o Oracle) ReadTree(ctx context.Context, path string) (*tree.Tree, error) {
	leafNames := func() (*tree.Names, error) {
		beside := outputs.NamesPath(path)
		if _, err := os.Stat(beside); err == nil && o.Vertices == "" {
			return o.readVertices(ctx, beside)
		}
		return o.readVertices(ctx, o.Vertices)
	}
	return files.Read(ctx, path, func(r io.Reader) (*tree.Tree, error) {
		return oracle.ReadTree(r, leafNames, o.textOptions(path))
	})
}

// ReadVectors reads embeddings. Rows without ids take them from Vertices.
func (o Oracle) ReadVectors(ctx context.Context, path string) (*vectors.Set, error) {
	names, err := o.readVertices(ctx, o.Vertices)
	if err != nil {
		return nil, err
	}
	return files.Read(ctx, path, func(r io.Reader) (*vectors.Set, error) {
		return vectors.Read(r, names, o.textOptions(path))
	})
}

func (o Oracle) clusterVectors(ctx context.Context, path string) (*tree.Tree, error) {
	set, err := o.ReadVectors(ctx, path)
	if err != nil {
		return nil, err
	}
	options := vectors.Options{Metric: o.Metric, Seed: o.Build.Seed, Threads: o.Build.Threads}
	if o.Model == "" {
		return vectors.Cluster(ctx, set, options)
	}

	model, err := files.Read(ctx, o.Model, vectors.ReadModel)
	if err != nil {
		return nil, err
	}
	mapped, err := interrupt.Call(ctx, func() (*vectors.Set, error) { return model.Apply(set) })
	if err != nil {
		return nil, err
	}
	options.Metric = vectors.Euclidean // after the model's map, that is the learned metric
	return vectors.Cluster(ctx, mapped, options)
}

// clusterGraph returns the tree of an earlier stream.
func (o Oracle) clusterGraph(ctx context.Context, path string) (*tree.Tree, error) {
	earlier, err := sketch.New(nil, sketch.Options{Sample: sketch.SampleAuto, Seed: o.Build.Seed, MaxBytes: o.MaxBytes})
	if err != nil {
		return nil, err
	}
	bound := o.Bound
	bound.Work = footprint.Work{Finishes: true, Held: bound.Held}
	if err := earlier.SetBound(bound); err != nil {
		return nil, err
	}

	reading := ingest.ReadOptions{Columns: o.Columns, Encoding: o.Encoding, Threads: bound.ReadingThreads(o.Build.Threads)}
	reading = inputs.Reporting(reading, o.Console)
	if err := ingest.Copy(ctx, earlier, stream.Adopt, reading, inputs.Named(path, os.Stdin)); err != nil {
		return nil, err
	}

	threads, err := earlier.Fit(o.Build.Threads)
	if err != nil {
		return nil, err
	}
	if earlier.Bounding().Roomy > 0 {
		o.Console.Line("memory", fmt.Sprintf("%s is sampled to %s edges to fit --memory", path, human.Count(earlier.SampledEdges())))
	}

	// It is only a hint, so weights below zero need not stop the run.
	result, err := finalize.RunLast(ctx, earlier, finalize.Options{Clamp: true, Seed: o.Build.Seed, Threads: threads})
	if err != nil {
		return nil, err
	}
	o.warnAll(path, result.Warnings)
	return result.Tree, nil
}
