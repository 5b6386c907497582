package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/interrupt"
	"github.com/hcstream/hcstream/internal/gen"
	"github.com/hcstream/hcstream/tree"
)

// The features of --vectors: those that follow the tree, and those that are noise.
const (
	signalFeatures = 8
	noiseFeatures  = 24
)

// heaviestWeight is the largest --max-weight: weights are drawn from 16 bits.
const heaviestWeight = 1 << 16

type genSteps struct {
	*app
	stream   gen.Stream
	vertices count
	updates  count

	shape, graph, format, ids    string
	output, treeFile, vectorFile string
}

func (a *app) genCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "gen",
		Short: "Make a stream with a planted tree, for trials and benchmarks",
		Example: `  hcstream gen --vertices 1e4 --updates 1e6 --tree truth.nwk -o edges.txt
  hcstream run edges.txt --oracle noisy:truth.nwk -o tree.nwk`,
		Args: cobra.NoArgs,
	}
	s := &genSteps{app: a, vertices: 1000, updates: 100_000, shape: "random", graph: "planted", format: "text", ids: "integer"}
	flags := c.Flags()
	flags.VarP(&s.vertices, "vertices", "n", "number of vertices")
	flags.Var(&s.updates, "updates", "number of updates")
	flags.Float64Var(&s.stream.Deletes, "deletes", 0.1, "share of the updates that delete an earlier insert, below 0.5")
	flags.IntVar(&s.stream.MaxWeight, "max-weight", 1, "weights are drawn from 1 to this")
	chooseFlag(c, &s.shape, "shape", "the planted tree", gen.Shapes...)
	chooseFlag(c, &s.graph, "graph", "edges that follow the tree, or have skewed degrees and ignore it", "planted", "power-law")
	chooseFlag(c, &s.format, "format", "of the updates", "text", "json")
	chooseFlag(c, &s.ids, "ids", "the vertices' names", "integer", "text")
	flags.StringVarP(&s.output, "output", "o", files.Standard, "`file` for the updates")
	flags.StringVar(&s.treeFile, "tree", "", "write the planted tree to this `file`, as Newick")
	flags.StringVar(&s.vectorFile, "vectors", "", "write 32 features a vertex to this `file`, as CSV; 24 of them are noise")
	return a.define(c, s)
}

func (s *genSteps) check([]string) error {
	s.stream.Updates = int64(s.updates)
	s.stream.Seed = s.seed

	fewerDeletesThanInserts := s.stream.Deletes >= 0 && s.stream.Deletes < 0.5
	switch {
	case s.vertices < 2 || s.vertices > tree.MaxVertices:
		return fmt.Errorf("--vertices must be from 2 to %d", tree.MaxVertices)
	case !fewerDeletesThanInserts:
		return errors.New("--deletes must be from 0 to below 0.5")
	case s.stream.MaxWeight < 1 || s.stream.MaxWeight > heaviestWeight:
		return fmt.Errorf("--max-weight must be from 1 to %d", heaviestWeight)
	}
	return nil
}

func (s *genSteps) run(ctx context.Context, _ []string) error {
	planted, err := interrupt.Call(ctx, func() (*tree.Tree, error) {
		return plantTree(s.shape, int(s.vertices), s.ids == "text", s.seed)
	})
	if err != nil {
		return err
	}

	// The side files come first: a reader of the updates may need them.
	var outputs []files.Output
	if s.treeFile != "" {
		outputs = append(outputs, files.Output{Path: s.treeFile, Write: planted.WriteNewick})
	}
	if s.vectorFile != "" {
		outputs = append(outputs, files.Output{Path: s.vectorFile, Write: func(w io.Writer) error {
			return gen.WriteVectors(w, planted.Names(), gen.Vectors(planted, signalFeatures, noiseFeatures, s.seed))
		}})
	}
	outputs = append(outputs, files.Output{Path: s.output, Write: func(w io.Writer) error {
		return gen.Write(w, planted.Names(), s.drawUpdates(planted), s.format == "json")
	}})
	return s.write(ctx, outputs...)
}

func (s *genSteps) drawUpdates(planted *tree.Tree) iter.Seq[gen.Update] {
	if s.graph == "planted" {
		return s.stream.Planted(planted)
	}
	return s.stream.PowerLaw(planted.Leaves())
}

// plantTree returns a tree over n vertices, whose ids are their numbers or, with textIDs, like user-0000042.
func plantTree(shape string, n int, textIDs bool, seed uint64) (*tree.Tree, error) {
	names, err := plantedNames(n, textIDs)
	if err != nil {
		return nil, err
	}
	parents, err := gen.Parents(shape, n, seed)
	if err != nil {
		return nil, err
	}
	return tree.New(names, parents)
}

func plantedNames(n int, textIDs bool) (*tree.Names, error) {
	if !textIDs {
		names := tree.Numbered(n)
		if names.Len() < n {
			return nil, fmt.Errorf("the ids of %d vertices are past the limit of 4 GiB; lower --vertices", n)
		}
		return names, nil
	}

	names := &tree.Names{}
	for vertex := range n {
		if _, err := names.Add(fmt.Appendf(nil, "user-%07d", vertex)); err != nil {
			return nil, err
		}
	}
	return names, nil
}
